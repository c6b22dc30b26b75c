"""The forecaster: four weeks ahead, and the season's peak."""

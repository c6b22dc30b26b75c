"""The recipe for the forecaster's network."""

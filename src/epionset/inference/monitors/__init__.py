"""Statistics, alarm limits and season curves after Andersson, Bock and Frisén (2007)."""

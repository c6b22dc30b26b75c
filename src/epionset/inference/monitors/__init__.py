"""Monitoring after Andersson, Bock and Frisén (2007): statistics, their limits and season curves."""

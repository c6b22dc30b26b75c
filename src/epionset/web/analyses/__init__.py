"""Analyses: what was asked for, the jobs that compute it, and the pages that show it."""

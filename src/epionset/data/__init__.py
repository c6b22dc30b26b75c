"""Weeks and seasons, the table of observations, and geography."""

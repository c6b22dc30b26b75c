"""Compiled kernels and diagnostics. They take arrays and know nothing of weeks or files."""

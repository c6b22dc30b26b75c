"""The public library calls. Users import them from `epionset`."""

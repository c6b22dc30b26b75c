"""The reader for tables that no known publisher wrote."""

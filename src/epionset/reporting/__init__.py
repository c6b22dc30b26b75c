"""Charts and maps; HTML and PDF reports."""

"""The JSON API, over the same functions as the pages."""

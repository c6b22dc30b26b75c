"""Downloads from the agencies, one module each. No other code fetches anything."""

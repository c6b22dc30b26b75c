"""People: registration, signing in, profiles and API tokens."""

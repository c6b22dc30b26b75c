"""The recipes that rebuild every shipped coefficient."""

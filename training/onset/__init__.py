"""The recipe behind the coefficients of the `onset` model."""

"""The pages on which data sets are made, edited and managed."""

"""The pages that launch analyses and show what they found."""

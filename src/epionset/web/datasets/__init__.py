"""Data sets: their versions, how they are entered and edited, and who may see them."""

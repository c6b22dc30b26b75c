"""Maps: which locations border which, and their shapes."""

"""What single cells and headings mean: numbers, dates, weeks and words."""

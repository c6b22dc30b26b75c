"""From bytes and frames to tables of cells under a header."""

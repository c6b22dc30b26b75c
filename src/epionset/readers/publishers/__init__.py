"""One module for each publisher, whose files are recognised by their columns."""

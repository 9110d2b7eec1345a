"""Where every bit of a file went."""

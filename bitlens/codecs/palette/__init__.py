"""Images as a few colours and an index for each pixel."""

"""Property tests for codecs."""

"""Canonical Huffman codes."""

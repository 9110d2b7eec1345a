"""Wavelet coding."""

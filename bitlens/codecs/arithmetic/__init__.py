"""Arithmetic coding."""

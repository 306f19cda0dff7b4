"""Layers and parameters, read into arrays."""

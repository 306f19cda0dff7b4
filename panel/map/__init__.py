"""The plan on the map canvas: drawing it, and moving it with the pointer."""

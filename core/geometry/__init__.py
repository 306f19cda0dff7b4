"""Shapes: ground distances, catchments and demand grids."""

"""Travel over a raster, from cell to cell."""

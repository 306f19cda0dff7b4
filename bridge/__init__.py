"""What both the provider and the user interface need of QGIS."""

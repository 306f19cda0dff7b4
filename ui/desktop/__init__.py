"""What the plugin adds to the QGIS window: menus, notices, help and the loading of results."""

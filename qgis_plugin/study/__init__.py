"""Writing study files from what the user picked in QGIS."""

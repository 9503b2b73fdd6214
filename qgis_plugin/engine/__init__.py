"""Finding, installing and running the `windgis` command. Nothing here imports QGIS."""

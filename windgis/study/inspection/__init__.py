"""What given files are, how they will be read, and a study that fits them: `windgis inspect` and `windgis init`."""

"""Writers: GeoTIFFs, styles, GeoPackage, tables, charts, the map, the report, the QGIS project."""

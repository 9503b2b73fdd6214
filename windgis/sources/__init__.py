"""Readers that turn weather files, tables, vectors and rasters into one canonical form."""

"""Regions, exclusions, zones, distances, and interpolation of points to a grid."""

"""The version of windgis."""

__version__ = "0.1.0"

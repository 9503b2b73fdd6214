"""The values that pass between stages. Imports nothing else of windgis."""

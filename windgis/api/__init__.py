"""The functions that `windgis` exports: xarray, pandas or NumPy values in, small results out."""

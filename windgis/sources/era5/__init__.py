"""ERA5 and ERA5-Land from the Copernicus Climate Data Store."""

"""The keys that say how to read a time series input."""

from windgis.study.schema.section import InputPath, InputPaths, Section


class Series(Section):
    """Keys shared by [wind], [generation] and [solar]. All but `source` are for files that do not say."""

    source: InputPaths
    """A path, a pattern such as `"era5/*.nc"`, or a list of them."""
    variable: str | None = None
    """The variable or, in a long table, the column that holds the values."""
    units: str | None = None
    """The units of the values."""
    sites: InputPath | None = None
    """A site table (CSV, xlsx or vector file) with positions and capacities."""
    crs: str | None = None
    """The coordinate system of the grid or the site table, such as `"EPSG:2100"`."""

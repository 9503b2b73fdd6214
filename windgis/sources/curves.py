"""Power curves, by library name or from a file."""

from pathlib import Path

from windgis.model.curve import PowerCurve
from windgis.sources.turbines import find_turbine


def load_curve(name_or_path: str | Path) -> PowerCurve:
    """The curve of a library turbine, or the one in a CSV, xlsx or WAsP .wtg file."""
    return find_turbine(str(name_or_path)).curve

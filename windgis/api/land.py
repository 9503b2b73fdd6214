"""Usable land, without a study."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windgis.land.canvas import grid_over
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.model.sites import Sites
from windgis.sources.declared_crs import parse_crs, settle_crs
from windgis.sources.limits import CELLS
from windgis.study.loading import validated
from windgis.study.schema.land import Land
from windgis.study.stages.land.chapter import rules_table, usable_cells
from windgis.study.stages.land.usable import region_bounds, usable_land

if TYPE_CHECKING:
    import xarray

_AXES = (("lat", "latitude", "y", "rlat"), ("lon", "longitude", "x", "rlon"))
# Coordinates stored as float32 stray from an even spacing by up to this share of a step.
_EVEN = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class AvailableLand:
    """Each cell's usable `fraction` and `km2` (NaN outside the region), and what each of the `rules` removes."""

    fraction: "xarray.DataArray"
    km2: "xarray.DataArray"
    rules: pd.DataFrame

    def __repr__(self) -> str:
        return f"AvailableLand({float(self.km2.sum()):,.1f} km² in {int((self.km2 > 0).sum()):,} cells)"

    def _repr_html_(self) -> str:
        return f"<p>{self!r}</p>{self.rules.to_html(index=False, na_rep='', float_format='{:,.1f}'.format)}"


def available_land(
    region: Any = None,
    exclude: Any = (),
    only_within: Any = (),
    *,
    like: Any = None,
    resolution: float | None = None,
    crs: str | None = None,
) -> AvailableLand:
    """How much of each cell lies in `region` and passes the rules.

    The region and each rule is a path, a GeoDataFrame, or a dictionary of the study file's keys whose `source` is
    either: `exclude=[{"source": parks, "buffer": 1000}]`. The cells are those of the xarray object `like`, or else
    squares of `resolution` over the region. `crs` is the grid's (default: that of `like`, else WGS 84).
    """
    import xarray

    if (like is None and region is None) or (like is not None and resolution is not None):
        raise InputError("Give the grid in one way: like, or a region and perhaps a resolution.")
    if resolution is not None and not resolution > 0:
        raise InputError(f"resolution = {resolution} must be above 0.")
    with tempfile.TemporaryDirectory() as folder:
        land = _land(Path(folder), region=region, exclude=exclude, only_within=only_within)
        if like is None:
            grid = grid_over(region_bounds(land) or (0, 0, 0, 0), parse_crs(crs or WGS84, None).srs, resolution)
        else:
            grid, axes = _grid_of(like, crs)
        CELLS.check(grid.size, "The grid")
        sites = Sites.on_grid(grid)
        found = usable_land(sites, land, ())
    sites = usable_cells(sites, land, found)
    if like is None:
        rows, columns = np.arange(grid.height) * grid.width, np.arange(grid.width)
        axes = {"y": grid.centres(rows)[1], "x": grid.centres(columns)[0]}
    y, x = axes.values()
    order = np.s_[:: 1 if y[0] >= y[-1] else -1, :: 1 if x[0] <= x[-1] else -1]

    def array(name: str) -> xarray.DataArray:
        values = np.where(found.survey.region > 0, sites[name], np.nan).reshape(grid.shape)[order]
        return xarray.DataArray(values, coords=axes, dims=tuple(axes), name=name, attrs={"crs": grid.crs})

    return AvailableLand(array("available"), array("available_km2"), rules_table(land, found, sites))


def _land(folder: Path, **keys: Any) -> Land:
    """Layers in memory pass through a file, so that they are checked and repaired exactly as a study's are."""

    def saved(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {**value, "source": saved(value.get("source"))}
        if isinstance(value, Sequence) and not isinstance(value, str):
            return [saved(each) for each in value]
        if hasattr(value, "to_file"):
            path = folder / f"layer {len(list(folder.iterdir())) + 1}.fgb"
            value[value.geometry.notna()].to_file(path, index=False, spatial_index=False, geometry_type="Unknown")
            return path
        return value

    return validated(Land, {key: saved(value) for key, value in keys.items()}, Path.cwd(), "available_land")


def _grid_of(like: Any, crs: str | None) -> tuple[Grid, dict[str, np.ndarray]]:
    dims = [next((dim for dim in getattr(like, "dims", ()) if str(dim).lower() in names), None) for names in _AXES]
    if None in dims or any(like.sizes[dim] < 2 or dim not in like.coords for dim in dims):
        raise InputError("like needs latitude and longitude, or y and x, as coordinates of at least two cells each.")
    y, x = (like[dim].to_numpy().astype(float) for dim in dims)
    dy, dx = (np.ptp(axis) / (len(axis) - 1) for axis in (y, x))
    if any(np.ptp(np.diff(axis)) > _EVEN * step for axis, step in ((y, dy), (x, dx))):
        raise InputError("The coordinates of like are not evenly spaced. Sort them, or give a resolution instead.")
    variables = like.variables if hasattr(like, "variables") else like.coords
    stated = [each.attrs["crs_wkt"] for each in variables.values() if "crs_wkt" in each.attrs]
    declared = like.attrs.get("crs") or next(iter(stated), WGS84 if str(dims[0]).lower().startswith("lat") else None)
    if declared is None and crs is None and dims[0] == "rlat":
        raise InputError("like is on a rotated pole that it does not describe. Set crs.")
    system = settle_crs("like", declared, crs, (x.min(), y.min(), x.max(), y.max()), None)
    grid = Grid(system, x.min() - dx / 2, y.max() + dy / 2, dx, dy, len(y), len(x))
    return grid, {str(dim): like[dim].to_numpy() for dim in dims}

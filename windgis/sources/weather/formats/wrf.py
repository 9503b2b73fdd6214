"""WRF output: its projection from the global attributes, and the speed at hub height from the model levels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from windgis.model.errors import InputError
from windgis.sources.weather.container import Container, Variable, Window
from windgis.sources.weather.coordinates import fixed_position
from windgis.sources.weather.request import Request

_SURFACE = ("U10", "V10", "T2", "PSFC", "HGT", "LANDMASK", "ZNT", "ALBEDO", "SWDOWN", "SWDDNI", "SWDDIF")
_ALOFT = ("U", "V", "PH", "PHB")
# WRF's own constants.
_GRAVITY, _SPHERE = 9.81, "+R=6370000 +units=m"
_PROJECTIONS = {
    1: "+proj=lcc +lat_1={TRUELAT1} +lat_2={TRUELAT2} +lat_0={MOAD_CEN_LAT} +lon_0={STAND_LON}",
    2: "+proj=stere +lat_0={POLE} +lat_ts={TRUELAT1} +lon_0={STAND_LON}",
    3: "+proj=merc +lat_ts={TRUELAT1} +lon_0={STAND_LON}",
}
# Levels rise and sink with temperature, by a fifth between summer and winter.
_LEVEL_MARGIN = 1.3
# Values per level to interpolate at once, which bounds the memory that the levels take.
_BLOCK_VALUES = 500_000


def is_wrf(container: Container) -> bool:
    return "MAP_PROJ" in container.attrs and {"XLAT", "XLONG"} <= set(container.variables)


def as_cf(container: Container, request: Request) -> Container:
    """The surface fields and the hub-height speed, on the mass grid."""
    found = container.variables
    kept = [*_SURFACE, *(request.variable or "").replace(",", " ").split()]
    times = next((name for name in ("Times", "XTIME") if name in found), "")
    variables = [found[name] for name in (*kept, times) if name in found]
    lon, lat = (fixed_position(container, found[name], set(found[name].dims[-2:])) for name in ("XLONG", "XLAT"))
    variables += [lon, lat]
    attrs = dict(container.attrs)
    if crs := _projection(container):
        attrs["crs"] = crs
        variables += _axes(container, crs, lon, lat)
    if request.want == "wind" and all(name in found and len(found[name].dims) == 4 for name in _ALOFT):
        variables.append(_hub_speed(container, request.hub_height))
    return Container(container.path, "WRF", {variable.name: variable for variable in variables}, attrs)


def _projection(container: Container) -> str | None:
    names = ("MAP_PROJ", "TRUELAT1", "TRUELAT2", "MOAD_CEN_LAT", "STAND_LON")
    try:
        values = {name: round(float(container.text(name)), 5) for name in names}
        return f"{_PROJECTIONS[int(values['MAP_PROJ'])]} {_SPHERE}".format(
            POLE=np.copysign(90, values["TRUELAT1"]), **values
        )
    except (KeyError, ValueError):  # a latitude-longitude run, or attributes were dropped: the positions will do
        return None


def _axes(container: Container, crs: str, lon: Variable, lat: Variable) -> list[Variable]:
    """Exactly DX and DY apart, which the float32 positions are not."""
    x, y = pyproj.Proj(crs)(lon.numbers(), lat.numbers())
    axes = []
    for name, dim, centres in (("x", lon.dims[1], x.mean(axis=0)), ("y", lon.dims[0], y.mean(axis=1))):
        offsets = np.arange(len(centres)) * float(container.text(f"D{name.upper()}") or "nan")
        axes.append(Variable.of(name, (dim,), np.round(np.mean(centres - offsets)) + offsets))
    return axes


def _hub_speed(container: Container, hub_height: float) -> Variable:
    found = container.variables
    u, ph = found["U"], found["PH"]
    shape = (ph.shape[0], *ph.shape[2:])
    surface = (found["U10"], found["V10"]) if {"U10", "V10"} <= set(found) else None
    speed = _HubSpeed(u, found["V"], ph, found["PHB"], surface, hub_height, u.shape[1])
    heights = speed.heights((slice(0, 1), slice(0, shape[1]), slice(0, shape[2])))
    lowest, highest = heights.min(axis=(0, 2, 3)), heights.max(axis=(0, 2, 3))
    bottom = 10.0 if surface else highest[0]
    if not bottom <= hub_height <= lowest[-1]:
        raise InputError(
            f"{container.path.name} has wind from {bottom:.0f} to {lowest[-1]:.0f} m above ground, which does not "
            f"reach the hub height of {hub_height:g} m. Change wind.hub_height, or set wind.variable to a surface wind."
        )
    levels = min(int(np.searchsorted(lowest, hub_height * _LEVEL_MARGIN)) + 1, len(lowest))
    attrs = {"standard_name": "wind_speed", "units": "m s-1", "height": hub_height}
    attrs["windgis_note"] = "unstaggered, and linear between model levels"
    chunks = (u.chunks[0], *shape[1:]) if u.chunks else None
    return Variable("hub_wind", (ph.dims[0], *ph.dims[2:]), shape, replace(speed, levels=levels), attrs, chunks)


@dataclass(frozen=True)
class _HubSpeed:
    """The speed at `height`, linear between the lowest `levels` mass levels and the 10 m wind."""

    u: Variable
    v: Variable
    perturbation: Variable
    base: Variable
    surface: tuple[Variable, Variable] | None
    height: float
    levels: int

    def heights(self, window: Window) -> NDArray[Any]:
        """Of the mass levels above ground [m]. The geopotential is on their faces, the lowest being the ground."""
        faces = (window[0], slice(0, self.levels + 1), *window[1:])
        geopotential = _values(self.perturbation, faces) + _values(self.base, faces)
        return ((geopotential[:, 1:] + geopotential[:, :-1]) / 2 - geopotential[:, :1]) / _GRAVITY

    def __getitem__(self, window: Window) -> NDArray[Any]:
        steps, rows, columns = window
        length = max(_BLOCK_VALUES // ((rows.stop - rows.start) * (columns.stop - columns.start)), 1)
        starts = range(steps.start, steps.stop, length)
        return np.concatenate([self._block(slice(at, min(at + length, steps.stop)), rows, columns) for at in starts])

    def _block(self, steps: slice, rows: slice, columns: slice) -> NDArray[Any]:
        levels = slice(0, self.levels)
        u = _values(self.u, (steps, levels, rows, slice(columns.start, columns.stop + 1)))
        v = _values(self.v, (steps, levels, slice(rows.start, rows.stop + 1), columns))
        speeds = np.hypot(u[..., 1:] + u[..., :-1], v[:, :, 1:] + v[:, :, :-1]) / 2
        heights = self.heights((steps, rows, columns))
        if self.surface:
            low = np.hypot(*(_values(component, (steps, rows, columns)) for component in self.surface))
            speeds = np.concatenate([low[:, np.newaxis], speeds], axis=1)
            heights = np.concatenate([np.full_like(heights[:, :1], 10), heights], axis=1)
        # The 10 m wind counts only below the first level, which in a fine run may itself be under 10 m.
        first = 1 if self.surface else 0
        above = ((heights[:, first:] < self.height).sum(axis=1, keepdims=True) + first).clip(1, heights.shape[1] - 1)
        z_0, z_1, s_0, s_1 = (np.take_along_axis(a, i, 1)[:, 0] for a in (heights, speeds) for i in (above - 1, above))
        return s_0 + (s_1 - s_0) * (self.height - z_0) / (z_1 - z_0)


def _values(variable: Variable, window: Window) -> NDArray[Any]:
    raw = variable.stored[window]
    values = np.where(np.isin(raw, variable.fills(raw.dtype)), np.float32("nan"), raw.astype(np.float32))
    return values * variable.number("scale_factor", 1.0) + variable.number("add_offset", 0.0)

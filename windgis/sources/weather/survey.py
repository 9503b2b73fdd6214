"""Find the bands that a study can use in each file."""

from dataclasses import dataclass, field, replace

import numpy as np

from windgis.model.errors import InputError
from windgis.sources.units import plain_units
from windgis.sources.weather import vocabulary
from windgis.sources.weather.band import Band
from windgis.sources.weather.clock import Clock, counted_stamps, in_utc, read_clock, time_coordinate
from windgis.sources.weather.container import Container, Variable
from windgis.sources.weather.coordinates import Coordinates, find_coordinates
from windgis.sources.weather.layout import Layout, lay_out
from windgis.sources.weather.levels import UnusableError, find_levels
from windgis.sources.weather.request import Request
from windgis.sources.weather.vocabulary import RADIATION, WIND, Meaning

MAIN: dict[str, tuple[Meaning, ...]] = {"wind": WIND, "solar": RADIATION, "cf": ("cf",)}
FIXED: tuple[Meaning, ...] = ("elevation", "land")
_SUPPORTING: dict[str, tuple[Meaning, ...]] = {
    "wind": ("roughness", "temperature", "pressure", "density", *FIXED),
    "solar": ("temperature", "albedo", "net_solar", *FIXED),
    "cf": (),
}
_DEFAULT_MEANING: dict[str, Meaning] = {"wind": "speed", "solar": "ghi", "cf": "cf"}


@dataclass
class Survey:
    """What the files offer. `refusals` says why variables of the wanted kind cannot be used."""

    request: Request
    bands: list[Band] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    seen: dict[str, None] = field(default_factory=dict)
    meanings: set[Meaning | None] = field(default_factory=set)
    formats: set[str] = field(default_factory=set)
    simulated: bool = False
    _layouts: dict[bytes, Layout] = field(default_factory=dict)
    _clocks: dict[str, Clock] = field(default_factory=dict)
    _coordinates: dict[tuple[str, ...], Coordinates] = field(default_factory=dict)
    _counted: dict[str, int] = field(default_factory=dict)

    @property
    def named(self) -> list[str]:
        """The variables that the study names."""
        return [name.strip() for name in (self.request.variable or "").split(",") if name.strip()]

    def add(self, container: Container) -> None:
        """Survey one more file."""
        self._clocks, self._coordinates = {}, {}
        self.formats.add(container.format)
        self.simulated |= container.text("simulated").casefold() in ("true", "1", "1.0", "yes")
        main, supporting = MAIN[self.request.want], _SUPPORTING[self.request.want]
        listed = {name for one in container for key in ("coordinates", "bounds") for name in one.text(key).split()}
        data = [one for one in container if one.dims and one.dims != (one.name,)]
        self.seen |= dict.fromkeys(one.name for one in data if one.name not in listed)
        arrays = [one for one in data if len(one.dims) > 1 and one.name not in listed]
        for variable in data:
            meaning = self._meaning(variable)
            if arrays == [variable] and not self.named and vocabulary.is_unlabelled(variable):
                meaning = _DEFAULT_MEANING[self.request.want]
            self.meanings.add(meaning)
            try:
                if meaning and meaning in main + supporting:
                    self.bands += self._bands(container, variable, meaning)
            except UnusableError as reason:
                if meaning in main:
                    self.refusals.append(f"{container.path.name}: {reason}")
            except InputError:
                if meaning in main:
                    raise

    def _meaning(self, variable: Variable) -> Meaning | None:
        meaning, want = vocabulary.meaning_of(variable), self.request.want
        if variable.name == "height" and "module" in variable.attrs:  # atlite's name for the terrain
            return "elevation"
        named = [name.casefold() for name in self.named]
        if variable.name.casefold() not in named:
            return None if named and meaning in MAIN[want] and not self._is_partner(variable) else meaning
        if meaning in MAIN[want]:
            return meaning
        if want == "wind" and len(named) == 2:
            return WIND[named.index(variable.name.casefold())]
        return _DEFAULT_MEANING[want]

    def _is_partner(self, variable: Variable) -> bool:
        """Naming one wind component is enough."""
        name, own = self.named[0].casefold(), variable.name.casefold()
        swaps = (("u", "v"), ("x", "y"), ("east", "north"))
        pairs = [(name.replace(a, b, 1), name.replace(b, a, 1)) for a, b in swaps]
        return len(self.named) == 1 and vocabulary.meaning_of(variable) in ("u", "v") and any(own in p for p in pairs)

    def _bands(self, container: Container, variable: Variable, meaning: Meaning) -> list[Band]:
        main = meaning in MAIN[self.request.want]
        clock = self._clock(container, variable, main)
        if clock and self.request.time_zone:
            clock = in_utc(clock, container, self.request)
        time_dims = clock.dims if clock else ()
        level_dim, heights = find_levels(container, variable, meaning)
        other = {*time_dims, level_dim, "expver"} & set(variable.dims)
        key = (*variable.dims, variable.text("grid_mapping"))
        if key not in self._coordinates:
            self._coordinates[key] = find_coordinates(container, variable, other, self.request)
        coordinates = self._coordinates[key]
        fixed = {}
        for dim, size in zip(variable.dims, variable.shape, strict=True):
            if size == 0:
                raise UnusableError(f'"{variable.name}" holds no values: "{dim}" is empty. Download it again.')
            if dim not in other and dim not in coordinates.dims:
                if size > 1:
                    raise UnusableError(
                        f'"{variable.name}" has {size} values along "{dim}", which is not time, position or height '
                        "in metres. Save one of them (one member, scenario or level) to a file of its own."
                    )
                fixed[dim] = 0
        if coordinates.token not in self._layouts:
            self._layouts[coordinates.token] = lay_out(coordinates, container.path.name, self.request.key("crs"))
        units, factor, offset = self._units(variable, meaning, main)
        band = Band(
            container.path,
            variable,
            meaning,
            None,
            clock,
            self._layouts[coordinates.token],
            (time_dims[0] if time_dims else "", *("", "", *coordinates.dims)[-2:]),
            fixed,
            units,
            variable.number("scale_factor", 1.0) * factor,
            variable.number("add_offset", 0.0) * factor + offset,
        )
        return [
            replace(band, height=height, clock=part, fixed=fixed | at | ({level_dim: level} if level_dim else {}))
            for level, height in enumerate(heights)
            for at, part in _single_axes(clock)
        ]

    def _clock(self, container: Container, variable: Variable, main: bool) -> Clock | None:
        request = self.request
        time = time_coordinate(container, variable, request)
        if (request.start or request.interval) and (main or time):
            dim = time.dims[0] if time and time.dims else variable.dims[0]
            done, count = self._counted.get(variable.name, 0), variable.shape[variable.dims.index(dim)]
            self._counted[variable.name] = done + count
            return Clock((dim,), counted_stamps(done + count, request)[done:])
        if time is None:
            if not main:
                return None
            raise UnusableError(
                f'"{variable.name}" has no times, and a study needs a time series. If "{variable.dims[0]}" is time, '
                f"set {request.key('start')} and {request.key('interval')}."
            )
        if time.name not in self._clocks:
            self._clocks[time.name] = read_clock(container, time, request)
        return self._clocks[time.name]

    def _units(self, variable: Variable, meaning: Meaning, main: bool) -> tuple[str, float, float]:
        units = (self.request.units if main else None) or variable.text("units") or variable.text("unit")
        if not plain_units(units) and meaning in WIND and vocabulary.is_reanalysis_name(variable):
            units = "m/s"
        if converted := vocabulary.conversion(meaning, units):
            return units, *converted
        choices = {"wind": '"m/s", "km/h", "knots" or "mph"', "solar": '"W/m2" or "J/m2"', "cf": '"1" or "%"'}
        cause = f'is in "{units}", which does not fit' if units else "states no units"
        raise UnusableError(
            f'"{variable.name}" {cause}. Set {self.request.key("units")} to {choices[self.request.want]}.'
        )


def _single_axes(clock: Clock | None) -> list[tuple[dict[str, int], Clock | None]]:
    """A forecast's start × lead time becomes one series per lead time."""
    if clock is None:
        return [({}, None)]
    stamps = np.atleast_1d(clock.stamps)
    return [
        (dict(zip(clock.dims[1:], at, strict=True)), replace(clock, stamps=stamps[(slice(None), *at)]))
        for at in np.ndindex(stamps.shape[1:])
    ]

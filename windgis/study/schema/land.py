"""The [land] section."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from windgis.study.schema.section import InputPath, Section


def as_list(value: Any) -> Any:
    """Let one entry stand for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]


class Features(Section):
    """A vector file and how to read it. A bare path stands for `{ source = path }`."""

    source: InputPath
    """A vector file of any format, a zip of one, or a table with WKT geometry or coordinates."""
    layer: str | None = None
    """The layer to read, where the file has several."""
    crs: str | None = None
    """The coordinate system, such as `"EPSG:2100"`, where the file declares none or a wrong one."""
    encoding: str | None = None
    """The encoding of the attributes, such as `"cp1253"`. Default: the declared one, else detected."""
    where: dict[str, Any] | None = None
    """Keep the features that meet every condition: `{ TYPE = ["SPA", "SCI"], HECTARES = { above = 100 } }`.
    A condition is a value, a list of values, or a table of `above`, `below`, `at_least`, `at_most` and `not`."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"source": value} if isinstance(value, str | Path) else value

    @field_validator("where", mode="before")
    @classmethod
    def _no_query_text(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError('is a table, not a query. Write where = { TYPE = ["SPA", "SCI"], AREA = { above = 100 } }')
        return value


class Rule(Features):
    """An area, given by the features of a vector file or by the pixels of a raster that pass one test."""

    name: str | None = None
    """What the table of rules calls it. Default: the file's name."""
    buffer: float = Field(0.0, ge=0, le=500_000)
    """Widen the area by this distance on the ground [m]. Lines and points need one."""
    classes: Annotated[tuple[float, ...] | None, BeforeValidator(as_list), Field(min_length=1)] = None
    """Raster: the pixels with one of these values. With no test, a mask's pixels that are not 0."""
    above: float | None = None
    """Raster: the pixels above this value. With a larger `below`, those between the two."""
    below: float | None = None
    """Raster: the pixels below this value. With a larger `above`, those beyond either."""
    slope_above_degrees: Annotated[float, Field(ge=0, lt=90)] | None = None
    """Elevation raster in metres: the ground steeper than this [degrees]. A 20% slope is 11.3°."""
    band: PositiveInt | None = None
    """Raster: the band to read, where the file has several."""

    @property
    def tests(self) -> list[str]:
        """The keys that are set among those that test pixels."""
        return [key for key in ("classes", "above", "below", "slope_above_degrees") if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_test(self) -> Self:
        if len(self.tests) > 1 and self.tests != ["above", "below"]:
            raise ValueError("takes one of classes, above/below and slope_above_degrees. Write a rule for each")
        return self


Rules = Annotated[tuple[Rule, ...], BeforeValidator(as_list)]


class Land(Section):
    """Where building is allowed. With no key, everywhere."""

    region: Features | None = None
    """The polygons to study: a path, or a table with `source` and `layer`, `crs`, `encoding` or `where`."""
    bounds: tuple[float, float, float, float] | None = None
    """A box to study, `[west, south, east, north]` in degrees. With `region`, the part of it in the box."""
    exclude: Rules = ()
    """Areas where building is not allowed, each a `[[land.exclude]]`."""
    only_within: Rules = ()
    """Areas outside which building is not allowed, each a `[[land.only_within]]`. A place must lie in them all."""
    min_available_km2: NonNegativeFloat = 0.0
    """Leave out the cells with less usable land than this [km²]."""
    mw_per_km2: PositiveFloat = 5.0
    """The capacity that usable land holds [MW/km²]. With `portfolio.capacity_mw`, it caps each cell."""
    elevation: InputPath | None = None
    """An elevation raster [m]. It picks the lowland, upland or offshore equivalent power curve."""
    offshore: bool | None = None
    """Whether the sites are at sea. Default: as the weather's land mask says, else those where `elevation` is not
    above 0 or has no value; but no cell of a `region` that is over 90% land."""
    connection: Features | None = None
    """Power lines or substations. The distance to the nearest gives each site's connection cost."""

    @field_validator("bounds", mode="before")
    @classmethod
    def _four_numbers(cls, bounds: Any) -> Any:
        if isinstance(bounds, list | tuple) and len(bounds) != 4:
            raise ValueError(f"needs four numbers, [west, south, east, north] in degrees, and has {len(bounds)}")
        return bounds

    @field_validator("bounds")
    @classmethod
    def _in_degrees(cls, bounds: tuple[float, float, float, float] | None) -> Any:
        if bounds is not None:
            west, south, east, north = bounds
            if not (-180 <= west < east <= 360 and -90 <= south < north <= 90):
                raise ValueError(
                    "needs [west, south, east, north] in degrees. Across the antimeridian, write 190 for −170"
                )
        return bounds

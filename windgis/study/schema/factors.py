"""The [factors] section."""

from typing import Any, Literal

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from windgis.study.schema.section import Section

MOST_FACTORS = 50


class Place(Section):
    """A place whose series is rebuilt from one, two and more factors."""

    lon: float = Field(ge=-180, le=360)
    """Longitude, in WGS 84."""
    lat: float = Field(ge=-90, le=90)
    """Latitude, in WGS 84."""
    name: str | None = None
    """What to call it. Default: the name or the position of the nearest site."""


class Factors(Section):
    """The factor model: the weather patterns that sites share."""

    count: Literal["abc", "ic1", "ic2", "ic3", "scree"] | int = "abc"
    """The number of factors, or the rule that finds it: `"abc"` (Alessi, Barigozzi and Capasso), `"ic1"` to
    `"ic3"` (Bai and Ng) or `"scree"`."""
    max_count: int = Field(default=10, ge=1, le=MOST_FACTORS)
    """The most factors that a rule may choose."""
    area_weighted: bool = False
    """Weight each grid cell by its area, so that small cells near the poles count for less."""
    places: tuple[Place, ...] = ()
    """Places to rebuild factor by factor, such as `[{ name = "Chios", lon = 26.0, lat = 38.4 }]`."""

    @field_validator("count", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            count = handler(value)
        except ValueError:
            count = 0
        if isinstance(value, bool) or (isinstance(count, int) and not 1 <= count <= MOST_FACTORS):
            raise ValueError(f'needs a whole number from 1 to {MOST_FACTORS}, or "abc", "ic1", "ic2", "ic3" or "scree"')
        return count

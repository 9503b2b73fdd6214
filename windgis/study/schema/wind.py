"""The [wind] and [generation] sections."""

from pydantic import PositiveFloat

from windgis.study.schema.series import Series


class Wind(Series):
    """Wind speed, on a grid or per site."""

    turbine: str = "V112/3300"
    hub_height: PositiveFloat = 100.0
    height: PositiveFloat | None = None


class Generation(Series):
    """Measured output, or ready capacity factors."""

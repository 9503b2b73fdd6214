"""The [statistics] section."""

from pydantic import Field

from windgis.study.schema.section import Section


class Statistics(Section):
    """Descriptive results beside the mean and the spread."""

    monthly: bool = True
    """Write a capacity factor layer for each month and each season."""
    calm_below: float = Field(default=0.05, gt=0, lt=1)
    """A day counts as calm when its capacity factor is under this fraction."""
    clusters: int = Field(default=6, ge=0, le=12)
    """The number of zones of similar wind to find; 0 for none."""

"""The part of the world that the pages show."""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray

# Web Mercator's edge [degrees].
FARTHEST_LATITUDE = 85.05
# A few cells or one plant still get this much of the world around them [degrees of latitude].
_LEAST_SPAN = 1.0
_MARGIN = 0.05


@dataclass(frozen=True)
class View:
    """A box in degrees. Across the antimeridian, `east` runs on past 180."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lon: FloatArray, lat: FloatArray) -> "View":
        """The box that holds these positions with a margin, the short way round the globe."""
        ordered = np.unique((lon + 180) % 360 - 180)
        gaps = np.diff(ordered, prepend=ordered[-1] - 360)
        widest = int(np.argmax(gaps.round(6)))
        west, width = ordered[widest], 360 - gaps[widest]
        middle, height = float(lat.min() + lat.max()) / 2, float(np.ptp(lat))
        shrink = np.cos(np.radians(min(abs(middle), FARTHEST_LATITUDE)))
        half_width = min(max(width, _LEAST_SPAN / shrink) * (0.5 + _MARGIN), 180)
        half_height = max(height, _LEAST_SPAN) * (0.5 + _MARGIN)
        south = np.clip(middle - half_height, -FARTHEST_LATITUDE, FARTHEST_LATITUDE - _LEAST_SPAN)
        north = np.clip(middle + half_height, _LEAST_SPAN - FARTHEST_LATITUDE, FARTHEST_LATITUDE)
        centre = west + width / 2
        return cls(float(centre - half_width), float(south), float(centre + half_width), float(north))

    @property
    def centre(self) -> float:
        return (self.west + self.east) / 2

    @property
    def span(self) -> float:
        """The longer side [degrees]."""
        return max(self.east - self.west, self.north - self.south)

    def unwrapped(self, lon: FloatArray) -> FloatArray:
        """The same longitudes, on the turn of the globe that is in view."""
        return lon - 360 * np.round((lon - self.centre) / 360)


def mercator(lat: FloatArray | float) -> FloatArray:
    """Web Mercator's y, on the scale of degrees of longitude."""
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(lat, -FARTHEST_LATITUDE, FARTHEST_LATITUDE)))))


def latitude(y: FloatArray) -> FloatArray:
    """The inverse of `mercator`."""
    return np.degrees(np.arctan(np.sinh(np.radians(y))))

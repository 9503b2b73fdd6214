"""A turbine's power curve."""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Capacity factor (0 to 1) against wind speed [m/s]: linear between points, zero outside them.

    A smooth curve is held as a fine table. `losses_included` marks a farm's curve, to which finance must not
    apply farm losses again.
    """

    name: str
    speed: FloatArray
    cf: FloatArray
    rated_mw: float | None = None
    losses_included: bool = False

    def __call__(self, speed: FloatArray) -> FloatArray:
        return np.interp(speed, self.speed, self.cf, left=0.0, right=0.0)

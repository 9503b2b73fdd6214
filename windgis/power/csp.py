"""A parabolic-trough plant with thermal storage. Heat is counted in hours of the turbine's full load.

The geometry is that of the default plant in NREL's System Advisor Model (SAM). The three constants marked "fitted"
were fitted to the daily net output of SAM's physical trough at Greensboro and on a simulated desert year. They
stand for the plant's own use of power too, and for a turbine that gains in air cooler than it was designed for.
"""

from dataclasses import dataclass

import numba
import numpy as np

from windgis.model.arrays import FloatArray
from windgis.power.sky import Sky
from windgis.power.sun import Sun

# The direct normal irradiance [W/m²] at which the solar multiple is defined.
DESIGN_DNI = 950.0
# Row spacing over aperture width.
ROW_PITCH = 2.5
# The incidence angle modifier's terms, per radian and radian².
MODIFIER = (0.0327, -0.1351)
# Fitted: the heat absorbed at the design point, and the heat lost each hour, per unit of solar multiple.
ABSORBED = 1.146
FIELD_LOSS = 0.063
# Fitted: the most heat that a cold field takes to warm up, per unit of solar multiple.
WARM_UP = 1.29
# The heat of one start of the turbine.
START_UP = 0.2
# The share of a full store that it loses in an hour.
STORE_LOSS = 0.0006
# After a longer gap in the weather [hours], nothing is known of the plant: it starts cold and empty.
LONGEST_GAP = 3.0

# A plant's state: the heat in store, the heat that the field and the turbine lack to start, and the hours of a gap.
STORED, CHILL, UNSTARTED, MISSED = range(4)


@dataclass(frozen=True)
class CspPlant:
    """Troughs on level north–south axes. The turbine runs as hard as it can, as soon as it can."""

    solar_multiple: float
    storage_hours: float
    min_load: float

    def absorbed(self, sun: Sun, sky: Sky) -> FloatArray:
        """The heat that the field absorbs, time × place, after the cosine, the modifier and the rows' shade."""
        sine = np.minimum(np.abs(sun.north), np.float32(0.9999))
        cosine, angle = np.sqrt(1 - sine * sine), np.arcsin(sine)
        optics = np.maximum(cosine + angle * (MODIFIER[0] + MODIFIER[1] * angle), 0)
        unshaded = np.clip(ROW_PITCH * sun.up / cosine, 0, 1)
        return sky.dni * optics * unshaded * (self.solar_multiple * ABSORBED / DESIGN_DNI)

    def cold_state(self, places: int) -> FloatArray:
        """State × place of plants that are cold and empty."""
        state = np.zeros((4, places))
        state[CHILL], state[UNSTARTED] = WARM_UP * self.solar_multiple, START_UP
        return state

    def dispatch(
        self, absorbed: FloatArray, hours: float, gaps: FloatArray, state: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The net capacity factor in steps of `hours`, time × place, and the state after them.

        `gaps` holds the hours that the record lacks before each step.
        """
        state = state.copy()
        field = FIELD_LOSS * self.solar_multiple, WARM_UP * self.solar_multiple
        return _dispatch(absorbed, hours, gaps, state, *field, float(self.storage_hours), float(self.min_load)), state


@numba.njit(cache=True, nogil=True)
def _dispatch(
    absorbed: FloatArray,
    hours: float,
    gaps: FloatArray,
    state: FloatArray,
    field_loss: float,
    warm_up: float,
    capacity: float,
    min_load: float,
) -> FloatArray:
    """Heat goes to the field's losses and its warming, then to the turbine, then to the store. The rest is shed."""
    output = np.empty_like(absorbed)
    for step in range(absorbed.shape[0]):
        for place in range(absorbed.shape[1]):
            if np.isnan(absorbed[step, place]):
                state[MISSED, place] += gaps[step] + hours
                output[step, place] = np.nan
                continue
            stored, chill, unstarted = state[STORED, place], state[CHILL, place], state[UNSTARTED, place]
            if state[MISSED, place] + gaps[step] > LONGEST_GAP:
                stored, chill, unstarted = 0.0, warm_up, START_UP

            gain = (absorbed[step, place] - field_loss) * hours - chill
            heat = max(stored - STORE_LOSS * capacity * hours, 0.0) + max(gain, 0.0)
            taken = 0.0
            if heat > min_load * hours:  # in the step in which it starts, a turbine may give less
                starting = min(unstarted, heat)
                unstarted, heat = unstarted - starting, heat - starting
                taken = min(heat, hours)
            else:
                unstarted = START_UP

            output[step, place] = taken / hours
            state[STORED, place] = min(heat - taken, capacity)
            state[CHILL, place] = min(max(-gain, 0.0), warm_up)
            state[UNSTARTED, place] = unstarted
            state[MISSED, place] = 0.0
    return output

"""Direct and diffuse light, from whichever parts of the radiation a source has."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.power.sun import Sun

# The least cosine of the zenith angle to divide by, as in pvlib: 86.3°.
LOW_SUN = 0.065
# The optical depth of a clear sky's direct beam. It only shares a long step's beam among its hours.
CLEAR_DEPTH = 0.14
# Louche's polynomial turns down beyond this clearness.
CLEAREST = 0.86


@dataclass(frozen=True, eq=False)
class Sky:
    """Direct normal and diffuse horizontal irradiance [W/m²], time × place."""

    dni: FloatArray
    dhi: FloatArray


def sky_of(radiation: Mapping[str, FloatArray], sun: Sun, hours: int = 1) -> Sky:
    """The sky at each row of `sun`. If a row of `radiation` is the mean over several `hours`, `sun` has one for each.

    Direct light that is more than a low sun can give counts as diffuse, so the global is kept.
    """
    up = np.maximum(sun.up, 0)
    if hours > 1:
        radiation = _hourly(radiation, up, sun.extraterrestrial, hours)
    if "dni" in radiation:
        dni = radiation["dni"]
    else:
        beam = _beam(radiation, np.maximum(up, LOW_SUN) * sun.extraterrestrial)
        dni = beam / np.maximum(up, LOW_SUN)
    dni = np.minimum(dni, sun.extraterrestrial) * (up > 0)
    if "dni" in radiation and "dhi" in radiation:
        return Sky(dni, radiation["dhi"])
    if "ghi" in radiation:
        return Sky(dni, np.maximum(radiation["ghi"] - dni * up, 0))
    return Sky(dni, np.maximum(radiation.get("bhi", 0) + radiation.get("dhi", 0) - dni * up, 0))


def _beam(radiation: Mapping[str, FloatArray], above_air: FloatArray) -> FloatArray:
    """Direct light on the horizontal. `above_air` is what the horizontal would get with no atmosphere."""
    if "bhi" in radiation:
        return np.minimum(radiation["bhi"], radiation["ghi"]) if "ghi" in radiation else radiation["bhi"]
    if "dhi" in radiation:
        return np.maximum(radiation["ghi"] - radiation["dhi"], 0)
    return np.clip(beam_clearness(radiation["ghi"] / above_air) * above_air, 0, radiation["ghi"])


def beam_clearness(clearness: FloatArray) -> FloatArray:
    """Direct over extraterrestrial light, from global over extraterrestrial. Louche et al. (1991), as in pvlib.

    On pvlib's typical years and on ERA5 it comes nearer to the true direct light than the usual Erbs model.
    """
    k = np.minimum(clearness, CLEAREST)
    return 0.002 + k * (-0.059 + k * (0.994 + k * (-5.205 + k * (15.307 - 10.627 * k))))


def _hourly(
    radiation: Mapping[str, FloatArray], up: FloatArray, extraterrestrial: FloatArray, hours: int
) -> dict[str, FloatArray]:
    """Share each step's mean among its hours: diffuse light by the sun's height, direct light as in a clear sky."""

    def mean(values: FloatArray) -> FloatArray:
        return values.reshape(-1, hours, values.shape[1]).sum(axis=1) / hours

    def shared(values: FloatArray, shape: FloatArray) -> FloatArray:
        shape = shape + np.float32(1e-6)  # twilight with no sun at any hour is shared evenly
        return np.repeat(values / mean(shape), hours, axis=0) * shape

    clear = np.exp(-CLEAR_DEPTH / np.maximum(up, 0.01)) * (up > 0)
    if "dni" in radiation:
        beam: FloatArray = shared(radiation["dni"], clear) * up
    else:
        beam = shared(_beam(radiation, np.maximum(mean(up * extraterrestrial), 1)), clear * up)
    diffuse = np.maximum(radiation["ghi"] - mean(beam), 0) if "ghi" in radiation else radiation.get("dhi")
    return {"bhi": beam} if diffuse is None else {"bhi": beam, "dhi": shared(diffuse, up)}

"""Floors and caps on the sites' shares."""

import numpy as np
from numpy.typing import ArrayLike

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InfeasibleError, InputError

# Caps meant to sum to 1, such as a hundred of 0.01, miss it by rounding; in float32, by this much.
SUM_TOLERANCE = 1e-7


def checked_bounds(lower: ArrayLike, upper: ArrayLike, n_sites: int) -> tuple[FloatArray, FloatArray]:
    """One floor and one cap per site. If no shares within them sum to 1, the error says by how much."""
    floors, caps = _per_site("lower", lower, n_sites), _per_site("upper", upper, n_sites)
    if not np.isfinite(floors).all():
        raise InputError("lower must be finite. Use 0 for no floor.")
    crossed = np.flatnonzero(floors > caps)
    if len(crossed):
        first = crossed[0]
        raise InfeasibleError(
            f"The floor is above the cap at {len(crossed)} site(s): at site {first}, {floors[first]:.6g} exceeds "
            f"{caps[first]:.6g} by {floors[first] - caps[first]:.6g}. Lower the floor or raise the cap."
        )
    if caps.sum() < 1 - SUM_TOLERANCE:
        raise InfeasibleError(
            f"The caps of the {n_sites} sites sum to {caps.sum():.6g}, which is {1 - caps.sum():.6g} short of 1. "
            f"Raise them (an equal cap must be at least {1 / n_sites:.6g}) or allow more sites."
        )
    if floors.sum() > 1 + SUM_TOLERANCE:
        raise InfeasibleError(
            f"The floors of the {n_sites} sites sum to {floors.sum():.6g}, which is {floors.sum() - 1:.6g} over 1. "
            f"Lower them (an equal floor must be at most {1 / n_sites:.6g})."
        )
    return floors, np.minimum(caps, floors + max(0.0, 1 - float(floors.sum())))


def _per_site(name: str, bound: ArrayLike, n_sites: int) -> FloatArray:
    try:
        values = np.broadcast_to(np.asarray(bound, dtype=np.float64), (n_sites,))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, or one number for each of the {n_sites} sites.") from None
    if np.isnan(values).any():
        raise InputError(f"{name} is NaN at {np.isnan(values).sum()} site(s). Give each a number.")
    return values.copy()


def fill_best_first(reward: FloatArray, room: FloatArray, budget: float) -> tuple[FloatArray, IntArray]:
    """Spend `budget` on the sites in order of reward, each up to its `room`: the amounts, and the sites used."""
    order = np.argsort(-reward, kind="stable")
    order = order[room[order] > 0]
    total = np.cumsum(room[order])
    used = order[: np.searchsorted(total, budget * (1 - 1e-14)) + 1]
    amounts = np.zeros(len(reward))
    amounts[used] = room[used]
    if len(used):
        amounts[used[-1]] = min(room[used[-1]], budget - amounts[used[:-1]].sum())
    return amounts, used

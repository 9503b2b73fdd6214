"""A heuristic for the least share of large ramps, which is a count and so not convex."""

from collections.abc import Sequence

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.portfolio.constraints import ON_BOUND, Constraints, Window, spread_best
from windgis.portfolio.observations import Observations
from windgis.portfolio.quadratic import ACCEPTED_EXCESS
from windgis.portfolio.working_set import ENTERING, FEW_SITES

# The count is smoothed by a logistic step of these widths in turn, as shares of the threshold.
WIDTHS = (0.2, 0.06, 0.02)
SMOOTHED_STARTS = 3
LINES = 300


def ramp_probability(ramps: FloatArray, threshold: float) -> float:
    """The share of changes larger than the threshold. Sabolić and Malarić (2021), Fig. 11."""
    return float(np.mean(np.abs(ramps) > threshold))


def fewest_large_ramps(
    ramps: Observations, threshold: float, constraints: Constraints, starts: Sequence[FloatArray]
) -> FloatArray:
    """Weights that count no more large ramps than any of the feasible starts; of equals, the earliest start.

    It descends on a smoothed count from the best starts, then moves to the best point of many lines.
    """
    ranked = sorted(starts, key=lambda weights: ramp_probability(ramps.of(weights), threshold))[:SMOOTHED_STARTS]
    best, series = ranked[0], ramps.of(ranked[0])
    if ramp_probability(series, threshold) == 0 or constraints.movable.sum() < 2:
        return best
    sites = np.flatnonzero(constraints.movable)
    if len(sites) > FEW_SITES:
        held = np.flatnonzero(constraints.movable & (np.max(ranked, axis=0) > constraints.lower))
        slopes = ramps.against(_smoothed(series, threshold, WIDTHS[0])[1])
        promising = spread_best(np.where(constraints.movable, slopes.max() - slopes, 0.0), 0.0, ENTERING)
        sites = np.union1d(held, promising)
    window, columns = constraints.window(sites, best), ramps.columns(sites)
    others = series - columns @ best[sites]
    points = [
        best[sites],
        *(p for start in ranked for p in _descents(columns, others, threshold, window, start[sites])),
    ]
    shares = min(points, key=lambda point: ramp_probability(others + columns @ point, threshold))
    found = best.copy()
    found[sites] = _line_searches(np.asfortranarray(columns), others, threshold, window, shares)
    return min((best, found), key=lambda weights: ramp_probability(ramps.of(weights), threshold))


def _smoothed(series: FloatArray, threshold: float, width: float) -> tuple[float, FloatArray]:
    """The logarithm of the smoothed count, and its derivative by each ramp."""
    steps = 0.5 + 0.5 * np.tanh((np.abs(series) - threshold) / (2 * width * threshold))
    total = steps.sum() + 1e-9
    return float(np.log(total)), np.sign(series) * steps * (1 - steps) / (width * threshold * total)


def _descents(
    columns: FloatArray, others: FloatArray, threshold: float, window: Window, shares: FloatArray
) -> list[FloatArray]:
    """The feasible local minima of ever sharper smoothed counts."""
    from scipy.optimize import Bounds, LinearConstraint, minimize

    def objective(point: FloatArray, width: float) -> tuple[float, FloatArray]:
        value, slopes = _smoothed(others + columns @ point, threshold, width)
        return value, slopes @ columns

    equal = window.low == window.high
    rows = [LinearConstraint(window.rows[k], window.low[k], window.high[k]) for k in (equal, ~equal) if k.any()]
    settings = {"bounds": Bounds(window.lower, window.upper), "constraints": rows, "options": {"maxiter": 60}}
    points = []
    for width in WIDTHS:
        point = window.snapped(minimize(objective, shares, (width,), "SLSQP", jac=True, **settings).x)
        if window.excess(point) <= ACCEPTED_EXCESS:
            points.append(shares := point)
    return points


def _line_searches(
    columns: FloatArray, others: FloatArray, threshold: float, window: Window, shares: FloatArray
) -> FloatArray:
    """Move along random lines through a few sites, each time to the exact least count on the line."""
    from scipy.linalg import null_space

    random, series = np.random.default_rng(0), others + columns @ shares
    fixed = window.rows[window.low == window.high]
    for _ in range(LINES):
        chances = np.where((shares > window.lower) & (shares < window.upper), 1.0, 0.1)
        size = min(len(shares), len(fixed) + int(random.integers(1, 3)))
        picked = random.choice(len(shares), size, replace=False, p=chances / chances.sum())
        basis, direction = null_space(fixed[:, picked]), np.zeros(len(shares))
        direction[picked] = basis @ random.standard_normal(basis.shape[1])
        back, forth = _reach(window, shares, direction)
        if np.isfinite(forth - back) and forth - back > ON_BOUND:
            change = columns[:, picked] @ direction[picked]
            step = _best_step(series, change, threshold, back, forth)
            if ramp_probability(series + step * change, threshold) < ramp_probability(series, threshold):
                shares, series = shares + step * direction, series + step * change
    return shares


def _reach(window: Window, shares: FloatArray, direction: FloatArray) -> tuple[float, float]:
    """How far back and forth the line stays feasible."""
    values, rates = np.append(shares, window.rows @ shares), np.append(direction, window.rows @ direction)
    moving = np.abs(rates) > 1e-12
    limits = np.stack([np.append(window.lower, window.low), np.append(window.upper, window.high)])
    ends = (limits - values)[:, moving] / rates[moving]
    return ends.min(axis=0).max(initial=-np.inf), ends.max(axis=0).min(initial=np.inf)


def _best_step(series: FloatArray, change: FloatArray, threshold: float, back: float, forth: float) -> float:
    """The middle of the stretch of steps on which the most ramps are within the threshold."""
    ends = series + back * change, series + forth * change
    crossing = (np.maximum(np.abs(ends[0]), np.abs(ends[1])) > threshold) & (change != 0)
    edges = (np.array([[-threshold], [threshold]]) - series[crossing]) / change[crossing]
    events = np.concatenate([[back], np.clip(np.sort(edges, axis=0), back, forth).ravel(), [forth]])
    order = np.argsort(events)
    within = np.cumsum(np.concatenate([[0], np.repeat([1, -1], edges.shape[1]), [0]])[order])[:-1]
    events = events[order]
    best = np.where(np.diff(events) > 1e-12, within, -np.inf).argmax()
    return float(events[best] + events[best + 1]) / 2

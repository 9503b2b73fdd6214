"""The piecewise linear objectives, mean absolute ramp and firm output, as linear programs on a working set.

Both are the largest u'(Yw) over a box of multipliers u, one per observation. The solver gets that dual, which has
a row per working site rather than per observation, and takes a few hundred steps however long the series is.
"""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.errors import WindgisError
from windgis.portfolio.constraints import ON_BOUND, Constraints, Window, spread_best
from windgis.portfolio.linear import add_rows, new_solver, solved
from windgis.portfolio.observations import Observations
from windgis.portfolio.working_set import ENTERING, MOST_ROUNDS, OPTIMALITY, PRUNING_ROUNDS, first_sites

# The least gain that counts, per observation, where the objective is zero.
GAIN_FLOOR = 1e-11
# What the interior point method leaves on a site that should hold nothing.
DUST = 1e-9


@dataclass(frozen=True)
class Box:
    """Multipliers from `low` to `high`, which sum to `total` if that is given."""

    low: float
    high: float
    total: float | None = None

    def ties(self, series: FloatArray) -> int:
        """How many observations sit on the objective's kink."""
        kink = 0.0 if self.total is None else np.sort(series)[int(-self.total - 1e-9)]
        return int((np.abs(series - kink) <= ON_BOUND).sum())


def firm_output(output: FloatArray, share: float) -> float:
    """The mean of the worst `share` of steps: the conditional value at risk of Rockafellar and Uryasev (2000)."""
    count = max(share * len(output), 1.0)
    return float(np.sort(output) @ np.clip(count - np.arange(len(output)), 0, 1) / count)


def least_absolute(observations: Observations, constraints: Constraints, start: FloatArray) -> FloatArray:
    """The weights with the least mean absolute observation, from a feasible start."""
    return _minimise(observations, Box(-1.0, 1.0), constraints, start)


def firmest(observations: Observations, share: float, constraints: Constraints, start: FloatArray) -> FloatArray:
    """The weights with the highest `firm_output`, from a feasible start."""
    count = max(share * len(observations.of(start)), 1.0)
    return _minimise(observations, Box(-1.0, 0.0, -count), constraints, start)


def _minimise(observations: Observations, box: Box, constraints: Constraints, start: FloatArray) -> FloatArray:
    weights = start.copy()
    if not constraints.movable.any():
        return weights
    sites = first_sites(constraints, start)
    for round_number in range(MOST_ROUNDS):
        window, columns, series = (
            constraints.window(sites, weights),
            observations.columns(sites),
            observations.of(weights),
        )
        others, central = series - columns @ weights[sites], box.ties(series) > 2 * len(sites)
        shares, multipliers, duals = _solve_dual(columns, others, box, window, central=central)
        slopes = observations.against(multipliers) + duals @ constraints.rows[window.active]
        tolerance = OPTIMALITY * abs(float(multipliers @ (others + columns @ shares))) + GAIN_FLOOR * len(others)
        weights[sites] = _vertex_near(shares, columns, others, box, window) if central else shares
        gains = constraints.gains(weights, slopes)
        gains[sites] = 0.0
        entering = spread_best(gains, tolerance, ENTERING)
        if len(entering) == 0:
            return weights
        if round_number < PRUNING_ROUNDS:
            # The sites nearest to coming back stay: the multipliers jump from round to round.
            moving = np.abs(slopes[sites]) <= tolerance
            sites = sites[np.argsort(np.abs(slopes[sites]), kind="stable")[: moving.sum() + ENTERING]]
        sites = np.union1d(sites, entering)
    raise WindgisError(f"The linear program found no proved optimum in {MOST_ROUNDS} rounds.")


def _vertex_near(shares: FloatArray, columns: FloatArray, others: FloatArray, box: Box, window: Window) -> FloatArray:
    """An interior point's shares without its dust: the simplex method on the sites that it holds."""
    held = shares > window.lower + DUST
    if not held.any():
        return window.lower
    vertex = np.where(held, 0.0, window.lower)
    taken = window.rows @ vertex
    narrow = Window(
        window.sites[held],
        window.lower[held],
        window.upper[held],
        window.active,
        window.rows[:, held],
        window.low - taken,
        window.high - taken,
    )
    vertex[held] = _solve_dual(columns[:, held], others + columns @ vertex, box, narrow, central=False)[0]
    return vertex


def _solve_dual(
    columns: FloatArray, others: FloatArray, box: Box, window: Window, *, central: bool
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Maximise u'others + low'p − high'q with columns'u = G'(p − q), where G holds the bounds and the rows.

    Returns the shares (the duals of those equations), u, and q − p for the window's rows. Calm sites tie
    thousands of observations at the kink, and leave u free there. The simplex method's extreme u then makes every
    other site look useful, so a `central` one is taken, by the interior point method.
    """
    count, size = columns.shape
    limits = np.vstack([np.eye(size), window.rows]).T
    low, high = np.append(window.lower, window.low), np.append(window.upper, window.high)
    prices = np.concatenate([others, low, -high])
    largest = np.where(np.isfinite(prices), np.inf, 0.0)
    smallest = np.zeros(len(prices))
    smallest[:count], largest[:count] = box.low, box.high
    solver = new_solver()
    if central:
        for option, value in {"solver": "ipm", "run_crossover": "choose", "ipm_optimality_tolerance": 1e-10}.items():
            solver.setOptionValue(option, value)
    solver.addVars(len(prices), smallest, largest)
    solver.changeColsCost(len(prices), np.arange(len(prices)), -np.where(np.isfinite(prices), prices, 0.0))
    add_rows(solver, np.hstack([columns.T, -limits, limits]), np.zeros(size), np.zeros(size))
    if box.total is not None:
        solver.addRow(box.total, box.total, count, np.arange(count), np.ones(count))
    if not solved(solver):
        raise WindgisError("The linear program lost its feasible start.")
    solution = solver.getSolution()
    multipliers, on_low, on_high = np.split(np.array(solution.col_value), [count, count + len(low)])
    return window.snapped(np.array(solution.row_dual)[:size]), multipliers, (on_high - on_low)[size:]

"""The piecewise linear objectives, mean absolute ramp and firm output, as linear programs on a working set.

Both are the largest u'(Yw) over a box of multipliers u, one per observation. An interior point's u prices the other
sites: calm sites tie thousands of observations at the kink, and a vertex's extreme u would make every site look
useful. The simplex method then turns that point into exact shares, or solves the program if it was not found.
"""

from dataclasses import replace

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.errors import WindgisError
from windgis.portfolio.constraints import Constraints, Window, spread_best
from windgis.portfolio.frisch_newton import Box, Optimum, central_optimum
from windgis.portfolio.linear import add_rows, new_solver
from windgis.portfolio.observations import Observations
from windgis.portfolio.working_set import ENTERING, MOST_ROUNDS, OPTIMALITY, PRUNING_ROUNDS, first_sites

# The least gain that counts, per observation, where the objective is zero.
GAIN_FLOOR = 1e-11
# An interior point's share this near its floor, or multiplier this near an end, is taken to be on it.
DUST = 1e-7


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
        window, columns = constraints.window(sites, weights), observations.columns(sites)
        others = observations.of(weights) - columns @ weights[sites]
        found = _solve(columns, others, box, window)
        weights[sites] = found.shares
        slopes = observations.against(found.multipliers) + found.duals @ constraints.rows[window.active]
        tolerance = _tolerance(others + columns @ found.shares, box)
        gains = constraints.gains(weights, slopes)
        gains[sites] = 0.0
        entering = spread_best(gains, tolerance, ENTERING)
        if len(entering) == 0:
            return weights
        if round_number < PRUNING_ROUNDS:
            # The sites nearest to coming back stay: the multipliers jump from round to round.
            inside = (found.shares > window.lower) & (found.shares < window.upper)
            firmness = np.where(inside, 0.0, np.abs(slopes[sites]))
            sites = sites[np.argsort(firmness, kind="stable")[: (firmness <= tolerance).sum() + ENTERING]]
        sites = np.union1d(sites, entering)
    raise WindgisError(f"The linear program found no proved optimum in {MOST_ROUNDS} rounds.")


def _value(series: FloatArray, box: Box) -> float:
    if box.total is None:
        return float(np.maximum(box.low * series, box.high * series).sum())
    return box.total * firm_output(series, -box.total / len(series))


def _tolerance(series: FloatArray, box: Box) -> float:
    return OPTIMALITY * abs(_value(series, box)) + GAIN_FLOOR * len(series)


def _solve(columns: FloatArray, others: FloatArray, box: Box, window: Window) -> Optimum:
    with np.errstate(all="ignore"):
        centre = central_optimum(columns, others, box, window)
    if centre is not None and (vertex := _vertex_near(centre, columns, others, box, window)) is not None:
        series = others + columns @ centre.shares
        if _value(others + columns @ vertex, box) <= _value(series, box) + _tolerance(series, box):
            return replace(centre, shares=vertex)
    found = _simplex(columns, others, box, window, np.zeros(len(window.sites)))
    if found is None:
        raise WindgisError("The linear program lost its feasible start.")
    return found if centre is None else replace(centre, shares=found.shares)


def _vertex_near(
    centre: Optimum, columns: FloatArray, others: FloatArray, box: Box, window: Window
) -> FloatArray | None:
    """The program on the sites that the centre holds, where the observations clear of the kink stay so."""
    held, u = centre.shares > window.lower + DUST, centre.multipliers
    settled = np.where(u < box.low + DUST, box.low, np.where(u > box.high - DUST, box.high, np.nan))
    vertex, loose, settled = np.where(held, 0.0, window.lower), np.isnan(settled), np.nan_to_num(settled)
    taken = window.rows @ vertex
    parts = {name: getattr(window, name)[held] for name in ("sites", "lower", "upper")}
    narrow = replace(window, rows=window.rows[:, held], low=window.low - taken, high=window.high - taken, **parts)
    rest = box if box.total is None else replace(box, total=box.total - settled.sum())
    kinked = columns[loose]
    found = _simplex(kinked[:, held], others[loose] + kinked @ vertex, rest, narrow, (settled @ columns)[held])
    if found is None:
        return None
    vertex[held] = found.shares
    return vertex


def _simplex(columns: FloatArray, others: FloatArray, box: Box, window: Window, linear: FloatArray) -> Optimum | None:
    """The objective plus linear'x, through its dual, which has a row per site rather than per observation.

    That is the largest u'others + low'p − high'q with columns'u + linear = G'(p − q), where G holds the bounds and
    the rows. The shares are the duals of those equations.
    """
    count, size = columns.shape
    limits = np.vstack([np.eye(size), window.rows]).T
    low, high = np.append(window.lower, window.low), np.append(window.upper, window.high)
    prices = np.concatenate([others, low, -high])
    smallest, largest = np.zeros(len(prices)), np.where(np.isfinite(prices), np.inf, 0.0)
    smallest[:count], largest[:count] = box.low, box.high
    solver = new_solver()
    solver.addVars(len(prices), smallest, largest)
    solver.changeColsCost(len(prices), np.arange(len(prices)), -np.where(np.isfinite(prices), prices, 0.0))
    add_rows(solver, np.hstack([columns.T, -limits, limits]), -linear, -linear)
    if box.total is not None:
        solver.addRow(box.total, box.total, count, np.arange(count), np.ones(count))
    solver.run()
    if solver.getModelStatus().name != "kOptimal":
        return None
    solution = solver.getSolution()
    multipliers, on_low, on_high = np.split(np.array(solution.col_value), [count, count + len(low)])
    return Optimum(window.snapped(np.array(solution.row_dual)[:size]), multipliers, (on_high - on_low)[size:])

"""Rounding shares to whole turbines."""

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.portfolio.constraints import Constraints
from windgis.portfolio.linear import add_rows, new_solver

# Costs per unit of share, against 1 for moving it: first keep the rules, then build all, then stay near.
BREACH_COST = 1e4
UNBUILT_COST = 10.0
MOST_NODES = 5000


def whole_turbines(shares: FloatArray, turbine: FloatArray, constraints: Constraints) -> FloatArray:
    """The nearest shares that are multiples of `turbine` (where that is not 0) and sum to at most 1.

    Floors and caps always hold. Another rule is broken only if whole turbines cannot keep it, as an exact share.
    """
    sites = np.flatnonzero(shares)
    window = constraints.window(sites, np.zeros(len(shares)))
    whole, general = turbine[sites] > 0, window.active > 0
    # Counting in turbines keeps the solver's tolerances far below one of them.
    size, count, breaches = turbine.max(), len(sites), int(general.sum())
    lower, upper, target = window.lower / size, window.upper / size, shares[sites] / size
    lower, upper = np.where(whole, np.ceil(lower - 1e-6), lower), np.where(whole, np.floor(upper + 1e-6), upper)
    # The variables: turbines, then their distance from the target, then each rule's breach.
    costs = np.repeat([-UNBUILT_COST, 1.0, BREACH_COST], [count, count, breaches])
    solver, extra = new_solver(), count + breaches
    solver.setOptionValue("mip_max_nodes", MOST_NODES)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.addVars(len(costs), np.append(lower, np.zeros(extra)), np.append(upper, np.full(extra, np.inf)))
    solver.changeColsCost(len(costs), np.arange(len(costs)), costs)
    solver.changeColsIntegrality(count, np.arange(count), whole.astype(np.uint8))
    solver.addRow(0.0, 1 / size + 1e-9, count, np.arange(count), np.ones(count))
    for sign, limit in ((1, window.low[general]), (-1, window.high[general])):
        add_rows(solver, np.hstack([sign * np.eye(count), np.eye(count)]), sign * target, np.full(count, np.inf))
        rows = np.hstack([sign * window.rows[general], np.zeros((breaches, count)), np.eye(breaches)])
        add_rows(solver, rows, sign * limit / size, np.full(breaches, np.inf))
    solver.run()
    found, rounded = np.array(solver.getSolution().col_value)[:count], np.zeros(len(shares))
    rounded[sites] = size * np.where(whole, found.round(), found)
    return rounded

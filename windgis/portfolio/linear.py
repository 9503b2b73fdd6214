"""Linear objectives under the constraints, and the rules that conflict when there is no answer."""

from typing import Any

import numpy as np
from scipy import sparse

from windgis.model.arrays import FloatArray
from windgis.model.errors import InfeasibleError, WindgisError
from windgis.portfolio.bounds import fill_best_first
from windgis.portfolio.constraints import FEASIBLE, ON_BOUND, Constraints, spread_best

# Tighter than the solver's default of 1e-7, so that its vertices start the quadratic programs feasibly.
SOLVER_TOLERANCE = 1e-10
FIRST_SITES = 256


def new_solver() -> Any:
    """A silent HiGHS model."""
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("primal_feasibility_tolerance", SOLVER_TOLERANCE)
    solver.setOptionValue("dual_feasibility_tolerance", SOLVER_TOLERANCE)
    return solver


def add_rows(solver: Any, rows: sparse.sparray | FloatArray, low: FloatArray, high: FloatArray) -> None:
    matrix = sparse.csr_array(rows)
    solver.addRows(len(low), low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)


def _solved(solver: Any) -> bool:
    """Run the solver: true at an optimum, false if nothing is feasible."""
    solver.run()
    status = solver.getModelStatus().name
    if status not in ("kOptimal", "kInfeasible", "kUnboundedOrInfeasible"):
        raise WindgisError(f"The linear program ended with the status {status[1:]}.")
    return bool(status == "kOptimal")


def best_vertex(constraints: Constraints, reward: FloatArray) -> FloatArray:
    """The shares with the highest total reward. If there are none, the error names the rules in conflict."""
    weights = vertex_or_none(constraints, reward)
    if weights is None:
        raise InfeasibleError(conflict_message(constraints))
    return weights


def vertex_or_none(constraints: Constraints, reward: FloatArray) -> FloatArray | None:
    lower, room = constraints.lower, constraints.upper - constraints.lower
    if room.min() < -FEASIBLE or lower.sum() > 1 + FEASIBLE or constraints.upper.sum() < 1 - FEASIBLE:
        return None
    greedy = lower + fill_best_first(reward, room, max(1 - float(lower.sum()), 0.0))[0]
    if constraints.allows(greedy, ON_BOUND):
        return greedy
    return _sift(constraints, reward / max(np.abs(reward).max(), 1e-300), constraints.low, greedy > lower)


def _sift(constraints: Constraints, reward: FloatArray, low: FloatArray, working: Any) -> FloatArray | None:
    """Solve on a few sites, price all, and widen until none would help."""
    lower, count = constraints.lower, FIRST_SITES
    floors = constraints.rows @ lower
    entering = spread_best(np.where(constraints.movable, reward - reward.min() + 1, 0.0), 0.0, count)
    while True:
        working[entering] = True
        sites = np.flatnonzero(working)
        if len(sites) == 0:
            return lower if (floors >= low - FEASIBLE).all() and (floors <= constraints.high + FEASIBLE).all() else None
        columns = sparse.csr_array(constraints.rows[:, sites])
        rows = np.flatnonzero((np.diff(columns.indptr) > 0) | (floors < low) | (floors > constraints.high))
        solver = new_solver()
        solver.addVars(len(sites), np.zeros(len(sites)), np.maximum(constraints.upper - lower, 0)[sites])
        solver.changeColsCost(len(sites), np.arange(len(sites)), -reward[sites])
        add_rows(solver, columns[rows], (low - floors)[rows], (constraints.high - floors)[rows])
        waiting = constraints.movable & ~working
        if not _solved(solver):
            if not waiting.any():
                return None
            count *= 8
            entering = spread_best(waiting.astype(float), 0.0, count)
            continue
        solution, duals = solver.getSolution(), np.zeros(len(low))
        duals[rows] = solution.row_dual
        entering = spread_best(
            np.where(waiting, reward + constraints.pressure(duals), 0.0), 10 * SOLVER_TOLERANCE, count
        )
        if len(entering) == 0:
            weights, added = lower.copy(), np.array(solution.col_value)
            weights[sites] += np.where(added > ON_BOUND, added, 0.0)
            return weights


def conflicting(constraints: Constraints) -> Constraints:
    """Rules that cannot all hold, though they can without any one of them (Chinneck's deletion filter)."""
    rules, flat = constraints.rules, np.zeros(constraints.n_sites)
    for rule in constraints.rules:
        rest = tuple(other for other in rules if other is not rule)
        if vertex_or_none(Constraints(constraints.n_sites, rest), flat) is None:
            rules = rest
    return Constraints(constraints.n_sites, rules)


def conflict_message(constraints: Constraints) -> str:
    conflict = conflicting(constraints)
    names = [rule.name for rule in conflict.rules]
    if len(names) == 1:
        return f"No portfolio keeps {names[0]}.{_shortfall(conflict)} Loosen it, or allow more sites."
    return f"No portfolio keeps all of these: {'; '.join(names)}.{_shortfall(conflict)} Loosen one of them."


def _shortfall(conflict: Constraints) -> str:
    """By how much the rules miss, where that can be said as a share of the capacity."""
    crossed = conflict.lower - conflict.upper
    if crossed.max() > FEASIBLE:
        return f" The floor is above the cap at {(crossed > FEASIBLE).sum():,} site(s), by up to {crossed.max():.4g}."
    if conflict.lower.sum() > 1 + FEASIBLE:
        return f" The floors sum to {conflict.lower.sum():.6g}, which is {conflict.lower.sum() - 1:.4g} over 1."
    most: float | None = float(conflict.upper.sum())
    if len(conflict.low) > 1:
        any_total = np.append(0.0, conflict.low[1:])
        partial = _sift(conflict, np.ones(conflict.n_sites), any_total, np.zeros(conflict.n_sites, dtype=bool))
        most = None if partial is None else float(partial.sum())
    if not most:
        return ""
    return f" Only {100 * most:.4g}% of the capacity can be placed, a share of {1 - most:.4g} too little."

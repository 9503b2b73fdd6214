"""The frontier from a general QP solver, for the rare problem on which the critical line fails its check."""

import heapq

import numpy as np
from scipy import sparse

from windgis.model.arrays import FloatArray
from windgis.model.errors import WindgisError
from windgis.portfolio.bounds import fill_best_first
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.critical_line import Path, Problem

MOST_POINTS = 150
# Shares of the largest variance: what an interior-point solver resolves, and when a chord is close enough.
PRICE_TOLERANCE = 1e-8
CHORD_TOLERANCE = 1e-8
# An interior-point solver leaves weights of about this size where the optimum has none.
DUST = 1e-8


def solve_points(covariance: Covariance, problem: Problem) -> tuple[Path, FloatArray]:
    """Optimal points in place of corners, placed where the chords are furthest from the frontier."""
    scale = float(covariance.variance.max()) or 1.0

    def risk(x: FloatArray) -> float:
        return covariance.variance_of(x) / 2 + float(problem.linear @ x)

    top, _ = fill_best_first(problem.reward, problem.room, problem.budget)
    points = {0.0: _solve(covariance, problem, 0.0, top, scale), np.inf: top}
    chords = [(0.0, 0.0, np.inf)]
    while chords and len(points) < MOST_POINTS:
        _, low, high = heapq.heappop(chords)
        gain = float(problem.reward @ (points[high] - points[low]))
        if gain <= DUST * np.abs(problem.reward).max():
            if np.isinf(high):  # the same mean as the greedy start, at no more risk
                del points[high]
            continue
        slope = (risk(points[high]) - risk(points[low])) / gain
        if not low < slope < high:
            continue
        x = points[slope] = _solve(covariance, problem, slope, points[low] + points[high], scale)
        gap = risk(points[low]) - risk(x) + slope * float(problem.reward @ (x - points[low]))
        if gap > CHORD_TOLERANCE * scale:
            heapq.heappush(chords, (-gap, low, slope))
            heapq.heappush(chords, (-gap, slope, high))
    order = sorted(points, reverse=True)
    x = sparse.vstack([sparse.csr_array(points[value][None]) for value in order], format="csr")
    lambdas = np.minimum(order, 2 * max(value for value in order if np.isfinite(value)))
    path = Path(x, lambdas, np.full(len(order), np.nan))
    return path, covariance.factor(path.support)[0]


def _solve(covariance: Covariance, problem: Problem, slope: float, start: FloatArray, scale: float) -> FloatArray:
    """One point: solve on a working set, price all sites, add those that would improve it, and repeat."""
    import cvxpy

    cost = problem.linear - slope * (problem.reward - problem.reward.max())
    working = np.flatnonzero(start)
    while True:
        factor, ridge = covariance.factor(working)
        weights = cvxpy.Variable(len(working))
        risk = cvxpy.sum_squares(np.linalg.qr(factor, mode="r") @ weights) + ridge @ cvxpy.square(weights)
        budget = cvxpy.sum(weights) == problem.budget
        objective = cvxpy.Minimize((risk / 2 + cost[working] @ weights) / scale)
        program = cvxpy.Problem(objective, [budget, weights >= 0, weights <= problem.room[working]])
        program.solve(solver="CLARABEL", tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12)
        if weights.value is None:
            raise WindgisError(f"The frontier could not be solved: the solver ended as {program.status}.")
        x = np.zeros(covariance.n_sites)
        x[working] = np.where(weights.value > DUST, np.minimum(weights.value, problem.room[working]), 0)
        price = (covariance.times(x) + cost) / scale + budget.dual_value
        price[working], price[problem.room <= 0] = 0, 0
        entering = np.argsort(price)[:50]
        entering = entering[price[entering] < -PRICE_TOLERANCE]
        if not len(entering):
            return x * (problem.budget / x.sum())
        working = np.union1d(working, entering)

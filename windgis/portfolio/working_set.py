"""Mean–variance goals under general constraints, solved on a few sites at a time and proved over all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import WindgisError
from windgis.portfolio.constraints import ON_BOUND, Constraints, spread_best
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.quadratic import PROXIMAL, Answer, Goal, NoAnswerError, Quadratic

# No site may offer a gain above this share of the variance, which bounds the objective's relative gap.
OPTIMALITY = 1e-8
# The same where the variance is zero, as a share of a typical site's.
OPTIMALITY_FLOOR = 1e-11
ENTERING = 48
# Up to this many sites, one program on all of them is quicker than rounds.
FEW_SITES = 100
# After this many rounds no site leaves a working set any more, so that a degenerate problem cannot cycle.
PRUNING_ROUNDS = 25
MOST_ROUNDS = 500
# Goals share each pass over the panel, as many as keep their weights and gradients within this many values.
BATCH_VALUES = 20_000_000


@dataclass
class Search:
    """One goal's state: feasible weights, and the sites that may move next."""

    goal: Goal
    weights: FloatArray
    sites: IntArray
    answer: Answer | None = None
    duals: FloatArray | None = None
    step: float = np.inf


def solve_goals(
    covariance: Covariance,
    constraints: Constraints,
    goals: Sequence[Goal],
    starts: Sequence[FloatArray],
    hints: Sequence[IntArray] | None = None,
) -> list[FloatArray]:
    """The optimal weights of each goal, from a feasible start that meets its mean or σ and sites worth a first try.

    Each round solves every goal on its working set, prices all sites with the multipliers in one pass, and lets
    in those that would help. A goal is done when none would: the KKT conditions then hold over all sites.
    """
    searches = [
        Search(goal, start.copy(), first_sites(constraints, start, None if hints is None else hints[index]))
        for index, (goal, start) in enumerate(zip(goals, starts, strict=True))
    ]
    batch = max(1, BATCH_VALUES // covariance.n_sites)
    for first in range(0, len(searches) if constraints.movable.any() else 0, batch):
        _run(covariance, constraints, searches[first : first + batch])
    return [search.weights for search in searches]


def scales(covariance: Covariance) -> tuple[float, float]:
    """A typical site's variance and the range of the rewards, or 1 where they are zero."""
    return float(covariance.variance.mean()) or 1.0, float(np.ptp(covariance.mean)) or 1.0


def dense_block(covariance: Covariance, sites: IntArray) -> FloatArray:
    factor, ridge = covariance.factor(sites)
    return factor.T @ factor + np.diag(ridge)


def first_sites(constraints: Constraints, start: FloatArray, hint: IntArray | None = None) -> IntArray:
    """The first working set: what the start holds, and the hinted sites or else a spread of all."""
    movable = constraints.movable
    if movable.sum() <= FEW_SITES:
        return np.flatnonzero(movable)
    between = (start > constraints.lower + ON_BOUND) & (start < constraints.upper - ON_BOUND)
    sites = np.union1d(np.flatnonzero(between), spread_best(start - constraints.lower, ON_BOUND, FEW_SITES))
    sites = np.union1d(sites, spread_best(movable.astype(float), 0.0, ENTERING) if hint is None else hint)
    return sites[movable[sites]] if movable[sites].any() else np.flatnonzero(movable)[:1]


def _run(covariance: Covariance, constraints: Constraints, searches: list[Search]) -> None:
    scale, spread = scales(covariance)
    for round_number in range(MOST_ROUNDS):
        gradients = np.ascontiguousarray(covariance.times(np.column_stack([s.weights for s in searches])).T)
        unfinished = [
            (search, gradient)
            for search, gradient in zip(searches, gradients, strict=True)
            if _renew(search, constraints, gradient, covariance.mean, (scale, spread), round_number < PRUNING_ROUNDS)
        ]
        if not unfinished:
            return
        searches = [search for search, _ in unfinished]
        union = np.unique(np.concatenate([search.sites for search in searches]))
        block = dense_block(covariance, union)
        for search, gradient in unfinished:
            sites, weights, inside = search.sites, search.weights, np.searchsorted(union, search.sites)
            around = weights[sites], gradient[sites], float(weights @ covariance.mean), float(weights @ gradient)
            window = constraints.window(sites, weights)
            hessian = block[np.ix_(inside, inside)]
            _advance(search, Quadratic(window, hessian, covariance.mean[sites], *around, scale, spread), constraints)
    raise WindgisError(f"The quadratic program found no proved optimum in {MOST_ROUNDS} rounds.")


def _advance(search: Search, problem: Quadratic, constraints: Constraints) -> None:
    try:
        search.answer = problem.solve(search.goal)
    except NoAnswerError as error:
        raise WindgisError(f"No portfolio was found: {error}.") from error
    search.step = float(np.abs(search.answer.shares - problem.start).max())
    search.weights[search.sites] = search.answer.shares
    search.duals = np.zeros(len(constraints.low))
    search.duals[problem.window.active] = search.answer.duals


def _renew(
    search: Search,
    constraints: Constraints,
    gradient: FloatArray,
    reward: FloatArray,
    sizes: tuple[float, float],
    prune: bool,
) -> bool:
    """Price every site and renew the working set. False once the weights are optimal."""
    if search.answer is None or search.duals is None:
        return True
    (scale, spread), answer = sizes, search.answer
    slopes = gradient - answer.lam * reward + search.duals @ constraints.rows
    size = scale + abs(answer.lam) * spread
    tolerance = OPTIMALITY * (answer.variance + abs(answer.lam) * spread) + OPTIMALITY_FLOOR * scale
    gains = constraints.gains(search.weights, slopes)
    gains[search.sites] = 0.0
    entering = spread_best(gains, tolerance, ENTERING)
    if len(entering) == 0 and PROXIMAL * size * search.step <= tolerance:
        return False
    if prune and len(entering):
        search.sites = search.sites[np.abs(slopes[search.sites]) <= 10 * PROXIMAL * size]
    search.sites = np.union1d(search.sites, entering)
    return True

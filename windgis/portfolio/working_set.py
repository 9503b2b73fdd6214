"""Mean–variance goals under general constraints, solved on a few sites at a time and proved over all of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import WindgisError
from windgis.portfolio.constraints import ON_BOUND, Constraints, spread_best
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.quadratic import PROXIMAL, Goal, NoAnswerError, Quadratic

# No site may offer a gain above this share of the variance, which bounds the objective's relative gap.
OPTIMALITY = 1e-8
# The same where the variance is zero, as a share of a typical site's.
OPTIMALITY_FLOOR = 1e-11
ENTERING = 48
# Up to this many sites, one program on all of them is quicker than rounds.
FEW_SITES = 100
# Rounds run on a pool of sites in memory, which each pass over the whole panel widens by this many.
POOL = 600
# After this many rounds no site leaves a working set any more, so that a degenerate problem cannot cycle.
PRUNING_ROUNDS = 25
MOST_ROUNDS = 500
# Goals share each pass over the panel, as many as keep their weights and gradients within this many values.
BATCH_VALUES = 20_000_000


@dataclass
class Search:
    """One goal's state: feasible weights, the sites that may move next, and the last multipliers."""

    goal: Goal
    weights: FloatArray
    sites: IntArray
    duals: FloatArray
    lam: float = 0.0
    step: float = np.inf


def solve_goals(
    covariance: Covariance,
    constraints: Constraints,
    goals: Sequence[Goal],
    starts: Sequence[FloatArray],
    hints: Sequence[IntArray | None] | None = None,
) -> list[FloatArray]:
    """The optimal weights of each goal, from a feasible start that meets its mean or σ and sites worth a first try.

    Each round solves every goal on its working set, prices the other sites with the multipliers, and lets in those
    that would help. A goal is done when no site at all would: the KKT conditions then hold for the whole problem.
    """
    searches = [
        Search(goal, start.copy(), first_sites(constraints, start, hint), np.zeros(len(constraints.low)))
        for goal, start, hint in zip(goals, starts, hints or [None] * len(goals), strict=True)
    ]
    solver, batch = _Solver(covariance, constraints, *scales(covariance)), max(1, BATCH_VALUES // covariance.n_sites)
    for first in range(0, len(searches) if constraints.movable.any() else 0, batch):
        solver.run(searches[first : first + batch])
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


@dataclass(frozen=True, eq=False)
class _Solver:
    covariance: Covariance
    constraints: Constraints
    scale: float
    spread: float

    def run(self, searches: list[Search]) -> None:
        """Settle the goals on a pool, price all sites in one pass, and widen the pool until no site would help."""
        movable = self.constraints.movable
        pooled = np.any([search.weights != 0 for search in searches], axis=0)
        pooled[np.concatenate([spread_best(movable.astype(float), 0.0, POOL), *(s.sites for s in searches)])] = True
        if pooled.mean() > 0.5:
            self._settle(searches)
            return
        while searches:
            self._settle_within(np.flatnonzero(pooled), searches)
            unfinished, promise = [], np.full(len(pooled), -np.inf)
            for search, gradient in zip(searches, self._gradients(searches), strict=True):
                slopes, tolerance = self._prices(search, gradient)
                gains = np.where(movable & ~pooled, -slopes / tolerance, -np.inf)
                if gains.max() > 1:
                    unfinished.append(search)
                    promise = np.maximum(promise, gains)
            searches = unfinished
            pooled[spread_best(promise, 1.0, POOL // 2)] = True
            pooled[np.argsort(-promise, kind="stable")[: POOL // 2]] = True

    def _settle_within(self, pool: IntArray, searches: list[Search]) -> None:
        inner = [replace(s, weights=s.weights[pool], sites=np.searchsorted(pool, s.sites)) for s in searches]
        replace(self, covariance=self.covariance.subset(pool), constraints=self.constraints.subset(pool))._settle(inner)
        for search, settled in zip(searches, inner, strict=True):
            search.weights[pool], search.sites = settled.weights, pool[settled.sites]
            search.duals, search.lam, search.step = settled.duals, settled.lam, settled.step

    def _settle(self, searches: list[Search]) -> None:
        for round_number in range(MOST_ROUNDS):
            priced = zip(searches, self._gradients(searches), strict=True)
            unfinished = [pair for pair in priced if self._renew(*pair, prune=round_number < PRUNING_ROUNDS)]
            if not unfinished:
                return
            searches = [search for search, _ in unfinished]
            union = np.unique(np.concatenate([search.sites for search in searches]))
            block = dense_block(self.covariance, union)
            for search, gradient in unfinished:
                inside = np.searchsorted(union, search.sites)
                self._advance(search, block[np.ix_(inside, inside)], gradient)
        raise WindgisError(f"The quadratic program found no proved optimum in {MOST_ROUNDS} rounds.")

    def _gradients(self, searches: list[Search]) -> FloatArray:
        return np.ascontiguousarray(self.covariance.times(np.column_stack([s.weights for s in searches])).T)

    def _prices(self, search: Search, gradient: FloatArray) -> tuple[FloatArray, float]:
        """Each site's reduced cost, and the least that counts."""
        slopes = gradient - search.lam * self.covariance.mean + self.constraints.pressure(search.duals)
        size = abs(float(search.weights @ gradient)) + abs(search.lam) * self.spread
        return slopes, OPTIMALITY * size + OPTIMALITY_FLOOR * self.scale

    def _renew(self, search: Search, gradient: FloatArray, *, prune: bool) -> bool:
        """Let in the sites that would help, and out those that are firm on a bound. False at the optimum."""
        if np.isinf(search.step):
            return True
        slopes, tolerance = self._prices(search, gradient)
        gains = self.constraints.gains(search.weights, slopes)
        gains[search.sites] = 0.0
        entering, pull = (
            spread_best(gains, tolerance, ENTERING),
            PROXIMAL * (self.scale + abs(search.lam) * self.spread),
        )
        if len(entering) == 0 and pull * search.step <= tolerance:
            return False
        if prune and len(entering):
            search.sites = search.sites[np.abs(slopes[search.sites]) <= 10 * pull]
        search.sites = np.union1d(search.sites, entering)
        return True

    def _advance(self, search: Search, hessian: FloatArray, gradient: FloatArray) -> None:
        sites, weights, reward = search.sites, search.weights, self.covariance.mean
        window = self.constraints.window(sites, weights)
        around = weights[sites], gradient[sites], float(weights @ reward), float(weights @ gradient)
        problem = Quadratic(window, hessian, reward[sites], *around, self.scale, self.spread)
        try:
            answer = problem.solve(search.goal, search.lam)
        except NoAnswerError as error:
            raise WindgisError(f"No portfolio was found: {error}.") from error
        search.lam, search.step = answer.lam, float(np.abs(answer.shares - problem.start).max())
        weights[sites], search.duals = answer.shares, np.zeros(len(self.constraints.low))
        search.duals[window.active] = answer.duals

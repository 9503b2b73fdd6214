"""Markowitz's critical line method on sites whose factor rows are in memory.

It follows the solution of  min ½·x'Vx + linear'x − λ·reward'x,  Σx = budget,  0 ≤ x ≤ room  from λ = ∞ to 0.
Between two corners the set of free sites (those strictly inside their bounds) is fixed and x is linear in λ.
Only the covariance columns of sites that hold weight are computed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import WindgisError
from windgis.portfolio.bounds import fill_best_first

# A gradient or a weight that is wrong by less than this share of its terms is rounding, not a reason to turn.
ROUNDING = 2e-14
# A site whose series the free sites explain to within this share adds nothing, and would make the system singular.
DEPENDENT = 1e-13
# Rewards this close, relative to the largest, differ by the order of summation alone.
TIED = 1e-13
# The optimality conditions must hold to this share of the largest variance.
KKT_TOLERANCE = 1e-9
# A matrix product of this many columns costs little more than one column, as both wait for memory.
FETCH = 16


class TraceError(WindgisError):
    """The trace did not end, or its result failed the optimality check."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The terms above, but for V."""

    reward: FloatArray
    linear: FloatArray
    room: FloatArray
    budget: float

    def subset(self, sites: IntArray) -> "Problem":
        return Problem(self.reward[sites], self.linear[sites], self.room[sites], self.budget)


@dataclass(frozen=True, eq=False)
class Path:
    """Corners by falling λ. `x` is corner × site; `level` is the gradient that all free sites share."""

    x: sparse.csr_array
    lambdas: FloatArray
    level: FloatArray

    @cached_property
    def support(self) -> IntArray:
        return np.unique(self.x.indices)


def trace(factor: FloatArray, ridge: FloatArray, problem: Problem) -> Path:
    """Every corner for V = factor'·factor + diag(ridge), checked against the KKT conditions at all sites."""
    walk = _Walk(factor, ridge, problem)
    reward, movable = problem.reward.copy(), problem.room > 0
    _, used = fill_best_first(reward, problem.room, problem.budget)
    tied = movable & (np.abs(reward - reward[used[-1]]) <= TIED * np.abs(reward).max())
    reward[tied] = reward[used[-1]]
    # Where the last site filled has equals, the path starts from their least risky mix. That is the end of a
    # path among them alone, under any made-up ranking.
    rank = np.empty(len(reward))
    rank[np.argsort(-reward, kind="stable")] = -np.arange(len(reward))
    walk.start(*fill_best_first(rank, problem.room, problem.budget))
    if tied.sum() > 1:
        walk.descend(rank, tied)
    path = walk.descend(reward, movable)
    walk.verify(path, reward)
    return path


class _Walk:
    """The state of the method: who is free, who is at a bound, and the factorisation of the free block."""

    def __init__(self, factor: FloatArray, ridge: FloatArray, problem: Problem) -> None:
        self.factor, self.ridge, self.problem = factor, ridge, problem
        self.scale = float((np.einsum("ij,ij->j", factor, factor) + ridge).max()) or 1.0
        self.columns: dict[int, FloatArray] = {}
        self.fetched = np.zeros(len(ridge), dtype=bool)
        self.free: list[int] = []
        self.free_columns = np.empty((32, len(ridge)))
        # Of V + scale·11' on the free sites: the same problem, as Σx is fixed, but positive definite.
        self.cholesky = np.empty((0, 0), order="F")
        self.capped = np.zeros(len(ridge))
        self.capped_gradient = problem.linear.copy()
        # +1 at the floor, −1 at the cap, 0 if free: the sign that an optimal gradient has there.
        self.side = np.ones(len(ridge))

    def start(self, amounts: FloatArray, used: IntArray) -> None:
        self._fetch(used)
        for site in used[:-1]:
            self._set_capped(site, amounts[site])
        self._factorise_in(int(used[-1]))
        self._unbind(int(used[-1]))

    def descend(self, reward: FloatArray, movable: BoolArray) -> Path:
        """Lower λ from ∞ to 0, turning at each corner, and moving only the `movable` sites."""
        held, amounts, lambdas, levels = [], [], [], []
        current = np.inf
        for _ in range(50 * int(movable.sum()) + 100):
            free = np.array(self.free)
            weights, level, gradient = self._segment(free, reward)
            site, current = self._next_corner(free, weights, gradient, movable, current)
            x = self.capped.copy()
            x[free] = np.clip(weights[0] + current * weights[1], 0, self.problem.room[free])
            if site is not None and site in free:
                x[site] = self.problem.room[site] if weights[0, self.free.index(site)] > 0 else 0.0
                self._bind(site, x[site])
            held.append(np.flatnonzero(x != 0))
            amounts.append(x[held[-1]])
            lambdas.append(current)
            levels.append(level[0] + current * level[1])
            if site is None:
                starts = np.cumsum([0, *map(len, held)])
                corners = (np.concatenate(amounts), np.concatenate(held), starts)
                return Path(sparse.csr_array(corners, (len(held), len(x))), np.array(lambdas), np.array(levels))
            if site not in free:
                self._unbind(site)
        raise TraceError("the critical line cycles")

    def _segment(self, free: IntArray, reward: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The free weights, their common gradient, and each site's excess over it: at λ = 0, and per unit of λ."""
        # Measured from a free site's reward, the slope is exactly zero while all free sites are tied.
        base = reward[free[0]]
        sides = np.array([np.ones(len(free)), -self.capped_gradient[free], reward[free] - base]).T
        solved = lapack.dpotrs(self.cholesky, sides, lower=True)[0].T
        spare = np.array([self.problem.budget - self.capped.sum(), 0.0])
        shift = (spare - solved[1:].sum(axis=1)) / solved[0].sum()
        weights = solved[1:] + shift[:, None] * solved[0]
        if len(free) == 1:
            weights = spare[:, None]
        gradient = weights @ self.free_columns[: len(free)]
        gradient[0] += self.capped_gradient
        gradient[1] -= reward - base
        level = gradient[:, free].mean(axis=1)
        gradient -= level[:, None]
        return weights, level - [0.0, base], gradient

    def _next_corner(
        self, free: IntArray, weights: FloatArray, gradient: FloatArray, movable: BoolArray, current: float
    ) -> tuple[int | None, float]:
        """The site that changes state next, and the λ at which it does. A site that enters is factorised in.

        Only what would be violated at λ = 0 can turn the path before it. Of simultaneous events the lowest site
        goes first, which rules out cycling (Bland's rule).
        """
        noise = ROUNDING * (1 + np.abs(weights[0]).sum())
        margin = gradient[0] * self.side
        entering = np.flatnonzero((margin < -noise * self.scale) & movable)
        over = weights[0] - self.problem.room[free]
        leaving = np.flatnonzero((weights[0] < -noise) | (over > noise)) if len(free) > 1 else free[:0]
        above = over[leaving] > 0
        sites = np.concatenate([entering, free[leaving]])
        shortfall = np.concatenate([-margin[entering], np.where(above, over[leaving], -weights[0, leaving])])
        slope = np.concatenate(
            [gradient[1, entering] * self.side[entering], np.where(above, -1, 1) * weights[1, leaving]]
        )
        # With no slope, a violation is one of rounding at the present corner, and is mended there.
        at = np.full(len(sites), current if np.isfinite(current) else -1.0)
        np.divide(shortfall, slope, out=at, where=slope > 0)
        np.minimum(at, current, out=at)
        while len(at) and at.max() > 0:
            first = np.flatnonzero(at == at.max())
            event = first[sites[first].argmin()]
            site = int(sites[event])
            if event >= len(entering):
                return site, float(at[event])
            if not self.fetched[site]:
                waiting = np.flatnonzero(~self.fetched[entering])
                self._fetch(np.union1d(entering[waiting[np.argsort(-at[waiting])[: FETCH - 1]]], [site]))
            if self._factorise_in(site):
                return site, float(at[event])
            at[event] = -1.0
        return None, 0.0

    def _fetch(self, sites: IntArray) -> None:
        columns = self.factor[:, sites].T @ self.factor
        columns[np.arange(len(sites)), sites] += self.ridge[sites]
        self.columns.update(zip(sites.tolist(), columns, strict=True))
        self.fetched[sites] = True

    def _set_capped(self, site: int, amount: float) -> None:
        self.capped_gradient += (amount - self.capped[site]) * self.columns[site]
        self.capped[site] = amount
        self.side[site] = -1 if amount > 0 else 1

    def _unbind(self, site: int) -> None:
        if self.capped[site]:
            self._set_capped(site, 0.0)
        self.side[site] = 0

    def _factorise_in(self, site: int) -> bool:
        """Border the factorisation with a site, unless the free sites already span it."""
        column, count = self.columns[site], len(self.free)
        border = np.empty(0)
        if count:
            border = lapack.dtrtrs(self.cholesky, column[self.free] + self.scale, lower=True)[0]
        pivot = column[site] + self.scale - border @ border
        if pivot <= DEPENDENT * self.scale:
            return False
        grown = np.zeros((count + 1, count + 1), order="F")
        grown[:count, :count], grown[count, :count], grown[count, count] = self.cholesky, border, np.sqrt(pivot)
        self.cholesky = grown
        if count == len(self.free_columns):
            self.free_columns = np.concatenate([self.free_columns, np.empty_like(self.free_columns)])
        self.free_columns[count] = column
        self.free.append(site)
        return True

    def _bind(self, site: int, amount: float) -> None:
        position, last = self.free.index(site), self.free.pop()
        if last != site:
            self.free[position], self.free_columns[position] = last, self.free_columns[len(self.free)]
        block = self.free_columns[: len(self.free), self.free] + self.scale
        self.cholesky, failed = lapack.dpotrf(block, lower=True)
        if failed:
            raise TraceError("the free sites' covariance is singular")
        self._set_capped(site, amount)

    def verify(self, path: Path, reward: FloatArray) -> None:
        """Check each segment's two ends afresh. The conditions are linear, so they then hold along it."""
        support, room = path.support, self.problem.room
        if np.abs(path.x.sum(axis=1) - self.problem.budget).max() > 1e-6:
            raise TraceError("the weights do not sum to 1")
        columns = np.array([*(self.columns[site] for site in support), self.problem.linear, reward, np.ones(len(room))])
        outside = room > 0
        outside[support] = False
        for start in range(0, len(path.lambdas), 128):
            corners = slice(max(0, start - 1), start + 128)
            x, lambdas = path.x[corners][:, support].toarray(), path.lambdas[corners]
            excess = np.column_stack([x, np.ones(len(x)), -lambdas, -path.level[corners]]) @ columns
            slack = (KKT_TOLERANCE * self.scale + 100 * TIED * lambdas * np.abs(reward).max())[:, None]
            could_rise, could_fall = _at_either_end(x < room[support] - 1e-9), _at_either_end(x > 1e-9)
            inside = excess[:, support]
            wrong = (could_rise & (inside < -slack)) | (could_fall & (inside > slack))
            if wrong.any() or ((excess < -slack).any(axis=0) & outside).any() or np.isnan(inside).any():
                raise TraceError("a corner fails the KKT conditions")


def _at_either_end(state: BoolArray) -> BoolArray:
    """For each corner, whether the state holds there or at a neighbouring corner."""
    spread = state.copy()
    spread[1:] |= state[:-1]
    spread[:-1] |= state[1:]
    return spread

"""Markowitz's critical line method on sites whose factor rows are in memory.

It follows the solution of  min ½·x'Vx + linear'x − λ·reward'x,  Σx = budget,  0 ≤ x ≤ room  from λ = ∞ to 0.
Between two corners the set of free sites (those strictly inside their bounds) is fixed and x is linear in λ.
Only the covariance columns of sites that hold weight are computed.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import WindgisError
from windgis.model.threads import in_threads
from windgis.portfolio.bounds import fill_best_first

# A gradient or a weight that is wrong by less than this share of its terms is rounding, not a reason to turn.
ROUNDING = 2e-14
# A site whose series the free sites explain to within this share adds nothing, and would make the system singular.
DEPENDENT = 1e-13
# A gradient is best measured from λ = 0, as λ itself may be huge; but from the present corner on a segment so steep
# that the weights would move this far on the way.
STEEP = 1e3
# Rewards this close, relative to the largest, differ by the order of summation alone.
TIED = 1e-13
# The optimality conditions must hold to this share of the largest variance.
KKT_TOLERANCE = 1e-9
# A matrix product of this many columns costs little more than one column, as both wait for memory.
FETCH = 16
# A product over fewer values is done before another thread has started.
THREAD_VALUES = 1_000_000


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


def trace(factor: FloatArray, ridge: FloatArray, problem: Problem, threads: int) -> Path:
    """Every corner for V = factor'·factor + diag(ridge), checked against the KKT conditions at all sites."""
    walk = _Walk(factor, ridge, problem, threads)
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


@dataclass(frozen=True, eq=False)
class _Segment:
    """The free weights change by `slope` per unit of λ, and would by `reach` in all until λ = 0.

    Their common gradient `level`, and each site's `excess` over it, are lines: a value at λ = `origin`, and a slope.
    """

    free: IntArray
    slope: FloatArray
    reach: float
    origin: float
    level: FloatArray
    excess: FloatArray


class _Walk:
    """The state of the method: the weights, who is free, and the factorisation of the free block.

    The weights are carried from corner to corner, not solved afresh: between near-identical sites a fresh
    solution is a difference of huge numbers.
    """

    def __init__(self, factor: FloatArray, ridge: FloatArray, problem: Problem, threads: int) -> None:
        self.parts = np.array_split(factor, min(threads, 1 + factor.size // THREAD_VALUES))
        self.ridge, self.problem = ridge, problem
        self.scale = float((np.einsum("ij,ij->j", factor, factor) + ridge).max()) or 1.0
        self.columns: dict[int, FloatArray] = {}
        self.fetched = np.zeros(len(ridge), dtype=bool)
        self.x: FloatArray = np.zeros(len(ridge))
        self.free: list[int] = []
        self.free_columns = np.empty((32, len(ridge)))
        # Of V + scale·11' on the free sites: the same problem, as Σx is fixed, but positive definite.
        self.cholesky = np.empty((0, 0), order="F")
        self.bound_gradient = problem.linear.copy()
        # +1 at the floor, −1 at the cap, 0 if free: the sign that an optimal gradient has there.
        self.side = np.ones(len(ridge))

    def start(self, amounts: FloatArray, used: IntArray) -> None:
        self._fetch(used)
        self.x, self.side[used] = amounts, -1
        for site in used:
            self.bound_gradient += amounts[site] * self.columns[site]
        self._release(int(used[-1]), force=True)

    def descend(self, reward: FloatArray, movable: BoolArray) -> Path:
        """Lower λ from ∞ to 0, turning at each corner, and moving only the `movable` sites."""
        held, amounts, lambdas, levels = [], [], [], []
        current, entered, allowed = np.inf, None, movable
        for _ in range(50 * int(movable.sum()) + 100):
            segment = self._segment(reward, current)
            leaving, distance = self._next_to_leave(segment, current)
            before = segment.origin if leaving is None else segment.origin - current + distance
            entering, fall = self._next_to_enter(segment, allowed, current, before)
            if entering is not None:
                leaving, distance = None, current - segment.origin + fall
            if segment.reach:
                moved = self.x[segment.free] - distance * segment.slope
                self.x[segment.free] = np.clip(moved, 0, self.problem.room[segment.free])
            current = segment.origin - fall
            allowed = movable if distance > 0 else allowed
            if leaving is not None:
                self._bind(leaving)
            if leaving is not None and leaving == entered and distance == 0:  # only rounding had let it in
                allowed = allowed & (np.arange(len(allowed)) != leaving)
            held.append(np.flatnonzero(self.x != 0))
            amounts.append(self.x[held[-1]])
            lambdas.append(current)
            levels.append(segment.level[0] - fall * segment.level[1])
            if entering is None and leaving is None:
                corners = (np.concatenate(amounts), np.concatenate(held), np.cumsum([0, *map(len, held)]))
                return Path(sparse.csr_array(corners, (len(held), len(reward))), np.array(lambdas), np.array(levels))
            entered = entering
        raise TraceError("the critical line cycles")

    def _segment(self, reward: FloatArray, current: float) -> _Segment:
        free = np.array(self.free)
        # Measured from a free site's reward, the slope is exactly zero while all free sites are tied, as at λ = ∞.
        base = reward[free[0]]
        sides = np.array([np.ones(len(free)), reward[free] - base]).T
        unit, slope = lapack.dpotrs(self.cholesky, sides, lower=True)[0].T
        slope -= slope.sum() / unit.sum() * unit
        slope -= slope.sum() / len(free)
        reach = current * np.abs(slope).sum() if slope.any() else 0.0
        origin = current if reach > STEEP else 0.0
        at_origin = self.x[free] - (current - origin) * slope if reach else self.x[free]
        excess = np.array([at_origin, slope]) @ self.free_columns[: len(free)]
        excess[0] += self.bound_gradient - origin * (reward - base) if origin else self.bound_gradient
        excess[1] -= reward - base
        level = excess[:, free].sum(axis=1) / len(free)
        excess -= level[:, None]
        return _Segment(free, slope, reach, origin, level - [origin * base, base], excess)

    def _next_to_leave(self, segment: _Segment, current: float) -> tuple[int | None, float]:
        """The free site that first meets a bound before λ = 0, and how far λ falls until then."""
        if not segment.reach:
            return None, current
        x, speed = self.x[segment.free], np.abs(segment.slope)
        gap = np.where(segment.slope > 0, x, self.problem.room[segment.free] - x)
        passing = np.flatnonzero(current * speed > gap + ROUNDING)
        if not len(passing):
            return None, current
        distance = gap[passing] / speed[passing]
        least = distance.min()
        # Of simultaneous events the lowest site goes first, which rules out cycling (Bland's rule).
        return int(segment.free[passing[distance == least]].min()), float(least)

    def _next_to_enter(
        self, segment: _Segment, allowed: BoolArray, current: float, before: float
    ) -> tuple[int | None, float]:
        """Release the site whose gradient first changes sign, if that is `before` another event; return it and when.

        Both moments count down from the segment's origin. Only a gradient that would be wrong at λ = 0 can change
        sign before it.
        """
        value, slope = segment.excess
        shortfall = (segment.origin * slope - value if segment.origin else -value) * self.side
        sites = np.flatnonzero((shortfall > ROUNDING * self.scale * (1 + segment.reach / 50)) & allowed)
        # With no slope, the fault is one of rounding at the present corner, and is mended there.
        now = segment.origin - current
        when = np.full(len(sites), now if np.isfinite(now) else np.inf)
        np.divide(value[sites], slope[sites], out=when, where=slope[sites] * self.side[sites] > 0)
        np.maximum(when, now, out=when)
        while len(when) and when[event := when.argmin()] < before:
            site = int(sites[event])
            if not self.fetched[site]:
                waiting = np.flatnonzero(~self.fetched[sites])
                self._fetch(sites[waiting[np.argsort(when[waiting], kind="stable")[:FETCH]]])
            if self._release(site, force=shortfall[site] > KKT_TOLERANCE * self.scale / 100):
                return site, float(when[event])
            when[event] = np.inf
        return None, before

    def _fetch(self, sites: IntArray) -> None:
        columns = reduce(np.add, in_threads(lambda rows: rows[:, sites].T @ rows, self.parts, len(self.parts)))
        columns[np.arange(len(sites)), sites] += self.ridge[sites]
        self.columns.update(zip(sites.tolist(), columns, strict=True))
        self.fetched[sites] = True

    def _release(self, site: int, force: bool) -> bool:
        """Free a site, unless the free ones already span it. If `force`d in, it soon pushes out its near twin."""
        column, count = self.columns[site], len(self.free)
        border = np.empty(0)
        if count:
            border = lapack.dtrtrs(self.cholesky, column[self.free] + self.scale, lower=True)[0]
        pivot = column[site] + self.scale - border @ border
        if pivot <= DEPENDENT * self.scale and not force:
            return False
        grown = np.zeros((count + 1, count + 1), order="F")
        grown[:count, :count], grown[count, :count] = self.cholesky, border
        grown[count, count] = np.sqrt(max(pivot, DEPENDENT * self.scale))
        self.cholesky = grown
        if count == len(self.free_columns):
            self.free_columns = np.concatenate([self.free_columns, np.empty_like(self.free_columns)])
        self.free_columns[count] = column
        self.free.append(site)
        if self.x[site]:
            self.bound_gradient -= self.x[site] * column
        self.side[site] = 0
        return True

    def _bind(self, site: int) -> None:
        position, last = self.free.index(site), self.free.pop()
        if last != site:
            self.free[position], self.free_columns[position] = last, self.free_columns[len(self.free)]
        block = self.free_columns[: len(self.free), self.free] + self.scale
        self.cholesky, failed = lapack.dpotrf(block, lower=True)
        if failed:  # a forced site is still beside its twin
            self.cholesky, failed = lapack.dpotrf(block + 10 * DEPENDENT * self.scale * np.eye(len(block)), lower=True)
        if failed:
            raise TraceError("the free sites' covariance is singular")
        capped = self.x[site] > self.problem.room[site] / 2
        self.x[site], self.side[site] = (self.problem.room[site], -1) if capped else (0.0, 1)
        if capped:
            self.bound_gradient += self.x[site] * self.columns[site]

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

"""The efficient frontier under general constraints: the critical line wherever it keeps them, programs elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from windgis.model.arrays import FloatArray
from windgis.model.errors import InfeasibleError
from windgis.portfolio.constraints import ON_BOUND, Constraints
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.frontier import END_TOLERANCE, Frontier, trace_frontier
from windgis.portfolio.linear import best_vertex
from windgis.portfolio.quadratic import Goal
from windgis.portfolio.working_set import solve_goals

POINTS = 50
# With more sites than this, the critical line is not worth tracing once a general constraint is known to bind.
MANY = 2000
LEAST_VARIANCE = Goal("lambda", 0.0)
HIGHEST_MEAN = Goal("sigma", np.inf)


@dataclass(frozen=True, eq=False)
class Efficient:
    """Efficient portfolios under constraints. `relaxed` is the frontier under floors and caps alone, if traced."""

    covariance: Covariance
    constraints: Constraints
    relaxed: Frontier | None = None
    _known: dict[Goal, FloatArray] = field(default_factory=dict, repr=False)

    @classmethod
    def traced(cls, covariance: Covariance, constraints: Constraints) -> "Efficient":
        """For a whole frontier. A few portfolios are found sooner without the critical line."""
        plain = cls(covariance, constraints)
        # Finding the top also makes sure that the constraints can be met.
        ends = [plain.highest, *([plain.steadiest] if len(constraints.low) > 1 and covariance.n_sites > MANY else [])]
        if len(ends) > 1 and any(constraints.binds(weights) for weights in ends):
            return plain
        return cls(covariance, constraints, trace_frontier(covariance, constraints.lower, constraints.upper))

    @cached_property
    def highest(self) -> FloatArray:
        """The weights with the highest mean."""
        exact = self._on_line(HIGHEST_MEAN)
        if exact is not None and self.constraints.allows(exact, ON_BOUND):
            return exact
        return best_vertex(self.constraints, self.covariance.mean)

    @cached_property
    def steadiest(self) -> FloatArray:
        """The weights with the least variance."""
        return self._solve([LEAST_VARIANCE])[0]

    @cached_property
    def lowest(self) -> FloatArray:
        """The weights with the lowest mean."""
        return best_vertex(self.constraints, -self.covariance.mean)

    def mean_of(self, weights: FloatArray) -> float:
        return float(self.covariance.mean @ weights)

    def sigma_of(self, weights: FloatArray) -> float:
        return float(self.covariance.variance_of(weights) ** 0.5)

    def at_least(self, mean: float) -> Goal:
        """The goal of the least variance at this mean or more."""
        return Goal("mean", max(self.attainable(mean), self.mean_of(self.steadiest)))

    def attainable(self, mean: float) -> float:
        """A target mean, checked against the highest one."""
        top = self.mean_of(self.highest)
        if mean > top + END_TOLERANCE * abs(top):
            raise InfeasibleError(
                f"No portfolio has a mean of {mean:.6g}: the highest is {top:.6g}, which is {mean - top:.3g} less. "
                "Lower target_mean or loosen the constraints."
            )
        return min(mean, top)

    def at(self, *goals: Goal) -> list[FloatArray]:
        """The weights of each goal."""
        ends = {goal: self._at_an_end(goal) for goal in goals if goal not in self._known}
        inner = [goal for goal, weights in ends.items() if weights is None]
        found = self._known | {goal: weights for goal, weights in ends.items() if weights is not None}
        found.update(zip(inner, self._solve(inner), strict=True))
        # Points at a mean are many and seldom wanted twice.
        self._known.update({goal: found[goal] for goal in goals if goal.kind != "mean"})
        return [found[goal] for goal in goals]

    def frontier(self) -> Frontier:
        """Exact where no general constraint binds; otherwise exact at `POINTS` even means, and linear between."""
        corners = [] if self.relaxed is None else _corners(self.relaxed)
        kept = [weights for weights in corners if self.constraints.allows(weights)]
        if self.relaxed is not None and len(kept) == len(corners):
            return self.relaxed
        means = np.unique(np.linspace(self.mean_of(self.steadiest), self.mean_of(self.highest), POINTS))
        points = [self.steadiest, *self.at(*(Goal("mean", mean) for mean in means[1:])), *kept]
        _, order = np.unique([round(self.mean_of(weights), 12) for weights in points], return_index=True)
        floors = self.constraints.lower
        above = sparse.vstack([sparse.csr_array((points[index] - floors)[None]) for index in order], format="csr")
        return frontier_through(self.covariance, floors, above)

    def _at_an_end(self, goal: Goal) -> FloatArray | None:
        if goal == LEAST_VARIANCE:
            return self.steadiest
        if goal.kind == "mean":
            top, size = self.mean_of(self.highest), float(np.abs(self.covariance.mean).max())
            return self.highest if goal.value >= top - 1e-12 * size else None
        if goal.kind != "sigma":
            return None
        if np.isinf(goal.value) or goal.value >= self.sigma_of(self.highest):
            return self.highest
        least = self.sigma_of(self.steadiest)
        if goal.value < least * (1 - END_TOLERANCE):
            raise InfeasibleError(
                f"No portfolio has a σ of {goal.value:.6g}: the least is {least:.6g}, which is "
                f"{least - goal.value:.3g} more. Raise target_sigma or loosen the constraints."
            )
        return self.steadiest if goal.value <= least else None

    def _solve(self, goals: Sequence[Goal]) -> list[FloatArray]:
        on_line = [self._on_line(goal) for goal in goals]
        found = {i: w for i, w in enumerate(on_line) if w is not None and self._meets(w, goals[i])}
        rest = [index for index in range(len(goals)) if index not in found]
        if rest:
            hints = [np.flatnonzero(w > self.constraints.lower) for w in (on_line[i] for i in rest) if w is not None]
            open_goals = [goals[index] for index in rest]
            starts = [self._start(goal) for goal in open_goals]
            solved = solve_goals(self.covariance, self.constraints, open_goals, starts, hints or None)
            found.update(zip(rest, solved, strict=True))
        return [found[index] for index in range(len(goals))]

    def _meets(self, weights: FloatArray, goal: Goal) -> bool:
        on_target = goal.kind != "mean" or np.isclose(self.mean_of(weights), goal.value, rtol=1e-10, atol=0)
        return bool(on_target) and self.constraints.allows(weights, ON_BOUND)

    def _on_line(self, goal: Goal) -> FloatArray | None:
        line = self.relaxed
        if line is None:
            return None
        if goal.kind in ("min_cv", "max_mean_to_variance"):
            return getattr(line, goal.kind).weights
        return getattr(line, f"at_{goal.kind}")(goal.value).weights

    def _start(self, goal: Goal) -> FloatArray:
        """Feasible weights that meet the goal's mean, or at most its σ, which is convex along any line."""
        if goal.kind not in ("mean", "sigma"):
            return self.highest
        measure = self.mean_of if goal.kind == "mean" else self.sigma_of
        inner = measure(self.steadiest)
        end = self.highest if goal.value >= inner else self.lowest
        way = measure(end) - inner
        return self.steadiest + (np.clip((goal.value - inner) / way, 0, 1) if way else 0.0) * (end - self.steadiest)


def frontier_through(covariance: Covariance, floors: FloatArray, above_floors: sparse.csr_array) -> Frontier:
    """The path through these portfolios, measured with this covariance. It has no λ."""
    used = np.unique(above_floors.indices)
    factor, ridge = covariance.factor(used)
    held = above_floors[:, used].toarray()
    floor_gradient = covariance.times(floors) if floors.any() else np.zeros(len(floors))
    rows, shift = held @ factor.T, above_floors @ floor_gradient + floors @ floor_gradient / 2
    variances = (rows**2).sum(axis=1) + held**2 @ ridge + 2 * shift
    cross = (rows[:-1] * rows[1:]).sum(axis=1) + (held[:-1] * held[1:]) @ ridge + shift[:-1] + shift[1:]
    means = above_floors @ covariance.mean + floors @ covariance.mean
    return Frontier(floors, above_floors, means, variances, cross, np.full((len(means), 2), np.nan))


def _corners(frontier: Frontier) -> list[FloatArray]:
    return [frontier.floors + frontier.above_floors[[index]].toarray()[0] for index in range(len(frontier.means))]

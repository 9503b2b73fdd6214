"""What a portfolio can be best at. Sabolić and Malarić (2021), §2, doi:10.30521/jes.943813, and two more."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from windgis.model.arrays import FloatArray
from windgis.portfolio.constraints import FEASIBLE, Constraints, Rule
from windgis.portfolio.efficient import HIGHEST_MEAN, LEAST_VARIANCE, Efficient
from windgis.portfolio.linear import best_vertex
from windgis.portfolio.piecewise import firm_output, firmest, least_absolute
from windgis.portfolio.problem import Problem
from windgis.portfolio.quadratic import Goal, interior_point
from windgis.portfolio.ramp_search import fewest_large_ramps, ramp_probability

ON_FRONTIER = {
    "min_cv": Goal("min_cv"),
    "min_variance": LEAST_VARIANCE,
    "max_mean": HIGHEST_MEAN,
    "max_mean_to_variance": Goal("max_mean_to_variance"),
}
ON_RAMPS = ("min_ramp_abs", "min_ramp_squared", "min_ramp_probability")
MAXIMISED = ("max_mean", "max_mean_to_variance", "max_firm", "max_npv")


@dataclass(frozen=True)
class Aim:
    """An objective, with at most one of: a least mean, a largest σ, or a λ."""

    objective: str = "min_cv"
    target_mean: float | None = None
    target_sigma: float | None = None
    risk_tolerance: float | None = None

    def goal(self, efficient: Efficient) -> Goal:
        """The point of the mean–variance frontier that this aim picks."""
        if self.target_mean is not None and self.objective != "max_mean":
            return efficient.at_least(self.target_mean)
        if self.target_sigma is not None:
            return Goal("sigma", self.target_sigma)
        return ON_FRONTIER[self.objective] if self.risk_tolerance is None else Goal("lambda", self.risk_tolerance)


def objective_value(problem: Problem, objective: str, shares: FloatArray) -> float:
    """A portfolio's worth by the objective's own measure. Equal weights have none, and are measured by their CV."""
    weights = problem.weights(shares)
    if objective == "max_npv":
        return float(problem.given_npv @ shares / shares.sum())
    if objective == "max_firm":
        return firm_output(problem.levels.of(weights), problem.firm_share)
    if objective in ON_RAMPS:
        ramps = problem.given_ramps.of(weights)
        if objective == "min_ramp_probability":
            return ramp_probability(ramps, problem.ramp_threshold)
        return float(np.mean(np.abs(ramps) if objective == "min_ramp_abs" else ramps**2))
    found = problem.measure(shares)
    ratio = found.mean / found.sigma**2 if found.sigma > 0 else float("nan")
    return {"min_variance": found.sigma**2, "max_mean": found.mean, "max_mean_to_variance": ratio}.get(
        objective, found.cv
    )


def equal_shares(constraints: Constraints) -> FloatArray:
    """The same share at every site that may hold any. This may break the other constraints."""
    allowed = constraints.upper > 0
    return allowed / allowed.sum()


def most_even(constraints: Constraints) -> FloatArray:
    """The shares nearest to equal ones that keep the constraints."""
    best_vertex(constraints, np.zeros(constraints.n_sites))  # its error names the rules in conflict
    shares = equal_shares(constraints)
    if constraints.allows(shares):
        return shares
    low, high = np.append(constraints.lower, constraints.low), np.append(constraints.upper, constraints.high)
    identity = sparse.eye_array(len(shares)) * len(shares)
    shares = interior_point(identity, np.zeros(len(shares)), constraints.rows, low, high)[0]
    return np.clip(np.where(shares > FEASIBLE / len(shares), shares, 0.0), constraints.lower, constraints.upper)


@dataclass(frozen=True, eq=False)
class Optimiser:
    """Solves one problem for many aims, and remembers the answers, since some objectives start from others."""

    problem: Problem
    _known: dict[tuple[str, float, float], FloatArray] = field(default_factory=dict)

    def solve(self, aim: Aim) -> FloatArray:
        """The best shares of the new capacity."""
        problem = self.problem
        if aim.objective == "equal_weight":
            return most_even(problem.constraints)
        least = -np.inf if aim.target_mean is None else problem.efficient.attainable(aim.target_mean)
        if aim.objective in ON_FRONTIER:
            return problem.shares(problem.efficient.at(aim.goal(problem.efficient))[0])
        if aim.objective == "max_npv" and aim.target_sigma is not None:
            profit = Efficient(problem.covariance.with_mean(problem.given_npv), problem.on_weights)
            return problem.shares(profit.at(Goal("sigma", aim.target_sigma))[0])
        return problem.shares(self._between(aim.objective, least, np.inf))

    def at_mean(self, objective: str, mean: float) -> FloatArray:
        """The best shares with exactly this mean, which must be attainable."""
        return self.problem.shares(self._between("min_variance" if objective in ON_FRONTIER else objective, mean, mean))

    def _between(self, objective: str, low: float, high: float) -> FloatArray:
        """The best weights with exactly one mean, or with `high` infinite, at least `low`."""
        key = objective, low, high
        if key not in self._known:
            heuristic = objective == "min_ramp_probability"
            self._known[key] = self._fewest_large_ramps(low, high) if heuristic else self._convex(objective, low, high)
        return self._known[key]

    def _convex(self, objective: str, low: float, high: float) -> FloatArray:
        problem = self.problem
        if objective in ("min_variance", "min_ramp_squared"):
            efficient = problem.efficient if objective == "min_variance" else problem.smoothest
            if low == high:
                return efficient.at(Goal("mean", low))[0]
            return efficient.at(LEAST_VARIANCE if np.isinf(low) else efficient.at_least(low))[0]
        if objective == "max_npv":
            return best_vertex(self._within(low, high), problem.given_npv)
        if objective == "max_firm" and np.isinf(low):
            start = problem.efficient.at(Goal("min_cv"))[0]
        else:
            start = self._between("min_variance" if objective == "max_firm" else "min_ramp_squared", low, high)
        # The start's own mean, which rounding may set a hair from the target, keeps it feasible.
        mean = self._mean(start)
        constraints = self._within(mean, mean) if low == high else self._within(min(low, mean), high)
        if objective == "min_ramp_abs":
            return least_absolute(problem.given_ramps, constraints, start)
        return firmest(problem.levels, problem.firm_share, constraints, start)

    def _fewest_large_ramps(self, low: float, high: float) -> FloatArray:
        """Search from every other objective's answer, until none of them does better at the mean that is found."""
        problem = self.problem
        ramps, threshold, constraints = problem.given_ramps, problem.ramp_threshold, self._within(low, high)
        convex = ["min_ramp_squared", "min_ramp_abs", "min_variance", "max_firm"]
        convex += [] if problem.npv is None else ["max_npv"]
        named = [*problem.efficient.at(*ON_FRONTIER.values()), problem.weights(equal_shares(problem.constraints))]
        starts = [self._between(objective, low, high) for objective in convex]
        starts += [weights for weights in named if constraints.allows(weights, FEASIBLE / 100)]
        while True:
            best = fewest_large_ramps(ramps, threshold, constraints, starts)
            least = ramp_probability(ramps.of(best), threshold)
            if low == high or least == 0:
                return best
            rivals = [self._between(objective, self._mean(best), self._mean(best)) for objective in convex]
            starts = [weights for weights in rivals if ramp_probability(ramps.of(weights), threshold) < least]
            if not starts:
                return best

    def _within(self, low: float, high: float) -> Constraints:
        if np.isinf(low):
            return self.problem.on_weights
        return self.problem.on_weights.adding(Rule.on_sum("the target mean", self.problem.sample.mean, low, high))

    def _mean(self, weights: FloatArray) -> float:
        return float(self.problem.sample.mean @ weights)

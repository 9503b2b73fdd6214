"""A siting problem: the record, the rules, the existing fleet, and how to measure any choice."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.panel import Panel
from windgis.portfolio.constraints import ON_BOUND, Constraints
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.efficient import Efficient
from windgis.portfolio.estimators import estimate
from windgis.portfolio.frontier import Portfolio
from windgis.portfolio.linear import best_vertex
from windgis.portfolio.observations import Observations, Ramps


@dataclass(frozen=True, eq=False)
class Problem:
    """*Shares* are fractions of the new capacity, and `constraints` limit them. *Weights* are fractions of the new
    capacity and the fleet together; `fleet` holds the fleet's. Means, σ and ramps are those of the weights.

    `steps` are the rows of the panel to learn from (default all), and `npv` is per MW. With `traced`, the critical
    line is traced first, which pays when many portfolios are wanted.
    """

    panel: Panel
    constraints: Constraints
    fleet: FloatArray | None = None
    estimator: str = "sample"
    factors: int | None = None
    npv: FloatArray | None = None
    ramps: Ramps | None = None
    ramp_threshold: float = 0.20
    firm_share: float = 0.05
    steps: IntArray | None = None
    traced: bool = True

    @cached_property
    def fixed(self) -> FloatArray:
        """The fleet's weights, or zeros."""
        return np.zeros(self.panel.n_sites) if self.fleet is None else self.fleet

    @cached_property
    def new_part(self) -> float:
        """The new capacity's part of the whole."""
        return float(1 - self.fixed.sum())

    @cached_property
    def on_weights(self) -> Constraints:
        """The constraints, restated for weights."""
        if self.fleet is None:
            return self.constraints
        best_vertex(self.constraints, np.zeros(self.panel.n_sites))  # a conflict is best told in shares
        return self.constraints.on_top_of(self.fleet)

    @cached_property
    def sample(self) -> Covariance:
        return Covariance.of(self.panel, steps=self.steps)

    @cached_property
    def covariance(self) -> Covariance:
        return estimate(self.sample, self.estimator, self.factors)

    @cached_property
    def efficient(self) -> Efficient:
        return (Efficient.traced if self.traced else Efficient)(self.covariance, self.on_weights)

    @cached_property
    def smoothest(self) -> Efficient:
        """Mean squared ramp against mean output."""
        ramps = self.given_ramps
        moments = Covariance.of(ramps.panel, differences=(ramps.steps, ramps.earlier))
        return Efficient(moments.with_mean(self.sample.mean), self.on_weights)

    @property
    def given_ramps(self) -> Ramps:
        if self.ramps is None:
            raise ValueError("This problem has no ramps.")
        return self.ramps

    @property
    def given_npv(self) -> FloatArray:
        if self.npv is None:
            raise ValueError("This problem has no NPV.")
        return self.npv

    @property
    def levels(self) -> Observations:
        return Observations(self.panel, self.steps)

    def weights(self, shares: FloatArray) -> FloatArray:
        """Shares may sum to less than 1, where whole turbines leave some capacity unbuilt."""
        weights = self.fixed + self.new_part * shares
        return weights / weights.sum()

    def shares(self, weights: FloatArray) -> FloatArray:
        added = weights - self.fixed
        return np.where(added > ON_BOUND / 10, added / self.new_part, 0.0)

    def measure(self, shares: FloatArray) -> Portfolio:
        """The shares, scaled to sum to 1, with the mean and σ that the record shows for them beside the fleet."""
        output = self.levels.of(self.weights(shares))
        return Portfolio(shares / shares.sum(), float(output.mean()), float(output.std(ddof=1)))

    def varied(self, **changes: Any) -> "Problem":
        """The problem with other constraints, NPV or ramps. It keeps the work done so far that still holds."""
        other = replace(self, **changes)
        kept = ("sample", "covariance") if "constraints" in changes else ("sample", "covariance", "efficient")
        vars(other).update({name: vars(self)[name] for name in kept if name in vars(self)})
        return other

    def resampled(self, counts: IntArray) -> "Problem":
        """The problem on a record that holds each step this many times."""
        ramps = None if self.ramps is None else self.ramps.within(self.panel.times, counts)
        steps, panel = np.repeat(np.arange(len(counts)), counts), self.panel
        if isinstance(panel.values, np.ndarray) and (np.diff(steps) == 1).all():
            span = slice(steps[0], steps[-1] + 1)  # a view, so that a pass reads this stretch alone
            return replace(
                self, panel=Panel(panel.values[span], panel.times[span], panel.step), ramps=ramps, traced=False
            )
        return replace(self, steps=steps, ramps=ramps, traced=False)

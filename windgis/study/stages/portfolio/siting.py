"""What the parts of the portfolio stage share: the problem, and the portfolios found so far."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.results import Chapter
from windgis.model.sites import Sites
from windgis.portfolio.constraints import Rule
from windgis.portfolio.frontier import COUNTED_SHARE, Portfolio
from windgis.portfolio.objectives import ON_RAMPS
from windgis.portfolio.observations import Ramps, duration, find_ramps
from windgis.portfolio.problem import Problem
from windgis.portfolio.recall import recalling
from windgis.study.context import Run
from windgis.study.schema.portfolio import Portfolio as Settings
from windgis.study.stages.portfolio.rules import Ground, column
from windgis.study.weather import native_panel

TITLES = {
    "chosen": "Chosen",
    "continuous": "Continuous optimum",
    "min_variance": "Least σ",
    "min_cv": "Least CV",
    "max_mean": "Highest mean",
    "equal_weight": "Equal weights",
    "same_mean": "Same mean as equal weights",
    "same_risk": "Same σ as equal weights",
    "max_mean_to_variance": "Best mean/σ²",
    "min_ramp_abs": "Least absolute ramp",
    "min_ramp_squared": "Least squared ramp",
    "min_ramp_probability": "Fewest large ramps",
    "max_firm": "Most firm output",
    "max_npv": "Highest NPV",
}
# Shares too small to count are traces only while they add up to less than this. On a fine grid they may be most of it.
TRACES = 0.05
MEAN_LABEL, SIGMA_LABEL = "Mean capacity factor", "σ of the capacity factor"


@dataclass
class Siting:
    """`problem` holds neither prices nor ramps, so what is cached from it outlives a change of either.

    `shares` are fractions of the capacity to place, by portfolio; `found` are the same portfolios, measured.
    """

    run: Run
    chapter: Chapter
    problem: Problem
    ground: Ground
    shares: dict[str, FloatArray] = field(default_factory=dict)
    found: dict[str, Portfolio] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return self.run.study.portfolio

    @property
    def sites(self) -> Sites:
        return self.run.sites

    @property
    def per_step(self) -> str:
        """How often the output is measured, for a sentence."""
        step = duration(self.problem.panel.step)
        unit = {"1 h": "hour", "1 d": "day", "7 d": "week", "30 d": "month", "31 d": "month"}.get(step)
        return f"from {unit} to {unit}" if unit else f"between steps of {step}"

    @cached_property
    def ramps(self) -> Ramps:
        return find_ramps(recalling(native_panel(self.run)), self.settings.ramp_lag)

    def add(self, name: str, shares: FloatArray) -> None:
        self.shares[name], self.found[name] = shares, self.problem.measure(shares)

    def counted(self, name: str) -> BoolArray:
        return counted(self.found[name].weights)

    def problem_for(self, objectives: Collection[str]) -> Problem:
        """The problem with what these objectives need besides."""
        problem, settings = self.problem, self.settings
        if "max_npv" in objectives:
            problem = with_npv(problem, self.sites)
        if set(objectives) & set(ON_RAMPS):
            problem = problem.varied(ramps=self.ramps, ramp_threshold=settings.ramp_threshold)
        return problem.varied(firm_share=settings.firm_share)

    def described(self, rows: IntArray) -> pd.DataFrame:
        """The columns that tell a reader which sites these are."""
        sites = self.sites.take(rows)
        frame = pd.DataFrame({"name": sites.labels()})
        for name in ("technology", "zone", "lon", "lat", "cf", "sigma"):
            if name in sites and self.sites.table[name].notna().any():
                frame[name] = sites.table[name]
        return frame


def counted(weights: FloatArray) -> BoolArray:
    """The sites that a portfolio is said to use: all but those with a trace."""
    return weights > (COUNTED_SHARE if weights[weights <= COUNTED_SHARE].sum() < TRACES else 0.0)


def with_npv(problem: Problem, sites: Sites) -> Problem:
    """A site with no NPV gets no capacity."""
    npv = column(sites, "npv_per_mw", 'objective = "max_npv"')
    known = np.isfinite(npv)
    if not known.all():
        problem = problem.varied(
            constraints=problem.constraints.adding(Rule("the sites with an NPV", high=1.0 * known))
        )
    return problem.varied(npv=np.where(known, npv, 0.0))

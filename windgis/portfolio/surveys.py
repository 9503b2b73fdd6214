"""Whole frontiers of a problem: against mean output, against profit, and one for each objective."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from windgis.model.arrays import FloatArray
from windgis.portfolio.efficient import HIGHEST_MEAN, LEAST_VARIANCE, Efficient, frontier_through
from windgis.portfolio.frontier import COUNTED_SHARE, Frontier
from windgis.portfolio.objectives import ON_FRONTIER, ON_RAMPS, Aim, Optimiser, equal_shares, objective_value
from windgis.portfolio.problem import Problem
from windgis.portfolio.quadratic import Goal

PROFIT_POINTS = 25
OBJECTIVE_POINTS = 9


@dataclass(frozen=True, eq=False)
class Survey:
    """The frontier of the weights, with the σ that the record shows, and the shares of the named portfolios."""

    frontier: Frontier
    named: dict[str, FloatArray]


def measured_frontier(problem: Problem) -> Frontier:
    frontier = problem.efficient.frontier()
    if problem.estimator == "sample":
        return frontier
    return frontier_through(problem.sample, frontier.floors, frontier.above_floors)


def survey(problem: Problem) -> Survey:
    """`same_mean` and `same_risk` are efficient, and as near to the mean or σ of equal weights as that allows."""
    efficient = problem.efficient
    equal = equal_shares(problem.constraints)
    weights = problem.weights(equal)
    risk = max(efficient.sigma_of(weights), efficient.sigma_of(efficient.steadiest))
    goals = {
        "min_variance": LEAST_VARIANCE,
        "min_cv": Goal("min_cv"),
        "max_mean": HIGHEST_MEAN,
        "same_mean": efficient.at_least(min(efficient.mean_of(weights), efficient.mean_of(efficient.highest))),
        "same_risk": Goal("sigma", risk),
    }
    named = dict(zip(goals, map(problem.shares, efficient.at(*goals.values())), strict=True))
    return Survey(measured_frontier(problem), named | {"equal_weight": equal})


def frontier_table(problem: Problem, frontier: Frontier) -> pd.DataFrame:
    """`Frontier.table`, counting only the sites that get new capacity."""
    table = frontier.table()
    if problem.fleet is None:
        return table
    counts = [(problem.shares(frontier.at_mean(mean).weights) > COUNTED_SHARE).sum() for mean in table["mean"]]
    return table.assign(sites=counts)


def profit_frontier(problem: Problem) -> pd.DataFrame:
    """The least σ at each NPV per MW of new capacity, from the steadiest portfolio to the richest."""
    efficient = Efficient(problem.covariance.with_mean(problem.given_npv), problem.on_weights)
    levels = np.linspace(efficient.mean_of(efficient.steadiest), efficient.mean_of(efficient.highest), PROFIT_POINTS)
    rows = []
    for weights in (efficient.steadiest, *efficient.at(*(Goal("mean", level) for level in np.unique(levels)[1:]))):
        found = problem.measure(problem.shares(weights))
        rows.append((problem.given_npv @ found.weights, found.mean, found.sigma, found.cv, found.sites))
    return pd.DataFrame(rows, columns=["npv_per_mw", "mean", "sigma", "cv", "sites"])


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each objective's own best `shares`, measured in `optima`, and its best at common means in `frontiers`."""

    shares: dict[str, FloatArray]
    optima: pd.DataFrame
    frontiers: pd.DataFrame


def measure_names(problem: Problem) -> dict[str, str]:
    """The columns that measure a portfolio by the objectives which this problem has the data for."""
    names = {"max_firm": "firm_output"} | ({} if problem.npv is None else {"max_npv": "npv_per_mw"})
    return names | ({} if problem.ramps is None else {name: name.removeprefix("min_") for name in ON_RAMPS})


def measured(problem: Problem, portfolios: Sequence[FloatArray]) -> pd.DataFrame:
    """Every measure of these shares. `sigma_ratio` is σ over the least σ at the same mean (Sabolić, Fig. 13)."""
    efficient, found = problem.efficient, [problem.measure(shares) for shares in portfolios]
    means = np.array([efficient.mean_of(problem.weights(shares)) for shares in portfolios])
    # Equal weights, which may break the constraints, can have a mean that no feasible portfolio has.
    attainable = np.clip(means, efficient.mean_of(efficient.lowest), efficient.mean_of(efficient.highest))
    least = [problem.measure(problem.shares(w)).sigma for w in efficient.at(*(Goal("mean", m) for m in attainable))]
    table = pd.DataFrame([(p.mean, p.sigma, p.cv, p.sites) for p in found], columns=["mean", "sigma", "cv", "sites"])
    table["sigma_ratio"] = table["sigma"] / pd.Series(least).replace(0, np.nan)
    for objective, column in measure_names(problem).items():
        table[column] = [objective_value(problem, objective, shares) for shares in portfolios]
    return table


def compare(problem: Problem, objectives: Sequence[str]) -> Comparison:
    """The objectives side by side (Sabolić, Figs. 11 and 13). The mean–variance ones share one frontier."""
    optimiser, efficient = Optimiser(problem), problem.efficient
    shares = {objective: optimiser.solve(Aim(objective)) for objective in objectives}
    curves = ["min_variance", *(name for name in objectives if name not in (*ON_FRONTIER, "equal_weight"))]
    lowest = min(efficient.mean_of(w) for w in (efficient.steadiest, *map(problem.weights, shares.values())))
    means = np.unique(np.linspace(lowest, efficient.mean_of(efficient.highest), OBJECTIVE_POINTS))
    optima = measured(problem, list(shares.values()))
    optima.insert(0, "objective", list(shares))
    frontiers = measured(problem, [optimiser.at_mean(name, mean) for name in curves for mean in means])
    frontiers.insert(0, "objective", np.repeat(curves, len(means)))
    return Comparison(shares, optima, frontiers)


def corner_shares(problem: Problem, frontier: Frontier) -> sparse.csr_array:
    """Corner × site: the shares above the sites' floors."""
    return sparse.csr_array(frontier.above_floors.multiply(frontier.above_floors > 1e-11) / problem.new_part)

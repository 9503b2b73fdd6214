"""The named portfolios side by side: weights, output, seasons, duration and zones."""

import calendar

import numpy as np
import pandas as pd

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.results import Table
from windgis.study.stages.portfolio.siting import TITLES, Siting

# A day counts as near zero under this capacity factor.
NEAR_ZERO = 0.05
# Equal weights use every site, so beyond this many they get no column in weights.csv.
LISTED_SITES = 2000
QUANTILES = {"p5": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}
DRAWN = ("chosen", "equal_weight", "max_mean", "min_variance")
MONEY = {
    "energy_mwh_per_mw": "energy_mwh",
    "npv_per_mw": "npv",
    "investment_per_mw": "investment",
    "subsidy_per_mw": "subsidy",
}


def add_named_portfolios(siting: Siting) -> None:
    run, problem = siting.run, siting.problem
    run.portfolios.update({name: problem.weights(shares) for name, shares in siting.shares.items()})
    series = problem.panel.output(np.column_stack([run.portfolios[name] for name in siting.shares]))
    output = pd.DataFrame(series, problem.panel.times, list(siting.shares))
    figures = {name: _figures(siting, name, output[name]) for name in siting.shares}
    summary = run.results.summary["portfolios"]
    summary.update({name: values | summary.get(name, {}) for name, values in figures.items()})
    table = pd.DataFrame.from_dict(figures, orient="index").rename_axis("portfolio").reset_index()
    shown = ["portfolio", "mean", "sigma", "cv", "sites", "near_zero_days", "npv" if "npv" in table else "npv_per_mw"]
    table = table[[name for name in (*shown, "keeps_constraints") if name in table]]
    caption = f"CV is σ over the mean. Sites leave out traces. A day is near zero under {NEAR_ZERO:.0%} of capacity."
    tables = siting.chapter.tables
    tables.append(Table("portfolios", "The named portfolios", table, caption, ("mean", "sigma", "near_zero_days")))
    tables.append(Table("weights", "Shares of each portfolio", _weights(siting), main=False))
    for name in ("zone", "technology"):
        if name in siting.sites and siting.sites.table[name].nunique() > (name == "technology"):
            title = f"Portfolios by {name}"
            tables.append(Table(f"portfolio_by_{name}", title, _totals(siting, name), percent=("share",), main=False))
    _add_output(siting, output)


def _figures(siting: Siting, name: str, output: pd.Series) -> dict[str, object]:
    found, shares, capacity = siting.found[name], siting.shares[name], siting.settings.capacity_mw
    sites = int(siting.counted(name).sum())
    figures: dict[str, object] = {"mean": found.mean, "sigma": found.sigma, "cv": found.cv, "sites": sites}
    if siting.problem.panel.step <= pd.Timedelta(days=1):
        figures["near_zero_days"] = float((output.groupby(output.index.floor("D")).mean() < NEAR_ZERO).mean())
    held = np.flatnonzero(shares)
    if capacity is not None:
        figures["mw"] = capacity * float(shares.sum())
    for per_mw, total in MONEY.items():
        if per_mw in siting.sites:
            figures[per_mw] = float(siting.sites[per_mw][held] @ found.weights[held])
            if capacity is not None:
                figures[total] = capacity * float(siting.sites[per_mw][held] @ shares[held])
    return figures | {"keeps_constraints": not siting.problem.constraints.broken_by(shares)}


def _weights(siting: Siting) -> pd.DataFrame:
    names = [name for name in siting.shares if name != "equal_weight" or len(siting.sites) <= LISTED_SITES]
    rows = np.flatnonzero(np.any([siting.shares[name] > 0 for name in names], axis=0))
    rows = rows[np.argsort(-siting.shares["chosen"][rows], kind="stable")]
    columns = {name: siting.found[name].weights[rows] for name in names}
    if capacity := siting.settings.capacity_mw:
        columns |= {f"{name}_mw": siting.shares[name][rows] * capacity for name in names}
    return siting.described(rows).assign(**columns)


def _totals(siting: Siting, by: str) -> pd.DataFrame:
    codes, groups = pd.factorize(siting.sites.table[by], use_na_sentinel=False)
    parts = []
    for name, shares in siting.shares.items():
        counts = np.bincount(codes, siting.counted(name)).astype(int)
        part = pd.DataFrame({"portfolio": name, by: groups, "sites": counts})
        part["share"] = np.bincount(codes, siting.found[name].weights)
        if capacity := siting.settings.capacity_mw:
            part["mw"] = np.bincount(codes, shares * capacity)
            for per_mw in (column for column in MONEY if column in siting.sites):
                part[MONEY[per_mw]] = np.bincount(
                    codes, np.where(shares > 0, shares * capacity * siting.sites[per_mw], 0)
                )
        parts.append(part[part["share"] > 0].sort_values("share", ascending=False))
    return pd.concat(parts, ignore_index=True)


def _add_output(siting: Siting, output: pd.DataFrame) -> None:
    exceeded = np.linspace(0, 1, 101)
    curves = output.quantile(1 - exceeded).reset_index(drop=True)
    months = output.groupby(output.index.month.rename("month"))
    statistics = {"mean": months.mean()} | {name: months.quantile(level) for name, level in QUANTILES.items()}
    monthly = pd.DataFrame(
        {name: frame.rename_axis(columns="portfolio").unstack() for name, frame in statistics.items()}
    )
    siting.chapter.tables += [
        Table("portfolio_output", "Capacity factor of each portfolio", output.reset_index(names="time"), main=False),
        Table("portfolio_monthly", "Output by month", monthly.reset_index(), percent=tuple(statistics), main=False),
        Table(
            "portfolio_duration", "Duration curves", curves.assign(exceeded=exceeded)[["exceeded", *output]], main=False
        ),
    ]
    lines = tuple(Mark("line", exceeded, curves[name].to_numpy(), TITLES[name]) for name in DRAWN)
    chosen = monthly.loc["chosen"]
    boxes = Mark("box", [calendar.month_abbr[month] for month in chosen.index], chosen[list(QUANTILES)].to_numpy().T)
    plots = (
        Plot(lines, "Share of the time exceeded", "Capacity factor", "Duration", x_percent=True, y_percent=True),
        Plot((boxes,), "", "Capacity factor", "The chosen portfolio by month", y_percent=True),
    )
    caption = "A flatter duration curve is a steadier output. Boxes hold half of the steps, and whiskers nine in ten."
    siting.chapter.charts.append(Chart("portfolio_output", "How the output is spread", plots, caption))

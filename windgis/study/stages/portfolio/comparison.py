"""Objectives side by side, and the reserve that the ramps call for."""

from dataclasses import asdict

import pandas as pd

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.errors import NotEnoughDataError
from windgis.model.results import Table
from windgis.portfolio.landmarks import reserve_curve
from windgis.portfolio.objectives import ON_FRONTIER, ON_RAMPS
from windgis.portfolio.observations import duration
from windgis.portfolio.surveys import compare, measure_names, measured
from windgis.study.stages.portfolio.siting import MEAN_LABEL, TITLES, Siting

# Up to this many steps times sites, the chosen objective's own frontier is traced without being asked for.
QUICK_VALUES = 6_000_000
PERCENT = ("mean", "sigma", "firm_output", "ramp_abs", "ramp_probability")


def add_comparison(siting: Siting) -> None:
    """Each objective's optimum and frontier. The optima join the named portfolios."""
    run, chapter, chosen = siting.run, siting.chapter, siting.settings.objective
    own_frontier = chosen not in (*ON_FRONTIER, "equal_weight")
    objectives = _supported(siting, siting.settings.compare)
    if not objectives and not own_frontier:
        return
    problem = siting.problem_for([*objectives, chosen])
    panel = problem.panel if problem.ramps is None else problem.ramps.panel
    if own_frontier and panel.n_steps * panel.n_sites <= QUICK_VALUES:
        objectives = list(dict.fromkeys([*objectives, chosen]))
    table = run.cached(measured, problem, [siting.shares["chosen"]])
    table.insert(0, "objective", "chosen")
    run.results.summary["portfolios"]["chosen"]["sigma_ratio"] = float(table["sigma_ratio"].iloc[0])
    if objectives:
        compared = run.cached(compare, problem, objectives)
        for name in (name for name in objectives if name not in siting.shares):
            siting.add(name, compared.shares[name])
        table = pd.concat([table, compared.optima], ignore_index=True)
        chapter.tables.append(
            Table("objective_frontiers", "Each objective's frontier", compared.frontiers, "", PERCENT, False)
        )
        _add_chart(siting, compared.frontiers, measure_names(problem))
    caption = "Each portfolio by every measure. The σ ratio is its σ over the least σ at the same mean."
    chapter.tables.append(Table("objectives", "The objectives compared", table, caption, PERCENT))
    if problem.ramps is not None:
        chapter.assumptions.append(
            f"A ramp is the change in output over {duration(problem.ramps.lag)}; {len(problem.ramps.steps):,} were "
            f"measured. One is large beyond {problem.ramp_threshold:.0%} of capacity. The portfolio with the fewest "
            "large ramps comes from a heuristic search, so a slightly better one may exist."
        )


def _supported(siting: Siting, objectives: tuple[str, ...]) -> list[str]:
    """The objectives that the data allows. The others are skipped with the reason."""
    kept = []
    for objective in dict.fromkeys(objectives):
        with siting.run.optional(objective):
            if objective == "max_npv" and "npv_per_mw" not in siting.sites:
                raise NotEnoughDataError("The sites have no NPV.")
            siting.problem_for([objective])
            kept.append(objective)
    return kept


def _add_chart(siting: Siting, frontiers: pd.DataFrame, columns: dict[str, str]) -> None:
    curves = {str(name): curve for name, curve in frontiers.groupby("objective", sort=False)}
    labels = {
        "max_firm": f"Mean of the worst {siting.settings.firm_share:.0%} of steps",
        "max_npv": f"NPV [{siting.run.results.currency} per MW]",
        "min_ramp_abs": "Mean absolute ramp",
        "min_ramp_squared": "Mean squared ramp",
        "min_ramp_probability": f"Share of ramps over {siting.settings.ramp_threshold:.0%}",
    }

    def line(objective: str, column: str, kind: str = "line") -> Mark:
        curve = curves[objective]
        return Mark(kind, curve["mean"].to_numpy(), curve[column].to_numpy(), TITLES[objective])  # type: ignore[arg-type]

    others = [name for name in curves if name != "min_variance"]
    plots = [
        Plot(
            (line(name, columns[name]), line("min_variance", columns[name], "dashed")),
            MEAN_LABEL,
            labels[name],
            x_percent=True,
            y_percent=columns[name] in PERCENT,
        )
        for name in others
    ]
    if plots:
        plots.append(
            Plot(tuple(line(name, "sigma_ratio") for name in others), MEAN_LABEL, "σ over the least σ", x_percent=True)
        )
        caption = (
            "Each objective at its best for a given mean, against the least-σ portfolio; last, what it costs in σ."
        )
        siting.chapter.charts.append(Chart("objectives", "Each objective's frontier", tuple(plots), caption))


def add_reserve(siting: Siting) -> None:
    """The reserve curves of the chosen portfolio and of equal weights, in a study of ramps."""
    if not {siting.settings.objective, *siting.settings.compare} & set(ON_RAMPS):
        return
    ramps, names = siting.ramps, ("chosen", "equal_weight")
    curves = {name: reserve_curve(ramps.of(siting.problem.weights(siting.shares[name]))) for name in names}
    table = pd.concat({name: curve.table for name, curve in curves.items()}, names=["portfolio"]).reset_index(level=0)
    siting.chapter.tables.append(
        Table("reserve_curve", "Reserve", table, percent=("default_risk", "reserve"), main=False)
    )
    fits = {name: {k: v for k, v in asdict(curve).items() if k != "table"} for name, curve in curves.items()}
    siting.run.results.summary["reserve_curve"] = fits
    marks = []
    for name, curve in curves.items():
        risk = curve.table["default_risk"].to_numpy()
        marks.append(Mark("line", risk, curve.table["mw_per_reserve_mw"].to_numpy(), TITLES[name]))
        marks.append(Mark("dashed", risk, curve.table["fitted"].to_numpy(), f"{TITLES[name]}, fitted"))
    plot = Plot(tuple(marks), "Risk that a ramp exceeds the reserve", "Installed MW per MW of reserve", x_percent=True)
    caption = f"For changes over {duration(ramps.lag)}. Higher is better: each MW of reserve covers more capacity."
    siting.chapter.charts.append(Chart("reserve_curve", "The reserve that ramps call for", (plot,), caption))

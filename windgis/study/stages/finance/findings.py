"""What the appraisal found: sentences, the summary, and the best site in detail."""

from typing import Any

import numpy as np
import pandas as pd

from windgis.finance.statement import SWING, cash_flow_table, headline, tornado
from windgis.finance.terms import Farms
from windgis.model.charts import Chart, Mark, Plot
from windgis.model.results import Chapter, Table
from windgis.study.appraisal.case import Case
from windgis.study.appraisal.wording import NAMES, money
from windgis.study.context import Run
from windgis.study.stages.finance.values import case_and_farms, technology_of
from windgis.study.stages.finance.zonal import usable


def add_findings(run: Run, chapter: Chapter) -> None:
    """A sentence and a summary per technology; tables and charts for the best site of the first."""
    settings, sites = run.study.finance, run.sites
    summary: dict[str, Any] = settings.model_dump(include={"preset", "view", "currency", "farm_mw"})
    summary["settings"] = settings.model_dump(mode="json", exclude_unset=True)
    technologies = sites.technologies or ["wind"]
    for technology in technologies:
        rows = np.flatnonzero(usable(sites) & (technology_of(sites) == technology))
        if not len(rows):
            continue
        npv = sites["npv_per_mw"][rows]
        best = sites.take(rows[[np.argmax(npv)]])
        case, farm = case_and_farms(settings, best, "wind" in technologies)
        figures = {name: float(value[0]) for name, value in headline(case.terms, farm).items()}
        label, paying = best.labels()[0], int(np.count_nonzero(npv > 0))
        if not chapter.findings:
            _add_detail(chapter, case, farm, label)
        chapter.findings.append(_sentence(case, len(rows), paying, label, figures))
        shown = {key: figures[key] if np.isfinite(figures[key]) else None for key in ("npv", "irr", "lcoe")}
        summary[technology] = {"sites": len(rows), "profitable_sites": paying, "best": {"site": label, **shown}}
    run.results.summary["finance"] = summary


def _sentence(case: Case, count: int, paying: int, label: str, best: dict[str, float]) -> str:
    currency = case.settings.currency
    farm = f"A {case.terms.farm_mw:g} MW {NAMES[case.technology]} farm"
    worth = f"an NPV of {money(best['npv'], currency)}"
    if np.isfinite(best["irr"]):
        worth += f" and an IRR of {best['irr']:.1%}"
    if np.isfinite(best["break_even_price"]):
        worth += f", and breaks even at {best['break_even_price']:,.2f} {currency}/MWh"
    if count == 1:
        return f"{farm} at {label} has {worth}."
    where = f"{paying:,} of {count:,}" if paying else f"none of the {count:,}"
    return f"{farm} pays at {where} sites. The best, {label}, has {worth}."


def _add_detail(chapter: Chapter, case: Case, farm: Farms, label: str) -> None:
    currency = case.settings.currency
    where = f"The best {NAMES[case.technology]} site, {label}."
    years, swings = pd.DataFrame(cash_flow_table(case.terms, farm)), pd.DataFrame(tornado(case.terms, farm))
    caption = f"{where} Money is in {currency}."
    chapter.tables += [
        Table("cash_flow", "Cash flow of the best site", years, caption, main=False),
        Table("tornado", "Sensitivity of the best site", swings, caption, ("irr_low", "irr_high"), main=False),
    ]
    millions = f"million {currency}"
    flow = (
        Mark("bar", years["year"].astype(str).tolist(), years["cash_flow"].to_numpy() / 1e6, "Cash flow"),
        Mark("line", years["year"].to_numpy(), years["present_value"].cumsum().to_numpy() / 1e6, "Discounted sum"),
    )
    npv = years["present_value"].sum()
    change = tuple(
        Mark("barh", swings["input"].tolist(), (swings[column].to_numpy() - npv) / 1e6, f"{SWING:.0%} {word}")
        for column, word in (("npv_low", "lower"), ("npv_high", "higher"))
    )
    chapter.charts += [
        Chart(
            "cash_flow",
            "Cash flow of the best site",
            (Plot(flow, "Year", millions),),
            f"{where} The line adds up the discounted flows, and ends at the NPV.",
        ),
        Chart(
            "tornado",
            "What the NPV depends on",
            (Plot(change, f"Change in NPV [{millions}]"),),
            f"{where} Each input is moved on its own; the longest bars matter most.",
        ),
    ]

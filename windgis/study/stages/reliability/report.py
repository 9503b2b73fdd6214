"""Spatial reliability as tables and findings. Results come by technology, then by month (0: the whole record)."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.notices import warn
from windgis.model.results import Chapter, Table
from windgis.risk.laws import FitError, fit_kumaraswamy
from windgis.risk.reliability import CURVE_PROBABILITIES, Reliability, ranked, round_sizes
from windgis.study.context import Run
from windgis.study.schema.reliability import Reliability as Settings
from windgis.study.stages.reliability.charts import TITLES, Found, headline_level

TARGET_SHARES = (0.80, 0.90, 0.95)  # of the mean yield
FIT_NAMES = {"baseline": "Kumaraswamy curve", "law": "Gompertz law"}


def add_findings(run: Run, section: Settings, chapter: Chapter, found: Found) -> None:
    summary = run.results.summary.setdefault("reliability", {})
    for name, periods in found.items():
        whole = periods[0]
        summary[name] = {
            "candidates": len(whole.guaranteed),
            "mean": whole.mean,
            "cf_infinity": whole.law.cf_infinity if whole.law else None,
            "failed_fits": whole.failures,
        }
        chapter.findings.append(_finding(name, whole))
        for fit, reason in whole.failures.items():
            warn(
                f"Spatial reliability, {name}: no {FIT_NAMES[fit]} was fitted, as {reason}. The draws are not affected."
            )
    chapter.assumptions.append(
        f"Reliability here is over the choice of sites, not over time: {section.draws:,} random choices for each "
        "number of sites, with equal capacities."
    )


def tables(found: Found, candidates: pd.DataFrame, targets: tuple[float, ...]) -> list[Table]:
    caption = "The fewest randomly picked sites that reach a capacity factor, at each reliability. Empty: none do."
    needed = _stacked(found, lambda result: _needed(result, targets))
    whole = needed[needed["month"].isna()].drop(columns="month")
    return [
        Table("sites_needed", "How many sites guarantee a yield", _by_level(whole), caption, ("cf",)),
        Table("reliability_targets", "Sites needed, by the draws and by the laws", needed, main=False),
        Table("reliability", "Guaranteed capacity factor", _stacked(found, _guaranteed), main=False),
        Table("reliability_laws", "Gompertz laws", _stacked(found, _laws), main=False),
        Table("reliability_curves", "Kumaraswamy curves", _curves(found, candidates), main=False),
    ]


def _finding(name: str, result: Reliability) -> str:
    level = headline_level(result)
    yields, some = result.guaranteed[level], min(10, len(result.guaranteed) - 1)
    return (
        f"{TITLES[name]}: with {level * 100:g}% reliability, one site picked at random yields {yields[1]:.1%} or more "
        f"and {some} sites {yields[some]:.1%}; all {len(yields)} candidates together yield {result.mean:.1%}."
    )


def _stacked(found: Found, table: Callable[[Reliability], pd.DataFrame]) -> pd.DataFrame:
    """One table of every result's `table(result)`. The month is empty for the whole record."""
    frames = {(name, month): table(result) for name, periods in found.items() for month, result in periods.items()}
    frame = pd.concat(frames, names=["technology", "month", None]).reset_index(level=[0, 1]).reset_index(drop=True)
    return frame.assign(month=frame["month"].astype("Int64").replace(0, pd.NA))


def _guaranteed(result: Reliability) -> pd.DataFrame:
    return (
        result.guaranteed.rename(columns=lambda level: f"cf_at_{level * 100:g}_percent")
        .rename_axis(columns=None)
        .reset_index()
    )


def _needed(result: Reliability, targets: tuple[float, ...]) -> pd.DataFrame:
    # The floor keeps the question valid for a month with no output.
    targets = targets or tuple(max(round(share * result.mean, 3), 0.001) for share in TARGET_SHARES)
    return pd.concat({cf: result.sites_needed(cf) for cf in targets}, names=["cf"]).reset_index()


def _by_level(needed: pd.DataFrame) -> pd.DataFrame:
    wide = needed.set_index(["technology", "cf", "reliability"])["sites"].unstack(sort=False)
    return (
        wide.rename(columns=lambda level: f"sites_at_{level * 100:g}_percent").rename_axis(columns=None).reset_index()
    )


def _laws(result: Reliability) -> pd.DataFrame:
    parameters = asdict(result.law) if result.law else {}
    frame = pd.DataFrame({"reliability": result.guaranteed.columns, **parameters})
    return frame.reindex(columns=["reliability", "cf_infinity", "b", "c", "rmse"]).assign(
        failure=result.failures.get("law", "")
    )


def _curves(found: Found, candidates: pd.DataFrame) -> pd.DataFrame:
    """Single sites in each period; for the whole record also the worst and best turbines, and several sites."""
    rows = []
    for name, periods in found.items():
        for month, result in periods.items():
            fit = asdict(result.baseline) if result.baseline else {"failure": result.failures["baseline"]}
            rows.append({"technology": name, "month": month or pd.NA, "sites": 1, **fit})
        for size in round_sizes(len(periods[0].guaranteed))[1:-1]:
            fit = _fit(CURVE_PROBABILITIES, periods[0].exceedance.loc[size].to_numpy())
            rows.append({"technology": name, "sites": size, **fit})
        if name == "wind" and "cf_min" in candidates:
            for turbine, column in (("worst", "cf_min"), ("best", "cf_max")):
                fit = _fit(*ranked(candidates[column].dropna().to_numpy()))
                rows.append({"technology": name, "sites": 1, "turbine": turbine, **fit})
    columns = ["technology", "month", "sites", "turbine", "cf_min", "cf_max", "a", "b", "rmse", "failure"]
    return pd.DataFrame(rows, columns=columns).astype({"month": "Int64"})


def _fit(probability: FloatArray, cf: FloatArray) -> dict[str, Any]:
    try:
        return asdict(fit_kumaraswamy(probability, cf))
    except FitError as error:
        return {"failure": str(error)}

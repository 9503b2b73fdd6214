"""The table that sets a study's scenarios side by side."""

import json
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.results import Results, Table

_FROM_PORTFOLIO = ("mean", "sigma", "cv", "sites", "energy_mwh_per_mw", "npv_per_mw")


def scenario_row(name: str, folder: str, changes: dict[str, Any], results: Results) -> dict[str, Any]:
    """A scenario's headline figures: those of its chosen portfolio, then those of all its sites."""
    chosen = results.summary.get("portfolios", {}).get("chosen", {})
    row = {
        "scenario": name,
        "changes": "; ".join(_described(changes)),
        **{key: chosen.get(key) for key in _FROM_PORTFOLIO},
    }
    row["available_km2"] = results.summary.get("land", {}).get("available_km2")
    sites = results.sites
    if sites is not None and sites.technologies:  # the first technology's usable sites
        usable = sites["available"] != 0 if "available" in sites else True
        sites = sites.take(usable & (sites["technology"] == sites.technologies[0]))
    if sites and "cf" in sites:
        row["mean_site_cf"] = np.nanmean(sites["cf"])
    if sites and "npv_per_mw" in sites:
        row["profitable_share"] = np.mean(sites["npv_per_mw"] > 0)
    return row | {"warnings": len(results.warnings), "folder": folder}


def add_comparison(results: Results, rows: list[dict[str, Any]]) -> None:
    frame = pd.DataFrame(rows).dropna(axis=1, how="all")
    chapter = results.chapter("scenarios", "Scenarios")
    caption = (
        "Mean, σ, CV, sites, energy and NPV are those of each scenario's own chosen portfolio. The profitable share "
        "counts the sites with a positive NPV (of wind, where there are several technologies). "
        "Each scenario's full results are in its folder."
    )
    percent = tuple(name for name in ("mean", "sigma", "mean_site_cf", "profitable_share") if name in frame)
    chapter.tables.append(Table("scenarios", "Scenarios compared", frame, caption, percent))
    titles = {"mean": "Mean capacity factor", "sigma": "σ of output", "npv_per_mw": f"NPV [{results.currency}/MW]"}
    plots = tuple(
        Plot(
            (Mark("barh", list(frame["scenario"]), frame[name].to_numpy(float)),),
            title=title,
            y_percent=name in percent,
        )
        for name, title in titles.items()
        if name in frame
    )
    if plots:
        chapter.charts.append(Chart("scenarios", "The chosen portfolio in each scenario", plots))
    results.summary["scenarios"] = json.loads(frame.to_json(orient="records", double_precision=15))


def _described(changes: dict[str, Any], prefix: str = "") -> list[str]:
    lines = []
    for key, value in changes.items():
        lines += _described(value, f"{prefix}{key}.") if isinstance(value, dict) else [f"{prefix}{key} = {value}"]
    return lines

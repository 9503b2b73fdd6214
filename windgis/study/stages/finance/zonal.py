"""The finance figures summed up by zone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.results import Table
from windgis.model.sites import Sites
from windgis.study.schema.finance import Finance
from windgis.study.stages.finance.values import technology_of

NO_ZONE = "(no zone)"


def usable(sites: Sites) -> BoolArray:
    """Sites that can be built on. Excluded stations stay in a study, since interpolation needs them."""
    excluded = sites["available"] <= 0 if "available" in sites else False
    return np.isfinite(sites["cf"]) & ~np.asarray(excluded)


def zone_table(name: str, settings: Finance, sites: Sites, values: Mapping[str, FloatArray]) -> Table:
    """A row per technology and zone, best first. Means weigh by usable area where sites have one."""
    has_area = "available_km2" in sites and bool((sites["available_km2"] > 0).any())
    weight = sites["available_km2"] if has_area else np.ones(len(sites))
    means = {"cf": sites["cf"], **{key: values[key] for key in ("price", "subsidy", "npv")}}
    means["profitable"] = values["npv"] > 0
    frame = pd.DataFrame(
        {
            "technology": technology_of(sites),
            "zone": sites.table["zone"].astype(object).fillna(NO_ZONE),
            "weight": weight,
            **{key: column * weight for key, column in means.items()},
            "best_irr": values["irr"],
        }
    )
    groups = frame[usable(sites)].groupby(["technology", "zone"], sort=False)
    total = groups["weight"].sum()
    parts = [
        total.rename("available_km2") if has_area else groups.size().rename("sites"),
        groups[list(means)].sum().div(total, axis=0).rename(columns={"npv": "mean_npv"}),
        groups["best_irr"].max(),
    ]
    table = pd.concat(parts, axis=1).reset_index()
    table = table.sort_values(["technology", "mean_npv"], ascending=False, ignore_index=True)
    if len(sites.technologies) < 2:
        table = table.drop(columns="technology")
    caption = (
        f"NPV is in {settings.currency}, for one farm of {settings.farm_mw:g} MW. Profitable is the share of "
        f"{'usable land' if has_area else 'sites'} with an NPV above 0."
    )
    return Table(name, "Investment by zone", table, caption, percent=("cf", "subsidy", "profitable", "best_irr"))

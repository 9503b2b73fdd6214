"""The finance stage: what a farm at each site earns."""

import numpy as np
import pandas as pd

from windgis.finance.exceedance import p50_and_p90
from windgis.finance.terms import HOURS_PER_YEAR
from windgis.model.errors import NotEnoughDataError
from windgis.model.notices import warn
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Layer
from windgis.model.sites import Sites
from windgis.study.context import Run
from windgis.study.stages.finance.findings import add_findings
from windgis.study.stages.finance.layers import finance_layers
from windgis.study.stages.finance.values import site_values
from windgis.study.stages.finance.zonal import zone_table

# A season that is a third off the mean and takes this share of the record moves the yearly energy by 2%.
PART_YEAR = 0.06


def run_finance(run: Run) -> None:
    """Appraise the study's sites."""
    settings = run.study.finance
    run.results.currency = settings.currency
    if "cf" not in run.sites:
        raise NotEnoughDataError("The sites have no capacity factor to appraise.")
    chapter = run.results.chapter("finance", "Investment", settings.model_dump(mode="json"))
    run.sites = appraise_sites(run, run.sites, chapter)
    add_findings(run, chapter)
    run.results.decision = list(chapter.findings)  # the study's answer, unless a portfolio follows
    if run.panel is not None:
        _warn_of_part_years(run.panel)
    with run.optional("p50_p90"):
        _add_exceedance(run, chapter)


def appraise_sites(run: Run, sites: Sites, chapter: Chapter) -> Sites:
    """Add the finance layers of sites that carry `cf` to a chapter, and return the sites with the finance columns.

    The appraisal's own figures are kept apart from the zones': the columns `price` and `subsidy` stay as they are.
    """
    settings = run.study.finance
    values, assumptions = site_values(settings, sites)
    chapter.layers.extend(finance_layers(settings, sites, values))
    if chapter.name == "finance":
        chapter.assumptions.extend(assumptions)
    if "zone" in sites:
        chapter.tables.append(zone_table(f"{chapter.name}_by_zone", settings, sites, values))
    return sites.assign(
        npv_per_mw=values["npv"] / settings.farm_mw,
        irr=values["irr"],
        investment_per_mw=values["investment"] / settings.farm_mw,
        subsidy_per_mw=values["investment"] * values["subsidy"] / settings.farm_mw,
        energy_mwh_per_mw=values["energy"] / settings.farm_mw,
    )


def _warn_of_part_years(panel: Panel) -> None:
    """A record of under a year has the study's own warning."""
    years = panel.n_steps * panel.step / pd.Timedelta(hours=HOURS_PER_YEAR)
    if years > 1 and abs(years - round(years)) > PART_YEAR * years:
        warn(
            f"The record is {years:.1f} years long, so one season weighs too much in the yearly energy, NPV and IRR. "
            "Set time.start and time.end to whole years."
        )


def _add_exceedance(run: Run, chapter: Chapter) -> None:
    if run.panel is None:
        raise NotEnoughDataError("P50 and P90 need a time series of several years.")
    p50, p90, years = p50_and_p90(run.panel)
    farm_mw, cf = run.study.finance.farm_mw, run.sites["cf"]
    energy_per_cf = np.divide(run.sites["energy_mwh_per_mw"] * farm_mw, cf, out=np.zeros(len(cf)), where=cf > 0)
    for level, values in ((50, p50), (90, p90)):
        description = f"The net energy of a {farm_mw:g} MW farm that one year exceeds with a probability of {level}%."
        chapter.layers.append(
            Layer(
                f"energy_p{level}",
                f"Yearly energy, P{level}",
                "MWh",
                run.sites,
                values * energy_per_cf,
                description,
                main=False,
            )
        )
    chapter.assumptions.append(
        f"P50 and P90 come from the spread between {years} whole years, taken as normal. They leave out the error of "
        "the weather data and of the plant's model, so a lender's P90 would be lower."
    )

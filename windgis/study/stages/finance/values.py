"""Every finance figure of every site, technology by technology."""

from collections import defaultdict

import numpy as np

from windgis.finance.funding import funding
from windgis.finance.metrics import in_view, returns, thresholds
from windgis.finance.terms import Farms, Terms
from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.study.appraisal import wording
from windgis.study.appraisal.case import OWN_FIGURES, Case, case_of
from windgis.study.schema.finance import Finance

# West, south, east and north of Greece with all its islands [degrees].
GREECE = (19.0, 34.5, 29.9, 42.0)


def technology_of(sites: Sites) -> np.ndarray:
    return sites["technology"] if "technology" in sites else np.full(len(sites), "wind")


def case_and_farms(settings: Finance, sites: Sites, beside_wind: bool) -> tuple[Case, Farms]:
    """The case and the farms of sites of one technology."""
    case = case_of(settings, str(technology_of(sites)[0]), beside_wind)
    energy = case.terms.net_energy(sites["cf"], losses_included(sites))
    names = OWN_FIGURES if case.zoned else ("cost_factor", "connection_km")
    return case, case.farms(energy, {name: sites[name] for name in names if name in sites})


def site_values(settings: Finance, sites: Sites) -> tuple[dict[str, FloatArray], list[str]]:
    """Each figure by name, NaN where a site has no capacity factor, and the assumptions behind them."""
    values: dict[str, FloatArray] = defaultdict(lambda: np.full(len(sites), np.nan))
    technologies = sites.technologies or ["wind"]
    assumptions = wording.financing_assumptions(case_of(settings, "wind"))
    known, technology = np.isfinite(sites["cf"]), technology_of(sites)
    for name in technologies:
        rows = known & (technology == name)
        if not rows.any():
            continue
        these = sites if rows.all() else sites.take(rows)
        case, farms = case_and_farms(settings, these, "wind" in technologies)
        for figure, column in _figures(case.terms, farms).items():
            values[figure][rows] = column
        incentives, costs = wording.plant_assumptions(case, farms)
        assumptions += [incentives + _zones(case, these), costs + _losses(case, these)]
        wording.warn_of_defaults(case, farms)
        wording.warn_at_sea(case, int(these["sea"].sum()) if "sea" in these else 0)
        if name == "wind" and _outside_greece(these):
            wording.warn_outside_greece(case, farms)
    return values, assumptions


def _figures(terms: Terms, farms: Farms) -> dict[str, FloatArray]:
    chosen = returns(terms, farms)
    figures = {**vars(farms), **vars(chosen), **vars(thresholds(terms, farms))}
    for view in ("project", "equity"):
        other = chosen if view == terms.view else returns(in_view(terms, view), farms)
        figures |= {f"{name}_{view}": getattr(other, name) for name in ("npv", "irr", "discount_rate")}
    return figures | {"investment": funding(terms, farms).investment}


def losses_included(sites: Sites) -> BoolArray:
    if "losses_included" not in sites:
        return np.zeros(len(sites), dtype=bool)
    return sites.table["losses_included"].eq(True).to_numpy(dtype=bool)


def _losses(case: Case, sites: Sites) -> str:
    if case.terms.delivered == 1:
        return ""
    if losses_included(sites).all():
        return " The capacity factors already include farm losses, so none are taken off."
    return f" Outages and farm losses take {wording.percent(1 - case.terms.delivered)} of the energy."


def _zones(case: Case, sites: Sites) -> str:
    """Say which wins where both a zone and the section give a figure."""
    counts = {key: int(sites.table[key].notna().sum()) for key in ("price", "subsidy") if key in sites}
    counts = {key: count for key, count in counts.items() if count}
    if not counts:
        return ""
    if not case.zoned:
        return " The zones' incentives apply to wind alone."
    for key, count in counts.items():
        if key in case.plant.model_fields_set and count == len(sites):
            warn(f"{case.table}.{key} has no effect: the zones give every site its {key}. Change it in the zones.")
    given = " and ".join(f"the {key} of {count:,}" for key, count in counts.items())
    return f" The zones give {given} of {len(sites):,} sites; the study's own figures hold only where they give none."


def _outside_greece(sites: Sites) -> bool:
    """Whether most sites with a position are."""
    west, south, east, north = GREECE
    lon, lat = sites["lon"][sites.located], sites["lat"][sites.located]
    return bool(np.count_nonzero((lon < west) | (lon > east) | (lat < south) | (lat > north)) > len(lon) / 2)

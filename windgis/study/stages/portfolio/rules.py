"""From the [portfolio] keys and the sites' columns to constraints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from windgis.model.arrays import BoolArray, FloatArray
from windgis.model.errors import InputError, suggestion
from windgis.model.grid import earth_centred
from windgis.model.notices import warn
from windgis.model.sites import TECHNOLOGY_TITLES, Sites
from windgis.portfolio.constraints import Constraints, Rule
from windgis.portfolio.objectives import Aim
from windgis.portfolio.plan import PlanRules
from windgis.sources.names import fold, listing
from windgis.study.schema.portfolio import Limit, Plan, Portfolio
from windgis.study.stages.finance.values import technology_of

SOLAR = ("pv", "csp")


@dataclass(frozen=True, eq=False)
class Ground:
    """What the land holds: `density` [MW/km²] per technology, and per site the existing farms' `occupied_mw`.

    `zones` names zones that exist even if none of the sites lies in them.
    """

    density: Mapping[str, float] = field(default_factory=dict)
    occupied_mw: FloatArray | float = 0.0
    zones: Sequence[str] = ()


def aim_of(settings: Portfolio) -> Aim:
    return Aim(settings.objective, settings.target_mean, settings.target_sigma, settings.risk_tolerance)


def constraints_of(settings: Portfolio, sites: Sites, ground: Ground) -> Constraints:
    rules = [*_site_bounds(settings, sites), *_screens(settings, sites)]
    if settings.capacity_mw is not None:
        caps = Constraints(len(sites), tuple(rules)).upper
        rules += [*_land(settings.capacity_mw, sites, ground, caps), *_quotas(settings.capacity_mw, sites)]
        if settings.subsidy_budget is not None:
            drawn = np.nan_to_num(column(sites, "subsidy_per_mw", "subsidy_budget")) * settings.capacity_mw
            rules.append(
                Rule.on_sum(f"subsidy_budget = {settings.subsidy_budget:,.0f}", drawn, high=settings.subsidy_budget)
            )
    for limit in settings.limits:
        rules += _limit(limit, settings.capacity_mw or 1.0, sites, ground)
    return Constraints(len(sites), tuple(rules))


def column(sites: Sites, name: str, key: str) -> FloatArray:
    """A numeric column that the setting `key` depends on."""
    values = pd.to_numeric(sites.table[name]).to_numpy(float, na_value=np.nan) if name in sites else None
    if values is None:
        raise InputError(f"portfolio.{key} needs each site's {name}, which these sites do not have. Remove it.")
    return values


def _site_bounds(settings: Portfolio, sites: Sites) -> Iterator[Rule]:
    for key, default in (("min_share", 0.0), ("max_share", 1.0), ("max_mw", None)):
        given = getattr(settings, key)
        if given != default:
            values = _raster(given, sites, key) if isinstance(given, Path) else given
            shares = values / (settings.capacity_mw or 1.0) if key == "max_mw" else values
            name = f"{key} = {given.name if isinstance(given, Path) else format(given, 'g')}"
            yield Rule(name, low=shares) if key == "min_share" else Rule(name, high=shares)


def _raster(path: Path, sites: Sites, key: str) -> FloatArray:
    from windgis.sources.rasters import sample_raster

    values = sample_raster(path, sites)
    blank = np.isnan(values)
    if blank.all():
        raise InputError(f"portfolio.{key}: {path.name} has no data at any site. Check its extent and its CRS.")
    if np.nanmin(values) < 0 or (key != "max_mw" and np.nanmax(values) > 1 + 1e-6):
        kind = "MW, 0 or more" if key == "max_mw" else "fractions from 0 to 1"
        raise InputError(
            f"portfolio.{key}: {path.name} holds values from {np.nanmin(values):g} to {np.nanmax(values):g}, "
            f"but they must be {kind}. Rescale it, or declare its nodata value."
        )
    if blank.any() and key != "min_share":
        warn(f"portfolio.{key}: {path.name} has no data at {blank.sum():,} of the sites, which get no capacity.")
    return np.nan_to_num(values)


def _screens(settings: Portfolio, sites: Sites) -> Iterator[Rule]:
    def only(name: str, allowed: BoolArray) -> Iterator[Rule]:
        if not allowed.all():
            yield Rule(name, high=allowed.astype(float))

    if "available" in sites:
        yield from only("the excluded land", sites["available"] != 0)
    if settings.min_irr is not None:
        irr = column(sites, "irr", "min_irr")
        best = "no site has one" if np.isnan(irr).all() else f"the best is {np.nanmax(irr):.3g}"
        passed = irr >= settings.min_irr
        yield from only(f"min_irr = {settings.min_irr:g}{'' if passed.any() else f' ({best})'}", passed)
    if settings.min_wind_speed is not None:
        passed = column(sites, "wind_speed", "min_wind_speed") >= settings.min_wind_speed
        yield from only(f"min_wind_speed = {settings.min_wind_speed:g}", passed | (technology_of(sites) != "wind"))


def _land(capacity: float, sites: Sites, ground: Ground, caps: FloatArray) -> Iterator[Rule]:
    """A cap per site, and a row for each place whose technologies could, within `caps`, together overfill it."""
    if "available_km2" not in sites or not ground.density:
        return
    density = pd.Series(technology_of(sites)).map(ground.density).to_numpy(float)
    place = np.unique(sites["location"], return_inverse=True)[1]
    taken = np.bincount(place, ground.occupied_mw / density)[place]
    free = np.maximum(np.nan_to_num(sites["available_km2"].astype(float), nan=np.inf) - taken, 0.0)
    yield Rule(f"the usable land, for capacity_mw = {capacity:g}", high=free * density / capacity)
    needed = capacity / density
    shared = np.flatnonzero(np.bincount(place, np.minimum(needed * caps, free))[place] > free)
    if len(shared):
        _, first, row = np.unique(place[shared], return_index=True, return_inverse=True)
        rows = sparse.csr_array((needed[shared] / needed.max(), (row, shared)), shape=(len(first), len(sites)))
        yield Rule("the land that the technologies share", high=free[shared[first]] / needed.max(), rows=rows)


def _quotas(capacity: float, sites: Sites) -> Iterator[Rule]:
    if "quota_mw" not in sites or "zone" not in sites:
        return
    for (zone, quota), members in sites.table.groupby(["zone", "quota_mw"]).indices.items():
        if quota < capacity:
            yield _on_members(f'the quota of {quota:g} MW in "{zone}"', members, len(sites), high=quota / capacity)


def _on_members(name: str, members: np.ndarray, n_sites: int, low: float = -np.inf, high: float = np.inf) -> Rule:
    return Rule(name, low, high, sparse.csr_array((np.ones(len(members)), members, [0, len(members)]), (1, n_sites)))


def _limit(limit: Limit, capacity: float, sites: Sites, ground: Ground) -> Iterator[Rule]:
    kinds = SOLAR if limit.technology == "solar" else (str(limit.technology),)
    of_kind = np.isin(technology_of(sites), kinds) if limit.technology else np.ones(len(sites), dtype=bool)
    if not of_kind.any():
        warn(f'portfolio.limits names the technology "{limit.technology}", which none of the sites has.')
    what = (
        f" for {TECHNOLOGY_TITLES.get(limit.technology, 'solar').replace('Wind', 'wind')}" if limit.technology else ""
    )
    for where, inside in _zone_groups(limit, sites, ground):
        members = np.flatnonzero(inside & of_kind)
        for key in ("min_share", "min_mw", "max_share", "max_mw"):
            if (value := getattr(limit, key)) is not None:
                side = {"low" if key.startswith("min") else "high": value / capacity if key.endswith("mw") else value}
                yield _on_members(f"{key} = {value:g}{what}{where}", members, len(sites), **side)


def _zone_groups(limit: Limit, sites: Sites, ground: Ground) -> Iterator[tuple[str, BoolArray]]:
    if not limit.zone:
        yield "", np.ones(len(sites), dtype=bool)
        return
    if "zone" not in sites or sites.table["zone"].isna().all():
        raise InputError("portfolio.limits names a zone, but no site lies in one. Add [zones], or remove the limit.")
    codes, present = pd.factorize(sites.table["zone"])
    names = list(dict.fromkeys([*map(str, present), *ground.zones]))
    if limit.zone == "*":
        if (codes < 0).any():
            warn(f'{(codes < 0).sum():,} site(s) lie in no zone, so the limit for zone = "*" does not hold them back.')
        yield from ((f' in "{name}"', codes == code) for code, name in enumerate(present))
        return
    found = []
    for name in [limit.zone] if isinstance(limit.zone, str) else limit.zone:
        matches = [name] if name in names else [known for known in names if fold(known) == fold(name)]
        if not matches:
            raise InputError(
                f'portfolio.limits: there is no zone "{name}".{suggestion(name, names)} '
                f"The zones are {listing(sorted(names), 20)}."
            )
        found += matches
    yield f" in {listing(found)}", np.isin(codes, [names.index(name) for name in found])


def plan_rules(plan: Plan, capacity: float | None, sites: Sites, rated_mw: float | None) -> PlanRules:
    """`rated_mw` is the size of the study's turbine, if it has one."""
    size = plan.turbine_mw or (rated_mw if plan.whole_turbines else 0.0)
    if size is None:
        raise InputError("portfolio.plan.whole_turbines needs a turbine's size, which is not known. Set turbine_mw.")
    for key, mw in (("min_farm_mw", plan.min_farm_mw or 0.0), ("turbine_mw", size)):
        if capacity is not None and mw > capacity:
            raise InputError(f"portfolio.plan.{key} ({mw:g} MW) is more than capacity_mw ({capacity:g}). Lower it.")
    if plan.min_spacing and not sites.located.all():
        if not sites.located.any():
            raise InputError("portfolio.plan.min_spacing needs the sites' positions. Give a site table, or remove it.")
        warn(f"portfolio.plan.min_spacing cannot be checked for {(~sites.located).sum()} site(s) with no position.")
    given = {"max_sites": plan.max_sites, "min_farm_mw": plan.min_farm_mw, "min_spacing": plan.min_spacing}
    names = [f"{key} = {value:g}" for key, value in given.items() if value] + [f"turbines of {size:g} MW"] * (size > 0)
    technology = technology_of(sites)
    return PlanRules(
        tuple(names),
        turbine=(technology == "wind") * size / (capacity or 1.0),
        kind=pd.factorize(technology)[0],
        positions=earth_centred(sites["lon"], sites["lat"]),
        most_sites=plan.max_sites,
        smallest=(plan.min_farm_mw or 0.0) / (capacity or 1.0),
        spacing=plan.min_spacing or 0.0,
    )

"""The sentences that open the report: what to build, what it gives, and how far to trust that."""

from collections.abc import Iterator

import numpy as np

from windgis.model.sites import TECHNOLOGY_TITLES
from windgis.portfolio.objectives import ON_FRONTIER, objective_value
from windgis.study.appraisal.wording import money, percent
from windgis.study.stages.finance.values import losses_included
from windgis.study.stages.portfolio.siting import Siting

NAMED_PLACES = 3
# Shares that agree to this many decimals are tied, whatever the solver's rounding.
TIE_DIGITS = 8
# Relative differences under this are told as none.
SAME = 0.005
# A mean or a CV under this is the rounding of zero.
NOTHING = 1e-6
AIMS = {
    "min_cv": "the steadiest output relative to its mean",
    "min_variance": "the smallest swings in output",
    "max_mean": "the most output",
    "max_mean_to_variance": "the most output for its variance",
    "equal_weight": "the most even spread",
    "min_ramp_abs": "the smallest ramps",
    "min_ramp_squared": "the smallest squared ramps",
    "min_ramp_probability": "the fewest large ramps found",
    "max_firm": "the most output in lulls",
    "max_npv": "the highest net present value",
}
LOSSES = {
    "min_cv": "steadiness",
    "equal_weight": "steadiness",
    "min_variance": "its swings",
    "max_mean": "mean output",
    "max_npv": "net present value",
}
MEASURES = {
    "min_ramp_abs": "Its mean ramp, as a share of capacity,",
    "min_ramp_squared": "Its root mean square ramp, as a share of capacity,",
    "min_ramp_probability": "The share of its ramps that are large",
    "max_firm": "Its output in the worst lulls, as a share of capacity,",
}
ESTIMATES = {"ledoit_wolf": "shrunk by Ledoit and Wolf's rule", "factor": "from a factor model"}


def add_decision(siting: Siting) -> None:
    parts = (_what(siting), _gives(siting), _earns(siting), _against(siting), _held_out(siting), _plan(siting))
    siting.run.results.decision = [sentence for part in parts if (sentence := " ".join(part))]
    names = [rule.name for rule in siting.problem.constraints.rules]
    more = f"; and {len(names) - 12} more" if len(names) > 12 else ""
    assumptions = siting.chapter.assumptions
    assumptions.append(f"The constraints: {'; '.join(names[:12])}{more}." if names else "No site has a floor or a cap.")
    if siting.settings.capacity_mw is None:
        assumptions.append("With no capacity_mw, neither usable land nor a zone's quota limits a site's share.")
    net = losses_included(siting.sites)
    losses = (
        "after" if net.all() else "before (or, where a site's output includes them, after)" if net.any() else "before"
    )
    assumptions.append(
        f"σ is the standard deviation of the capacity factor {siting.per_step}, {losses} farm losses. The grid is "
        "taken to carry all output, and farms not to shelter each other."
    )
    if estimate := ESTIMATES.get(siting.settings.covariance):
        assumptions.append(f"The weights rest on a covariance {estimate}; the σ shown for them is the record's own.")


def _aim(siting: Siting) -> str:
    settings = siting.settings
    aim, on_frontier = AIMS[settings.objective], settings.objective in ON_FRONTIER
    if settings.target_mean is not None and settings.objective != "max_mean":
        return f"{AIMS['min_variance'] if on_frontier else aim} at a mean of at least {percent(settings.target_mean)}"
    if settings.target_sigma is not None:
        return f"{AIMS['max_mean'] if on_frontier else aim} with a σ of at most {percent(settings.target_sigma)}"
    return (
        aim if settings.risk_tolerance is None else f"the balance of output and risk at λ = {settings.risk_tolerance:g}"
    )


def _amount(siting: Siting, share: float) -> str:
    capacity = siting.settings.capacity_mw
    if capacity is None:
        return percent(share)
    return f"{share * capacity:,.0f} MW" if share * capacity >= 100 else f"{share * capacity:.3g} MW"


def _what(siting: Siting) -> Iterator[str]:
    shares = siting.shares["chosen"]
    rows = np.flatnonzero(shares)
    held = siting.sites.take(rows).table.assign(share=shares[rows])
    whole = _amount(siting, float(shares.sum())) if siting.settings.capacity_mw else "the capacity"
    mix = ""
    if len(siting.sites.technologies) > 1 and held["technology"].nunique() == 1:
        mix = f", all {_technology(held['technology'].iloc[0])}"
    elif len(siting.sites.technologies) > 1:
        split = held.groupby("technology")["share"].sum().sort_values(ascending=False)
        mix = ": " + _series([f"{_amount(siting, s)} {_technology(str(t))}" for t, s in split.items()])
    counted = int(siting.counted("chosen").sum())
    where = "one site" if counted == 1 else f"{counted:,} sites"
    where += f" (and traces on {len(rows) - counted:,} more)" if counted < len(rows) else ""
    yield f"For {_aim(siting)}, place {whole} on {where}{mix}."
    if "name" not in held and "zone" in held and held["zone"].notna().all():
        places = held.groupby("zone")["share"].sum()
    else:
        places = held.groupby(np.array(siting.sites.take(rows).labels()))["share"].sum()
    places = places.round(TIE_DIGITS).nlargest(NAMED_PLACES)
    if siting.settings.objective != "equal_weight":
        listed = _series([f"{place} ({_amount(siting, share)})" for place, share in places.items()])
        yield f"{'It goes' if np.isclose(places.sum(), shares.sum()) else 'The most goes'} to {listed}."


def _technology(name: str) -> str:
    return name if name == "wind" else TECHNOLOGY_TITLES.get(name, name)


def _series(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _gives(siting: Siting) -> Iterator[str]:
    chosen, fleet = siting.found["chosen"], siting.run.results.summary.get("fleet")
    subject = f"With the existing {fleet['mw']:,.0f} MW, output" if fleet else "Output"
    swings = f"swings (σ) of {percent(chosen.sigma)} {siting.per_step}"
    yield f"{subject} averages {percent(chosen.mean)} of capacity, with {swings}."
    if fleet:
        yield f"The existing farms alone average {percent(fleet['mean'])}, with a σ of {percent(fleet['sigma'])}."


def _earns(siting: Siting) -> Iterator[str]:
    figures, currency = siting.run.results.summary["portfolios"]["chosen"], siting.run.results.currency
    if not np.isfinite(figures.get("npv_per_mw", np.nan)):
        return
    subject, ending = ("The new capacity", "") if "npv" in figures else ("Each MW", "_per_mw")
    energy, cost, npv = (figures[name + ending] for name in ("energy_mwh", "investment", "npv"))
    sold = f"{energy / 1000:,.0f} GWh" if energy >= 100_000 else f"{energy:,.0f} MWh"
    yield (
        f"{subject} sells {sold} a year, costs {money(cost, currency)} to build, and has a net present value of "
        f"{money(npv, currency)}."
    )
    if "npv" in figures and "connection_km" in siting.sites:
        yield from _lines(siting, figures["mw"], cost)
    losing = float(siting.shares["chosen"] @ (siting.sites["npv_per_mw"] < 0))
    if npv < 0:
        yield "On these terms it loses money."
    elif losing > SAME:
        yield f"Sites that would lose money on their own hold {_amount(siting, losing)} of the capacity."


def _lines(siting: Siting, built_mw: float, investment: float) -> Iterator[str]:
    """Money per MW spreads a line over `farm_mw`, which flatters a portfolio of smaller farms."""
    finance, sites = siting.run.study.finance, siting.sites
    line = np.nan_to_num(sites["connection_km"]) * finance.connection_per_km
    charged = float(line @ siting.found["chosen"].weights) * built_mw / finance.farm_mw
    used = np.flatnonzero(siting.counted("chosen"))
    whole = float(line[used[np.unique(sites["location"][used], return_index=True)[1]]].sum())
    if abs(whole - charged) > SAME * investment:
        yield (
            f"That counts {money(charged, finance.currency)} for lines to the grid, one for every "
            f"{finance.farm_mw:g} MW. One line to each place would cost {money(whole, finance.currency)}."
        )


def _change(value: float, reference: float, less: str, more: str, same: str) -> str:
    if not reference > NOTHING:
        return more if value > NOTHING else same
    change = value / reference - 1
    return f"{abs(change):.0%} {less if change < 0 else more}" if abs(change) >= SAME else same


def _against(siting: Siting) -> Iterator[str]:
    chosen, objective = siting.found["chosen"], siting.settings.objective
    subject = "the same capacity" if siting.problem.fleet is None else "it and the existing farms together"
    for name, rival in (("equal_weight", "Spread evenly"), ("max_mean", "Put on the most productive sites")):
        other = siting.found[name]
        if np.allclose(other.weights, chosen.weights):
            continue
        caveat = "" if _lawful(siting, name) else ", which the constraints do not allow"
        output = _change(other.mean, chosen.mean, "less", "more", "as much")
        swings = _change(other.cv, chosen.cv, "smaller", "larger", "as large")
        yield f"{rival}{caveat}, {subject} would yield {output}, with swings {swings} relative to the output."
    if objective in MEASURES:
        problem, names = siting.problem_for([objective]), ("chosen", "equal_weight", "max_mean")
        power = 0.5 if objective == "min_ramp_squared" else 1.0
        own, even, most = (percent(objective_value(problem, objective, siting.shares[n]) ** power) for n in names)
        yield f"{MEASURES[objective]} is {own}, against {even} spread evenly and {most} on the most productive sites."


def _lawful(siting: Siting, name: str) -> bool:
    return bool(siting.run.results.summary["portfolios"][name]["keeps_constraints"])


def _held_out(siting: Siting) -> Iterator[str]:
    tested = siting.run.results.summary.get("out_of_sample")
    if tested is None:
        yield "These figures come from the weather that the sites were chosen on, and were not tested on other years."
        return
    own, cv = tested["chosen"], {name: tested[name]["realised_cv"] for name in ("chosen", "equal_weight", "max_mean")}
    subject = "the optimum without the plan's rules" if "continuous" in siting.shares else "this way of choosing"
    yield (
        f"Tested on each of {tested['years']} years, left out of the choice, {subject} gave a mean of "
        f"{percent(own['realised_mean'])} ({percent(own['promised_mean'])} promised) and swings of "
        f"{percent(own['realised_sigma'])} ({percent(own['promised_sigma'])} promised)."
    )
    caveat = "" if _lawful(siting, "equal_weight") else " (not allowed)"
    yield (
        f"In those years the swings were {cv['chosen']:.0%} of the mean, against {cv['equal_weight']:.0%} spread "
        f"evenly{caveat} and {cv['max_mean']:.0%} on the most productive sites."
    )
    rival = min(cv[name] for name in ("equal_weight", "max_mean") if _lawful(siting, name))
    if _aim(siting) == AIMS["min_cv"] and cv["chosen"] > (1 - SAME) * rival:
        yield "So optimising brought no gain on unseen weather."


def _plan(siting: Siting) -> Iterator[str]:
    figures, plan, capacity = siting.run.results.summary.get("plan"), siting.settings.plan, siting.settings.capacity_mw
    if figures is None or plan is None:
        return
    rules = [f"at most {plan.max_sites} farms"] if plan.max_sites else []
    rules += [f"no farm under {plan.min_farm_mw:g} MW"] if plan.min_farm_mw else []
    rules += [f"{plan.min_spacing / 1000:g} km between farms"] if plan.min_spacing else []
    rules += [f"{figures['turbines']:,} whole turbines"] if "turbines" in figures else []
    cost = f"{figures['loss']:.1%} worse than" if figures["loss"] >= 0.0005 else "as good as"
    optimum = siting.run.results.summary["portfolios"]["continuous"]
    worth = f" and an NPV of {money(optimum['npv'], siting.run.results.currency)}" if "npv" in optimum else ""
    yield (
        f"The plan has {_series(rules or ['no wind turbines'])}. In {LOSSES.get(figures['loss_in'], 'its objective')} "
        f"it is {cost} the optimum without these rules, which uses {optimum['sites']:,} site(s) for a mean of "
        f"{percent(optimum['mean'])}{worth}."
    )
    if capacity is not None and figures["built_mw"] < capacity * (1 - 1e-6):
        yield f"Whole turbines leave {capacity - figures['built_mw']:.3g} MW of the {capacity:,g} MW unbuilt."

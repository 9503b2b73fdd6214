"""The sentences that open the report: what to build, what it gives, and how far to trust that."""

from collections.abc import Iterator

import numpy as np

from windgis.model.sites import TECHNOLOGY_TITLES
from windgis.study.appraisal.wording import money, percent
from windgis.study.stages.portfolio.siting import Siting

NAMED_PLACES = 3
# Relative differences under this are told as none.
SAME = 0.005
AIMS = {
    "min_cv": "the steadiest output for its size",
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
LOSSES = {"min_cv": "CV", "equal_weight": "CV", "min_variance": "σ", "max_mean": "mean output", "max_npv": "NPV"}
ESTIMATES = {"ledoit_wolf": "shrunk by Ledoit and Wolf's rule", "factor": "from a factor model"}


def add_decision(siting: Siting) -> None:
    parts = (_what(siting), _gives(siting), _earns(siting), _against(siting), _held_out(siting), _plan(siting))
    siting.run.results.decision += [sentence for part in parts if (sentence := " ".join(part))]
    names = [rule.name for rule in siting.problem.constraints.rules]
    more = f"; and {len(names) - 12} more" if len(names) > 12 else ""
    assumptions = siting.chapter.assumptions
    assumptions.append(f"The constraints: {'; '.join(names[:12])}{more}." if names else "No site has a floor or a cap.")
    if siting.settings.capacity_mw is None:
        assumptions.append("With no capacity_mw, neither usable land nor a zone's quota limits a site's share.")
    assumptions.append(
        f"σ is the standard deviation of the capacity factor {siting.per_step}, before farm losses. The grid is taken "
        "to carry all output, and farms not to shelter each other."
    )
    if estimate := ESTIMATES.get(siting.settings.covariance):
        assumptions.append(f"The weights rest on a covariance {estimate}; the σ shown for them is the record's own.")


def _aim(siting: Siting) -> str:
    settings = siting.settings
    aim, on_frontier = AIMS[settings.objective], settings.objective in list(AIMS)[:4]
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
    whole = _amount(siting, shares.sum()) if siting.settings.capacity_mw else "the capacity"
    mix = ""
    if len(siting.sites.technologies) > 1:
        split = held.groupby("technology")["share"].sum().sort_values(ascending=False)
        mix = ": " + _series(
            [f"{_amount(siting, s)} {TECHNOLOGY_TITLES[str(t)].replace('Wind', 'wind')}" for t, s in split.items()]
        )
    yield f"For {_aim(siting)}, place {whole} {'on one site' if len(rows) == 1 else f'on {len(rows):,} sites'}{mix}."
    if "name" not in held and "zone" in held and held["zone"].notna().all():
        places = held.groupby("zone")["share"].sum().nlargest(NAMED_PLACES)
    else:
        largest = rows[np.argsort(-shares[rows], kind="stable")[:NAMED_PLACES]]
        places = dict(zip(siting.sites.take(largest).labels(), shares[largest], strict=True))
    if siting.settings.objective != "equal_weight":
        listed = _series([f"{place} ({_amount(siting, share)})" for place, share in places.items()])
        yield f"{'It goes' if np.isclose(sum(dict(places).values()), shares.sum()) else 'The most goes'} to {listed}."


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
    whole = "npv" in figures
    subject, ending = ("The new capacity", "") if whole else ("Each MW", "_per_mw")
    energy = f"{figures['energy_mwh'] / 1000:,.1f} GWh" if whole else f"{figures['energy_mwh_per_mw']:,.0f} MWh"
    yield (
        f"{subject} sells {energy} a year, costs {money(figures[f'investment{ending}'], currency)} to build, and has "
        f"a net present value of {money(figures[f'npv{ending}'], currency)}."
    )
    losing = float(siting.shares["chosen"] @ (siting.sites["npv_per_mw"] < 0))
    if figures["npv_per_mw"] < 0:
        yield "On these terms it loses money."
    elif losing > SAME:
        yield f"Sites that lose money hold {_amount(siting, losing)} of it; portfolio.min_irr keeps such sites out."


def _change(value: float, reference: float, less: str, more: str, same: str) -> str:
    change = value / reference - 1 if reference > 0 else 0.0
    if not abs(change) >= SAME:
        return same
    return f"{abs(change):.0%} {less if change < 0 else more}"


def _steadier(cv: float, other: float) -> str:
    return _change(cv, other, "less", "more", "as much")


def _against(siting: Siting) -> Iterator[str]:
    chosen = siting.found["chosen"]
    for name, rival in (("equal_weight", "equal shares on every site"), ("max_mean", "the most productive sites")):
        other = siting.found[name]
        if np.allclose(other.weights, chosen.weights):
            continue
        broken = siting.problem.constraints.broken_by(siting.shares[name])
        caveat = f" (which would break {broken[0]}{' and more' if len(broken) > 1 else ''})" if broken else ""
        output = _change(chosen.mean, other.mean, "less", "more", "as much")
        yield f"Against {rival}{caveat}, it yields {output}, and for its size swings {_steadier(chosen.cv, other.cv)}."


def _held_out(siting: Siting) -> Iterator[str]:
    tested = siting.run.results.summary.get("out_of_sample")
    if tested is None:
        yield "These figures come from the weather that the sites were chosen on, and were not tested on other years."
        return
    own, equal, most = tested["chosen"], tested["equal_weight"], tested["max_mean"]
    yield (
        f"Chosen without each of {tested['years']} years in turn, such portfolios promised a mean of "
        f"{percent(own['promised_mean'])} and a σ of {percent(own['promised_sigma'])}, and in the held-out years gave "
        f"{percent(own['realised_mean'])} and {percent(own['realised_sigma'])}."
    )
    yield (
        f"There the CV (σ over the mean) was {own['realised_cv']:.2f}, against {equal['realised_cv']:.2f} for equal "
        f"shares and {most['realised_cv']:.2f} for the most productive sites."
    )
    if _aim(siting) == AIMS["min_cv"] and own["realised_cv"] > (1 - SAME) * min(
        equal["realised_cv"], most["realised_cv"]
    ):
        yield "So optimising brought no gain on unseen weather."


def _plan(siting: Siting) -> Iterator[str]:
    plan, capacity = siting.run.results.summary.get("plan"), siting.settings.capacity_mw
    if plan is None:
        return
    measure = LOSSES.get(plan["loss_in"], "objective")
    cost = f"{plan['loss']:.1%} worse than" if plan["loss"] >= 0.0005 else "as good as"
    yield (
        f"The plan keeps {_series(plan['rules'])}. Its {measure} is {cost} that of the optimum without these rules, "
        f"which uses {np.count_nonzero(siting.shares['continuous']):,} sites."
    )
    if capacity is not None and plan["built_mw"] < capacity * (1 - 1e-6):
        yield f"Whole turbines leave {capacity - plan['built_mw']:.3g} MW of the {capacity:,g} MW unbuilt."

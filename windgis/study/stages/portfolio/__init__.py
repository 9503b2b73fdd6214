"""The portfolio stage: where the new capacity should go."""

from windgis.model.errors import NotEnoughDataError
from windgis.portfolio.problem import Problem
from windgis.portfolio.recall import recalling
from windgis.portfolio.surveys import survey
from windgis.study.context import Run
from windgis.study.inputs import plain_settings
from windgis.study.schema.solar import Csp, Pv
from windgis.study.stages.portfolio.choice import add_choice, choose
from windgis.study.stages.portfolio.comparison import add_comparison, add_reserve
from windgis.study.stages.portfolio.decision import add_decision
from windgis.study.stages.portfolio.fleet import add_fleet, place_fleet
from windgis.study.stages.portfolio.frontiers import add_frontier, add_profit_frontier, add_technology_frontiers
from windgis.study.stages.portfolio.profiles import add_named_portfolios
from windgis.study.stages.portfolio.rules import Ground, constraints_of
from windgis.study.stages.portfolio.siting import Siting
from windgis.study.stages.portfolio.trust import add_bootstrap, add_out_of_sample

# With fewer steps, a handful of sites can always be mixed into an output that never varies.
LEAST_STEPS = 7


def run_portfolio(run: Run) -> None:
    """Find the frontier and the chosen portfolio, and say how far to trust it."""
    settings, panel = run.study.portfolio, run.panel
    if panel is None:
        raise NotEnoughDataError("A portfolio needs a time series for each site.")
    if panel.n_sites < 2:
        raise NotEnoughDataError("A frontier needs at least two sites, and this study has one.")
    if panel.n_steps < LEAST_STEPS:
        raise NotEnoughDataError(
            f"A frontier needs at least {LEAST_STEPS} time steps, and this study has {panel.n_steps}. "
            'Give a longer series, or set time.step = "native".'
        )
    fleet = None if settings.fleet is None else place_fleet(settings.fleet, run.sites)
    ground = Ground(_densities(run), 0.0 if fleet is None else fleet.occupied_mw, _zone_names(run))
    fixed = None if fleet is None else fleet.weights(settings.capacity_mw)
    constraints = constraints_of(settings, run.sites, ground)
    problem = Problem(recalling(panel), constraints, fixed, settings.covariance, settings.covariance_factors)
    run.progress(0.05, "the frontier")
    surveyed = run.cached(survey, problem)
    if not surveyed.frontier.means[-1] > 0:
        raise NotEnoughDataError("None of the sites that may be used produces anything.")
    run.progress(0.25, "the chosen portfolio")
    siting = Siting(run, run.results.chapter("portfolio", "Portfolio", plain_settings(settings)), problem, ground)
    choose(siting)
    for name, shares in surveyed.named.items():
        siting.add(name, shares)
    add_choice(siting)
    add_frontier(siting, surveyed.frontier, [] if fleet is None else add_fleet(siting, fleet))
    run.progress(0.4, "other frontiers")
    add_technology_frontiers(siting, surveyed.frontier)
    add_profit_frontier(siting)
    with run.optional("objectives"):
        add_comparison(siting)
    add_named_portfolios(siting)
    with run.optional("reserve_curve"):
        add_reserve(siting)
    run.progress(0.6, "held-out years")
    with run.optional("out_of_sample"):
        add_out_of_sample(siting)
    with run.optional("bootstrap"):
        add_bootstrap(siting)
    add_decision(siting)


def _densities(run: Run) -> dict[str, float]:
    solar = run.study.solar
    pv, csp = (solar.pv, solar.csp) if solar else (Pv(), Csp())
    return {"wind": run.study.land.mw_per_km2, "pv": pv.mw_per_km2, "csp": csp.mw_per_km2}


def _zone_names(run: Run) -> list[str]:
    drawn = (vector for chapter in run.results.chapters for vector in chapter.vectors if vector.name == "zones")
    return [str(name) for vector in drawn for name in vector.frame["name"].dropna()]

"""A buildable plan: few sites, farms of some size, room between them, and whole turbines."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import InfeasibleError
from windgis.portfolio.constraints import FEASIBLE, Constraints, Rule, Window, spread_best
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.efficient import LEAST_VARIANCE
from windgis.portfolio.objectives import ON_FRONTIER, ON_RAMPS, Aim, Optimiser
from windgis.portfolio.problem import Problem
from windgis.portfolio.quadratic import LAMBDA_RANGE, Goal, Quadratic
from windgis.portfolio.site_search import SiteSearch, Trial
from windgis.portfolio.turbines import whole_turbines
from windgis.portfolio.working_set import dense_block, scales

# Candidates are this many sites for each reason: held by the optimum, nearly so, spread out, and roomy.
CANDIDATES = 300


@dataclass(frozen=True, eq=False)
class PlanRules:
    """In shares of the new capacity: `smallest` farm, and per site one `turbine` (0 where any size will do).

    Sites of one `kind` stand at least `spacing` [m] apart; `positions` are earth-centred [m], NaN if unknown.
    `names` are what a message calls the rules.
    """

    names: tuple[str, ...]
    turbine: FloatArray
    kind: IntArray
    positions: FloatArray
    most_sites: int | None = None
    smallest: float = 0.0
    spacing: float = 0.0


def buildable(problem: Problem, aim: Aim, rules: PlanRules, optimum: FloatArray) -> FloatArray:
    """Shares near the continuous `optimum` that keep the rules. Whole turbines may leave them short of 1.

    The sites are searched with a quadratic objective, which stands in for one that is not. The shares on those
    sites are then optimal for the objective itself.
    """
    constraints = problem.constraints
    if aim.target_mean is not None:
        least = (problem.efficient.attainable(aim.target_mean) - problem.sample.mean @ problem.fixed) / problem.new_part
        constraints = constraints.adding(
            Rule.on_sum(f"target_mean = {aim.target_mean:g}", problem.sample.mean, float(least))
        )
    covariance, goal = _stand_in(problem, aim, optimum)
    sites, slopes = _candidates(problem, covariance, goal, optimum)
    preference = np.lexsort((slopes, -optimum[sites]))
    inside, turbine = constraints.subset(sites), rules.turbine[sites]
    whole = _quadratic(problem, covariance, sites, inside.window(np.arange(len(sites)), np.zeros(len(sites))))
    floors = _in_turbines(np.maximum(np.maximum(inside.lower, rules.smallest), turbine), turbine, up=True)
    most_sites, clashes = rules.most_sites or len(sites), _clashes(rules, sites)
    # Caps cut down to whole turbines may not hold all the capacity, and then the plan builds a little less.
    for caps in (_in_turbines(inside.upper, turbine, up=False), inside.upper)[0 if turbine.any() else 1 :]:
        found = SiteSearch(whole, goal, inside, floors, caps, most_sites, clashes).best(
            preference, int(np.count_nonzero(optimum))
        )
        if found is not None and found.loss[0] == 0:
            break
    else:
        raise InfeasibleError(_no_plan(rules, constraints, aim, found))
    lower, upper, shares = np.zeros((3, len(optimum)))
    shares[sites] = found.shares
    lower[sites], upper[sites] = floors * (found.shares > 0), caps * (found.shares > 0)
    on_sites = Rule("the plan's sites", lower, upper)
    if aim.objective not in (*ON_FRONTIER, "min_ramp_squared"):
        narrowed = problem.varied(constraints=problem.constraints.adding(on_sites), traced=False)
        shares[:] = Optimiser(narrowed).solve(aim)
    return whole_turbines(shares, rules.turbine, constraints.adding(on_sites)) if turbine.any() else shares


def _stand_in(problem: Problem, aim: Aim, optimum: FloatArray) -> tuple[Covariance, Goal]:
    if aim.objective in ON_RAMPS:
        return problem.smoothest.covariance, LEAST_VARIANCE
    covariance = problem.covariance.with_mean(problem.given_npv) if aim.objective == "max_npv" else problem.covariance
    if aim.target_sigma is not None:
        return covariance, Goal("sigma", aim.target_sigma)
    if aim.risk_tolerance is not None:
        return covariance, Goal("lambda", aim.risk_tolerance)
    if aim.objective in ("max_mean", "max_npv"):
        scale, spread = scales(covariance)
        return covariance, Goal("lambda", LAMBDA_RANGE[1] * scale / spread)
    if aim.objective == "max_firm":
        # If output were normal, firm output would be the mean less this many σ.
        sigmas = NormalDist().pdf(NormalDist().inv_cdf(problem.firm_share)) / problem.firm_share
        return covariance, Goal("lambda", problem.measure(optimum).sigma / sigmas)
    return covariance, LEAST_VARIANCE if aim.target_mean is not None else ON_FRONTIER.get(aim.objective, Goal("min_cv"))


def _candidates(
    problem: Problem, covariance: Covariance, goal: Goal, optimum: FloatArray
) -> tuple[IntArray, FloatArray]:
    """The sites to search among, and what a little more at each would cost the goal at the optimum."""
    constraints, weights = problem.constraints, problem.weights(optimum)
    gradient, mean = covariance.times(weights), covariance.mean @ weights
    lam = goal.value if goal.kind == "lambda" else gradient @ weights / (abs(mean) or 1.0)
    slopes, allowed = gradient - lam * covariance.mean, constraints.upper > 0
    merit = np.where(allowed, 1 + (slopes.max() - slopes) / (np.ptp(slopes) or 1.0), 0.0)
    groups = [
        spread_best(optimum, 0.0, 3 * CANDIDATES),
        np.flatnonzero(constraints.lower),
        np.argsort(-merit, kind="stable")[:CANDIDATES],
        spread_best(merit, 0.0, CANDIDATES),
        spread_best(merit * constraints.upper, 0.0, CANDIDATES),
        np.argsort(-constraints.upper, kind="stable")[: CANDIDATES // 3],
    ]
    sites = np.unique(np.concatenate(groups))
    return sites[allowed[sites]], slopes[sites[allowed[sites]]]


def _quadratic(problem: Problem, covariance: Covariance, sites: IntArray, window: Window) -> Quadratic:
    """The mean and variance of fleet and plan together, as functions of the plan's shares."""
    fixed, part = problem.fixed, problem.new_part
    pull = covariance.times(fixed) if fixed.any() else fixed
    hessian, reward = part**2 * dense_block(covariance, sites), part * covariance.mean[sites]
    around = np.zeros(len(sites)), part * pull[sites], float(covariance.mean @ fixed), float(pull @ fixed)
    return Quadratic(window, hessian, reward, *around, *scales(covariance))


def _in_turbines(shares: FloatArray, turbine: FloatArray, *, up: bool) -> FloatArray:
    count = shares / np.where(turbine > 0, turbine, 1.0)
    return np.where(turbine > 0, turbine * (np.ceil(count - 1e-9) if up else np.floor(count + 1e-9)), shares)


def _clashes(rules: PlanRules, sites: IntArray) -> BoolArray:
    """Straight lines through the earth are a hair shorter than distances on it, so they err on the safe side."""
    positions, kind = rules.positions[sites], rules.kind[sites]
    squares = sum((axis[:, None] - axis) ** 2 for axis in positions.T)
    return (squares < rules.spacing**2) & (kind[:, None] == kind) & ~np.eye(len(sites), dtype=bool)


def _no_plan(rules: PlanRules, constraints: Constraints, aim: Aim, nearest: Trial | None) -> str:
    plan = " and ".join(rules.names)
    if nearest is not None and aim.target_sigma is not None:
        return (
            f"No plan was found that keeps {plan} with a σ of {aim.target_sigma:g}: the least found is "
            f"{aim.target_sigma + nearest.loss[0]:.4g}. Raise target_sigma or loosen the plan."
        )
    room = np.sort(constraints.upper)[::-1][: rules.most_sites].sum()
    short = (
        f" The {rules.most_sites} roomiest sites hold only {room:.1%} of the capacity." if room < 1 - FEASIBLE else ""
    )
    others = "; ".join(rule.name for rule in constraints.rules)
    return (
        f"No plan was found that keeps {plan}{f' together with {others}' if others else ''}.{short} Loosen one of them."
    )

"""Small problems, and each objective written out in full for cvxpy."""

import cvxpy as cp
import numpy as np
import pandas as pd

CAPACITY = 100.0


def weather(n_steps, n_sites, seed=0, step="D"):
    """Capacity factors of sites along a line: persistent, and correlated with their neighbours."""
    random = np.random.default_rng(seed)
    place = np.linspace(0, 1, n_sites)
    patterns = np.exp(-(((place - np.linspace(0, 1, 8)[:, None]) / 0.2) ** 2))
    noise = random.standard_normal((n_steps, 8)) @ patterns + 0.6 * random.standard_normal((n_steps, n_sites))
    noise = pd.DataFrame(noise).ewm(alpha=0.6).mean().to_numpy()
    values = 1 / (1 + np.exp(-(1.6 * noise + random.normal(-0.7, 0.5, n_sites))))
    return pd.DataFrame(values, pd.date_range("2001-01-01", periods=n_steps, freq=step))


def site_table(cf, seed=0):
    random, count = np.random.default_rng(seed), cf.shape[1]
    subsidy = np.array([0.2, 0.3, 0.4])[np.arange(count) * 3 // count]
    columns = {
        "zone": np.array(["West", "Middle", "East"])[np.arange(count) * 3 // count],
        "technology": np.where(np.arange(count) % 4 == 3, "pv", "wind"),
        "lon": 20 + 0.1 * np.arange(count),
        "lat": 38.0,
        "subsidy_per_mw": 1e6 * subsidy,
        "npv_per_mw": 4e6 * cf.mean().to_numpy() - 1.4e6 * (1 - subsidy) + random.normal(0, 1e5, count),
        "irr": random.uniform(0.02, 0.2, count),
        "wind_speed": random.uniform(5, 9, count),
        "capacity_mw": np.where(np.arange(count) % 5 == 0, 30.0, 0.0),
    }
    return pd.DataFrame(columns)


def total(shares, which):
    return np.asarray(which, dtype=float) @ shares


# Each kind of constraint: the keys that ask for it, and what it means.
KINDS = {
    "none": ({}, lambda w, s: []),
    "bounds": ({"min_share": 0.002, "max_share": 0.12}, lambda w, s: [w >= 0.002, w <= 0.12]),
    "zones": (
        {"limits": [{"zone": "*", "max_share": 0.36}, {"zone": "Middle", "min_mw": 35}]},
        lambda w, s: [*(total(w, s.zone == z) <= 0.36 for z in set(s.zone)), total(w, s.zone == "Middle") >= 0.35],
    ),
    "technology": (
        {"limits": [{"technology": "solar", "min_share": 0.6}, {"zone": "east", "technology": "pv", "max_mw": 5}]},
        lambda w, s: [
            total(w, s.technology == "pv") >= 0.6,
            total(w, (s.technology == "pv") & (s.zone == "East")) <= 0.05,
        ],
    ),
    "subsidy": ({"subsidy_budget": 23e6}, lambda w, s: [total(w, s.subsidy_per_mw / 1e6) * CAPACITY <= 23]),
    "screens": (
        {"min_irr": 0.06, "min_wind_speed": 6},
        lambda w, s: [total(w, (s.irr < 0.06) | ((s.wind_speed < 6) & (s.technology == "wind"))) == 0],
    ),
    "fleet": (
        {"fleet": {}, "max_share": 0.2, "limits": [{"zone": ["West", "East"], "max_share": 0.5}]},
        lambda w, s: [w <= 0.2, total(w, s.zone != "Middle") <= 0.5],
    ),
}


def direct(cf, sites, objective, kind, target_mean=None, target_sigma=None, risk_tolerance=None):
    """The optimal value of the whole problem, by cvxpy."""
    keys, meaning = KINDS[kind]
    values, shares = cf.to_numpy(), cp.Variable(cf.shape[1], nonneg=True)
    fleet = sites["capacity_mw"].to_numpy() * ("fleet" in keys)
    weights = (fleet + CAPACITY * shares) / (fleet.sum() + CAPACITY)
    mean, ramps = values.mean(axis=0) @ weights, np.diff(values, axis=0) @ weights
    deviations = (values - values.mean(axis=0)) / np.sqrt(len(values) - 1) @ weights
    rules = [cp.sum(shares) == 1, *meaning(shares, sites)]
    rules += [] if target_mean is None else [mean >= target_mean]
    rules += [] if target_sigma is None else [cp.norm(deviations) <= target_sigma]

    def least(expression):
        return cp.Problem(cp.Minimize(expression), rules).solve("CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10)

    if risk_tolerance is not None:
        return least(cp.sum_squares(deviations) / 2 - risk_tolerance * mean)
    if objective in ("min_cv", "max_mean_to_variance"):
        # Dinkelbach's iteration for the least ratio of a convex to a linear function.
        risk, ratio = cp.norm(deviations) if objective == "min_cv" else cp.sum_squares(deviations), 0.0
        while True:
            least(risk - ratio * mean)
            ratio, before = risk.value / mean.value, ratio
            if abs(ratio / (before or np.inf) - 1) < 1e-7:
                return ratio if objective == "min_cv" else 1 / ratio
    level = cp.Variable()
    sign, expression = {
        "min_variance": (1, cp.sum_squares(deviations)),
        "max_mean": (-1, -mean),
        "max_npv": (-1e6, -total(shares, sites.npv_per_mw / 1e6)),
        "min_ramp_abs": (1, cp.norm1(ramps) / ramps.size),
        "min_ramp_squared": (1, cp.sum_squares(ramps) / ramps.size),
        "max_firm": (-1, cp.sum(cp.pos(level - values @ weights)) / (0.05 * len(values)) - level),
    }[objective]
    return sign * least(expression)

"""The piecewise linear objectives on an hourly grid, and the two heuristic searches against brute force."""

from itertools import combinations

import numpy as np
import pandas as pd

import windgis
from benchmarks.inputs import LazySource, daily_panel
from benchmarks.timing import best_of, report
from windgis.model.arrays import FloatArray
from windgis.sources.curves import load_curve


def exhaustive(cf: pd.DataFrame, objective: str, most: int) -> float:
    """The least CV or σ of every subset, each in closed form: an optimum that uses all its sites meets no floor."""
    mean, covariance, best = cf.mean().to_numpy(), cf.cov().to_numpy(), np.inf
    for size in range(1, most + 1):
        subsets = np.array(list(combinations(range(len(mean)), size)))
        blocks = covariance[subsets[:, :, None], subsets[:, None, :]]
        reward = mean[subsets] if objective == "min_cv" else np.ones(subsets.shape)
        weights = np.linalg.solve(blocks, reward[..., None])[..., 0]
        best = min(best, ((weights * reward).sum(axis=1) ** -0.5)[(weights > 0).all(axis=1)].min(initial=np.inf))
    return best


def least_on_a_grid(ramps: FloatArray, threshold: float, divisions: int) -> float:
    """The least share of large ramps among all shares that are multiples of 1/divisions."""
    free = ramps.shape[1] - 1
    points = np.indices((divisions + 1,) * free).reshape(free, -1)
    points = points[:, points.sum(axis=0) <= divisions]
    parts = np.array_split(np.vstack([points, divisions - points.sum(axis=0)]) / divisions, 100, axis=1)
    return min((np.abs(ramps @ part) > threshold).sum(axis=0).min() for part in parts) / len(ramps)


def hourly_grid(cells: int) -> pd.DataFrame:
    source, curve = LazySource(cells, 1), load_curve("V112/3300")
    cf = source.read(source.fields[0], slice(None), np.arange(cells))
    for row in cf:
        row[:] = curve(row)
    return pd.DataFrame(cf, source.times, copy=False)


def time_objectives(cf: pd.DataFrame) -> None:
    measures = {
        "min_ramp_abs": lambda output: np.abs(np.diff(output)).mean(),
        "max_firm": lambda output: np.sort(output)[: len(output) // 20].mean(),
    }
    for objective, measure in measures.items():
        for keys in ({}, {"max_share": 0.05, "target_mean": float(cf.mean().quantile(0.75))}):
            seconds, found = best_of(lambda o=objective, k=keys: windgis.optimal_portfolio(cf, o, **k), 1)
            held = found.weights[found.weights > 0]
            if not np.isclose(measure((cf[held.index] @ held).to_numpy()), found.objective_value):
                raise SystemExit(f"{objective}: the weights do not give the value reported")
            name = f"{objective}, 5,200 cells × 8,760 hours{', caps of 0.05 and a target mean' if keys else ''}"
            report(name, seconds, "s", at_most=60, detail=f"({found.sites} sites)")


def site_search_gaps() -> None:
    grid, gaps = np.asarray(daily_panel(5200, 730).values, dtype=np.float64), []
    for seed in range(5):
        cf = pd.DataFrame(grid[:, np.random.default_rng(seed).choice(5200, 30, replace=False)])
        for objective in ("min_cv", "min_variance"):
            for most in (2, 3, 4, 5):
                found = windgis.optimal_portfolio(cf, objective, plan={"max_sites": most})
                gaps.append((found.cv if objective == "min_cv" else found.sigma) / exhaustive(cf, objective, most) - 1)
    detail = f"(optimal in {np.sum(np.array(gaps) < 1e-7)} of {len(gaps)} cases)"
    report("2 to 5 of 30 sites, worst gap to exhaustive search", 100 * max(gaps), "%", detail=detail)


def ramp_search_gaps(grid: pd.DataFrame) -> None:
    windy, gaps = grid.loc[:, grid.mean() > grid.mean().median()], []
    for seed in range(5):
        for n_sites, divisions in ((3, 200), (4, 50)):
            cf = windy.sample(n_sites, axis=1, random_state=seed).astype(np.float64)
            found = windgis.optimal_portfolio(cf, "min_ramp_probability", ramp_threshold=0.1)
            gaps.append(found.objective_value / least_on_a_grid(cf.diff().to_numpy()[1:], 0.1, divisions) - 1)
    detail = f"(as good or better in {np.sum(np.array(gaps) <= 0)} of {len(gaps)} cases; mean {np.mean(gaps):+.1%})"
    report("Share of large ramps, 3 and 4 sites, worst gap to a fine grid", 100 * max(gaps), "%", detail=detail)


def main() -> None:
    cf = hourly_grid(5200)
    time_objectives(cf)
    ramp_search_gaps(cf)
    site_search_gaps()


if __name__ == "__main__":
    main()

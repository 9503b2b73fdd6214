"""The whole frontier against cvxcla, from the panel to every turning point."""

import os
from pathlib import Path

import numpy as np
import xarray as xr
from cvxcla import CLA, DenseCovariance, GramCovariance, IncrementalDenseCovariance

import windgis
from benchmarks.inputs import daily_panel
from benchmarks.timing import best_of, report
from windgis.model.arrays import FloatArray

BACK_ENDS = {
    "Gram": GramCovariance,
    "dense": lambda cf: DenseCovariance(np.cov(cf.T)),
    "incremental dense": lambda cf: IncrementalDenseCovariance(np.cov(cf.T)),
}


def peer_frontier(cf: FloatArray, cap: float, back_end: str) -> CLA:
    n_sites = cf.shape[1]
    bounds = {"lower_bounds": np.zeros(n_sites), "upper_bounds": np.full(n_sites, cap)}
    return CLA(
        mean=cf.mean(axis=0), covariance=BACK_ENDS[back_end](cf), a=np.ones((1, n_sites)), b=np.ones(1), **bounds
    )


def compare(name: str, cf: FloatArray, cap: float, target: float) -> None:
    """Each side gets the panel in the precision that it works from: float32 as in a study, and float64."""
    ours, frontier = best_of(lambda: windgis.efficient_frontier(cf, upper=cap), 7)
    double = cf.astype(np.float64)
    trials = {end: best_of(lambda end=end: peer_frontier(double, cap, end), 1) for end in BACK_ENDS}
    fastest = min(trials, key=lambda end: trials[end][0])
    theirs, peer = trials[fastest]
    if theirs < 10:
        theirs, peer = best_of(lambda: peer_frontier(double, cap, fastest), 3)
    series = double @ np.array([point.weights for point in peer.turning_points]).T
    sigmas = [frontier.at_mean(mean).sigma for mean in series.mean(axis=0)]
    difference = np.abs(sigmas / series.std(axis=0, ddof=1) - 1).max()
    if difference > 1e-6:
        raise SystemExit(f"{name}: σ differs from cvxcla's by {difference:.1e}")
    detail = (
        f"({ours:.3f} s against {theirs:.2f} s, {fastest}; {len(frontier.means)} corners; σ within {difference:.0e})"
    )
    report(name, theirs / ours, "times faster than cvxcla", at_least=target, detail=detail)
    print("    cvxcla's back ends, once each: " + ", ".join(f"{end} {trial[0]:.2f} s" for end, trial in trials.items()))


def main() -> None:
    cf = np.asarray(daily_panel(5200, 1700).values)
    compare("5,200 cells × 1,700 days", cf, 1.0, 20)
    compare("5,200 cells × 1,700 days, caps of 0.01", cf, 0.01, 10)
    path = Path(os.environ.get("WINDGIS_TEST_DATA", "../shared/data"), "series", "rhode_island_cf_2012.nc")
    if not path.exists():
        print("Rhode Island: left out, as WINDGIS_TEST_DATA does not hold it")
        return
    with xr.open_dataset(path) as dataset:
        hourly = next(values for values in dataset.data_vars.values() if values.ndim == 2)
        compare(
            "Rhode Island, 1,447 cells × 8,784 hours", hourly.transpose("time", ...).to_numpy().astype("f4"), 1.0, 15
        )


if __name__ == "__main__":
    main()

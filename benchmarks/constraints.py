"""One portfolio under zone caps, against cvxpy on the whole problem."""

import cvxpy as cp
import numpy as np

import windgis
from benchmarks.inputs import daily_panel
from benchmarks.timing import best_of, report
from windgis.model.arrays import FloatArray, IntArray

ZONES = 13
ZONE_CAP = 0.10


def peer_sigma(cf: FloatArray, zone: IntArray) -> float:
    """With the dense covariance matrix and Clarabel's supernodal solver; the factor form takes far longer."""
    covariance = np.cov(cf, rowvar=False)
    shares = cp.Variable(cf.shape[1], nonneg=True)
    rules = [cp.sum(shares) == 1, (zone == np.arange(ZONES)[:, None]) @ shares <= ZONE_CAP]
    problem = cp.Problem(cp.Minimize(cp.quad_form(shares, cp.psd_wrap(covariance))), rules)
    return float(problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, direct_solve_method="faer") ** 0.5)


def main() -> None:
    cf = np.asarray(daily_panel(5200, 1700).values)
    zone = np.arange(cf.shape[1]) * ZONES // cf.shape[1]
    keys = {"sites": {"zone": zone}, "limits": [{"zone": "*", "max_share": ZONE_CAP}]}
    ours, found = best_of(lambda: windgis.optimal_portfolio(cf, "min_variance", **keys), 5)
    theirs, sigma = best_of(lambda: peer_sigma(cf.astype(np.float64), zone), 1)
    name = "Least variance with 13 zone caps, 5,200 cells × 1,700 days"
    report(
        f"{name}, against cvxpy", theirs / ours, "times faster", at_least=200, detail=f"({ours:.3f} s, {theirs:.1f} s)"
    )
    report(f"{name}, difference in σ", abs(found.sigma / sigma - 1), "relative", at_most=1e-6)


if __name__ == "__main__":
    main()

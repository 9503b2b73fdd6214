"""The critical line for any number of sites: trace on a working set, then verify over all of them.

A pass over the panel prices every site at every corner. The corners' series lie close to a space of few
dimensions, so one thin float32 product bounds each site's price from below (Cauchy–Schwarz covers the rest),
and only the sites that the bound cannot clear are priced exactly.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from windgis.model.arrays import FloatArray, IntArray
from windgis.portfolio.bounds import fill_best_first
from windgis.portfolio.covariance import Covariance
from windgis.portfolio.critical_line import KKT_TOLERANCE, TIED, Path, Problem, TraceError, trace

# The working set's factor rows take 8 bytes a value: about 130 MB.
WORKING_VALUES = 16_000_000
LEAST_WORKING_SITES = 1000
# More dimensions clear more sites, but by then cost more than pricing those sites exactly.
RANK = 12
MOST_ROUNDS = 60


def trace_all(covariance: Covariance, problem: Problem) -> tuple[Path, FloatArray]:
    """The path over all sites, and the factor rows of its support."""
    n_sites = covariance.n_sites
    candidates = np.flatnonzero(problem.room > 0)
    _, best = fill_best_first(problem.reward, problem.room, problem.budget)
    # A larger set needs fewer passes, which matters more the more sites there are and the more hold weight.
    most = WORKING_VALUES // covariance.panel.n_steps
    size = max(LEAST_WORKING_SITES, min(max(50 * len(best), len(candidates) // 50), most))
    working = candidates
    if len(candidates) > max(size, min(3 * size, most)):
        working = np.union1d(best, np.random.default_rng(0).choice(candidates, size // 2, replace=False))
    for attempt in range(MOST_ROUNDS):
        factor, ridge = covariance.factor(working)
        path = trace(factor, ridge, problem.subset(working), covariance.panel.threads)
        held = path.support
        x = sparse.csr_array((path.x.data, working[path.x.indices], path.x.indptr), (len(path.lambdas), n_sites))
        whole, factor = Path(x, path.lambdas, path.level), factor[:, held]
        if len(working) == len(candidates):
            return whole, factor
        # The first path, on a sample, only has to show where to look.
        corners = np.arange(len(path.lambdas))
        if attempt == 0:
            corners = np.unique(np.linspace(0, corners[-1], RANK).astype(int))
        price = _least_prices(covariance, problem, whole, corners, factor)
        price[problem.room <= 0] = price[working[held]] = np.inf
        nearest = np.argpartition(price, size // 2)[: size // 2]
        price[working] = np.inf
        if price.min() >= 0 and len(corners) == len(path.lambdas):
            return whole, factor
        working = np.unique(np.concatenate([best, working[held], nearest, [price.argmin()]]))
        working = working[problem.room[working] > 0]
    raise TraceError("the working set did not settle")


@dataclass(frozen=True, eq=False)
class _Pricing:
    """What a block needs. Prices are scaled per corner, and shifted so that below zero means a violation."""

    basis: FloatArray  # step × rank: against a site's series, its coordinates in the corners' space
    bound: FloatArray  # corner × (rank + 5): against the terms of `_price_block`, a lower bound
    series: FloatArray  # step × corner: against a site's series, its covariance with the corner
    terms: FloatArray  # 5 × site: linear, reward, 1, the factor's squared norm, the series' size


def _least_prices(
    covariance: Covariance, problem: Problem, path: Path, corners: IntArray, factor: FloatArray
) -> FloatArray:
    """Per site, a lower bound on its least price over the corners; exact where that bound is negative."""
    rows = (path.x[corners][:, path.support] @ factor.T).T
    lambdas, n_steps = path.lambdas[corners], covariance.panel.n_steps
    sample = rows[:, np.unique(np.linspace(0, len(corners) - 1, 8 * RANK).astype(int))]
    basis = np.linalg.svd(sample, full_matrices=False)[0][:, :RANK]
    coordinates = basis.T @ rows
    lifted = covariance.rows.adjoint(basis, n_steps)
    # The worst rounding of a float32 dot product, per unit of a series' root mean square.
    rounding = np.finfo(np.float32).eps * (n_steps + 2) * n_steps**0.5 * np.linalg.norm(lifted, axis=0)
    remainder = np.linalg.norm(rows - basis @ coordinates, axis=0)
    slack = KKT_TOLERANCE * covariance.variance.max() + 100 * TIED * lambdas * np.abs(problem.reward).max()
    bound = np.column_stack(
        [
            coordinates.T,
            np.ones(len(corners)),
            -lambdas,
            slack - path.level[corners],
            -remainder,
            -(rounding @ np.abs(coordinates)),
        ]
    )
    squares = np.maximum(covariance.variance - covariance.ridge, 0)
    terms = np.array([problem.linear, problem.reward, np.ones(len(squares)), squares, covariance.size])
    pricing = _Pricing(lifted, bound, covariance.rows.adjoint(rows, n_steps), terms)
    return np.concatenate(covariance.panel.map(_price_block, pricing, float(np.linalg.norm(rounding))))


def _price_block(block: FloatArray, sites: slice, pricing: _Pricing, rounding: float) -> FloatArray:
    linear, reward, one, squares, size = pricing.terms[:, sites]
    coordinates = (pricing.basis.T.astype(block.dtype) @ block).astype(np.float64)
    explained = np.maximum(np.linalg.norm(coordinates, axis=0) - rounding * size, 0)
    unexplained = np.sqrt(np.maximum(squares - explained**2, 0))
    terms = np.vstack([coordinates, linear, reward, one, unexplained, size])
    least = (pricing.bound @ terms).min(axis=0)
    doubtful = np.flatnonzero(least < 0)
    exact = pricing.series.T @ block[:, doubtful].astype(np.float64) + pricing.bound[:, -5:-2] @ terms[-5:-2, doubtful]
    least[doubtful] = exact.min(axis=0)
    return least

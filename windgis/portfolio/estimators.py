"""Covariance estimates that flatter the optimum less than the sample's does. None forms a sites × sites matrix."""

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.portfolio.covariance import Covariance

# The shrinkage intensity is a ratio of sums over pairs of sites, so evenly spaced sites that fill this many
# values estimate it well.
INTENSITY_VALUES = 12_000_000
GRAM_ROWS = 512
EXPLAINED_SHARE = 0.90
MOST_FACTORS = 50
# Subspace iteration: extra vectors and passes, after Halko, Martinsson and Tropp (2011).
EXTRA_VECTORS = 20
PASSES = 4


def estimate(sample: Covariance, method: str, factors: int | None = None) -> Covariance:
    """The covariance by `method`: "sample", "ledoit_wolf" or "factor"."""
    if method == "ledoit_wolf":
        return sample.shrunk(shrinkage_intensity(sample))
    return factor_model(sample, factors) if method == "factor" else sample


def shrinkage_intensity(sample: Covariance) -> float:
    """The weight of the scaled identity. Ledoit and Wolf (2004), as scikit-learn computes it."""
    count = min(sample.n_sites, max(100, INTENSITY_VALUES // sample.panel.n_steps))
    rows, _ = sample.factor(np.linspace(0, sample.n_sites - 1, count).round().astype(int))
    # F'F and FF' have the same norm, so take the smaller, a strip at a time.
    short = rows if len(rows) <= count else rows.T
    norm = sum(((short[start : start + GRAM_ROWS] @ short.T) ** 2).sum() for start in range(0, len(short), GRAM_ROWS))
    lengths = np.einsum("ts,ts->t", rows, rows)
    distance = norm - lengths.sum() ** 2 / count
    noise = lengths @ lengths - norm / len(rows)
    return float(np.clip(noise / distance, 0, 1)) if distance > 0 else 0.0


def factor_model(sample: Covariance, factors: int | None = None) -> Covariance:
    """The leading principal components, and what they leave of each site's variance as its own risk."""
    loadings = _leading_components(sample, factors or MOST_FACTORS)
    if factors is None:
        explained = np.cumsum((loadings**2).sum(axis=1))
        loadings = loadings[: np.searchsorted(explained, EXPLAINED_SHARE * sample.variance.sum()) + 1]
    own = np.maximum(sample.variance - (loadings**2).sum(axis=0), 0.0)
    return Covariance.from_factors(sample.mean, loadings, own)


def _leading_components(sample: Covariance, count: int) -> FloatArray:
    """Factor × site. Nyström's form never claims more of a site's variance than it has."""
    width = min(count + EXTRA_VECTORS, sample.n_sites)
    image: FloatArray = np.random.default_rng(0).standard_normal((sample.n_sites, width))
    for _ in range(PASSES):
        basis = np.linalg.qr(image)[0]
        image = sample.times(basis)
    values, vectors = np.linalg.eigh(basis.T @ image)
    kept = values > 1e-12 * values[-1]
    if not kept.any():
        return np.zeros((1, sample.n_sites))
    directions, sizes, _ = np.linalg.svd(image @ (vectors[:, kept] / np.sqrt(values[kept])), full_matrices=False)
    return np.ascontiguousarray((directions * sizes).T[:count])

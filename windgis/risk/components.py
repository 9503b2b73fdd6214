"""Principal components of a panel's logits, by a randomised block Krylov method that reads it in a few passes.

Musco and Musco (2015), arXiv:1504.05477, started from the components of a sample of sites.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.model.panel import Panel

CLIP = 0.001  # a calm day gives exactly 0, whose logit is infinite
SPARE_VECTORS = 14  # beyond those wanted: the wider the block, the fewer the passes
RANDOM_VECTORS = 8  # these find a pattern that the sample of sites lacks
NEGLIGIBLE = 1e-12  # of the largest variance: below this is rounding error
CACHED_VALUES = 250_000  # logits are made in pieces that stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Components:
    """Eigenpairs of Z Z′, largest first, for the centred logits Z (time × site), and its trace `total`.

    `errors` are the residuals |Z Z′ u − λ u| / λ.
    """

    values: FloatArray
    vectors: FloatArray
    errors: FloatArray
    total: float


def logit(cf: FloatArray) -> FloatArray:
    """ln(cf / (1 − cf)), with cf clipped to [0.001, 0.999]. Christodoulou et al. (2023), eq. 9."""
    odds = np.clip(cf, CLIP, 1 - CLIP)
    odds /= 1 - odds
    return np.log(odds, out=odds)


def leading_series(deviations: FloatArray, count: int) -> FloatArray:
    """Up to `count` leading left singular vectors of an array, time × site, with few sites."""
    values, vectors = np.linalg.eigh(deviations.T @ deviations)
    keep = np.flatnonzero(values > NEGLIGIBLE * max(values[-1], NEGLIGIBLE))[::-1][:count]
    return deviations @ (vectors[:, keep] / np.sqrt(values[keep]))


def refine(panel: Panel, scale: FloatArray, sample: FloatArray, wanted: int) -> Iterator[Components]:
    """Ever better estimates of the `wanted` components, one per pass, until no better one exists.

    Site i's logits are multiplied by `scale[i]`. `sample` holds some sites' centred, scaled logits.
    """
    random = np.random.default_rng(0).standard_normal((panel.n_steps, RANDOM_VECTORS))
    new = np.hstack([leading_series(sample, wanted + SPARE_VECTORS), random / np.sqrt(panel.n_steps)])
    basis = images = np.empty((panel.n_steps, 0))
    while (new := _orthonormal(new, basis)).size:
        product = panel.sum(_covariance_times, scale, new)
        total, image = float(product[-1, 0]), product[:-1] - product[:-1].mean(axis=0)
        basis, images = np.hstack([basis, new]), np.hstack([images, image])
        values, rotation = np.linalg.eigh(basis.T @ images)
        keep = np.flatnonzero(values > NEGLIGIBLE * max(total, 1.0))[::-1][:wanted]
        values, rotation = values[keep], rotation[:, keep]
        vectors = basis @ rotation
        yield Components(values, vectors, np.linalg.norm(images @ rotation / values - vectors, axis=0), total)
        new = image / total


def _orthonormal(vectors: FloatArray, basis: FloatArray) -> FloatArray:
    """What `vectors` add to the basis and to a constant series."""
    for _ in range(2):  # once leaves rounding error that the scaling magnifies
        vectors = vectors - vectors.mean(axis=0) - basis @ (basis.T @ vectors)
        vectors, lengths, _ = np.linalg.svd(vectors, full_matrices=False)
        vectors = vectors[:, lengths > NEGLIGIBLE]
    return vectors


def _covariance_times(block: FloatArray, sites: slice, scale: FloatArray, vectors: FloatArray) -> FloatArray:
    """The block's part of Z Z′ `vectors`, up to a constant per column, and a last row with its part of the trace."""
    product = np.zeros((len(block) + 1, vectors.shape[1]))
    width = max(2 * vectors.shape[1], CACHED_VALUES // len(block))
    for start in range(0, block.shape[1], width):
        logits = logit(block[:, start : start + width]).astype(np.float64)
        logits -= logits[0].copy()
        weights = scale[sites][start : start + width] ** 2
        # The vectors sum to zero, so the sites' means drop out.
        product[:-1] += logits @ (weights[:, None] * (logits.T @ vectors))
        product[-1] += weights @ (np.einsum("ts,ts->s", logits, logits) - logits.sum(axis=0) ** 2 / len(block))
    return product

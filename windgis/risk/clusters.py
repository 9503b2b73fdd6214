"""Zones of similar wind: k-means on the sites' standardised series, so sites that rise and fall together group."""

import warnings

import numpy as np

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel
from windgis.risk.components import leading_series
from windgis.risk.factors import MIN_STEPS, SAMPLE_SITES
from windgis.risk.sampling import sample_size
from windgis.risk.statistics import centred, ratio

FEATURES = 16  # leading series that stand for the whole record; the rest is mostly local noise
FITTED_SITES = 3000  # the centres come from this many sites, and all sites then join the nearest
STARTS = 5
SITES_PER_CLUSTER = 3  # fewer make a list of sites, not zones


def similar_wind(panel: Panel, sites: IntArray, count: int) -> IntArray:
    """A cluster for each of `sites`, from 1 for the highest mean output; 0 for a constant site. One pass."""
    count = min(count, len(sites) // SITES_PER_CLUSTER)
    if count < 1 or len(sites) < 2 * SITES_PER_CLUSTER or panel.n_steps < MIN_STEPS:
        raise NotEnoughDataError(
            f"Zones of similar wind need {2 * SITES_PER_CLUSTER} sites and {MIN_STEPS} time steps."
        )
    rng = np.random.default_rng(0)
    sampled = np.sort(rng.permutation(sites)[: sample_size(SAMPLE_SITES, panel.n_steps)])
    sample, _ = centred(panel.columns(sampled))
    basis = leading_series(np.nan_to_num(ratio(sample, np.linalg.norm(sample, axis=0))), FEATURES)
    per_site = np.concatenate(panel.map(_project, basis))[sites]
    varying = np.isfinite(per_site).all(axis=1)
    if not basis.size:
        raise NotEnoughDataError("Zones of similar wind need output that varies.")
    _, nearest = np.unique(_k_means(per_site[varying, 1:], count, rng), return_inverse=True)
    means = np.bincount(nearest, per_site[varying, 0]) / np.bincount(nearest)
    labels = np.zeros(len(sites), dtype=np.int64)
    labels[varying] = np.argsort(np.argsort(-means))[nearest] + 1
    return labels


def _project(block: FloatArray, sites: slice, basis: FloatArray) -> FloatArray:
    """Per site: the mean, and the correlation with each series of the basis."""
    deviations, mean = centred(block)
    lengths = np.sqrt(np.einsum("ts,ts->s", deviations, deviations))
    return np.column_stack([mean, ratio(deviations.T @ basis, lengths[:, None])])


def _k_means(features: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
    from scipy.cluster.vq import kmeans2, vq

    features = features.round(9)  # copies of one series must count as one point
    fitted = rng.permutation(features)[:FITTED_SITES]
    count = min(count, len(np.unique(fitted, axis=0)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        tries = [kmeans2(fitted, count, iter=25, minit="++", seed=rng)[0] for _ in range(STARTS)]
    return vq(features, min(tries, key=lambda centres: (vq(fitted, centres)[1] ** 2).sum()))[0]

"""Estimates for the few steps that a site lacks."""

import numpy as np

from windgis.model.arrays import FloatArray, IntArray

# A site that lacks a larger share of its steps is left out.
MOST_MISSING = 0.10
DONORS = 5
LEAST_CORRELATION = 0.3


def fill_gaps(values: FloatArray) -> IntArray:
    """Fill each NaN of time × site in place, and return the step and site indices of those filled.

    A gap takes the standardised value of the best-correlated site that has that step (the variance-ratio method of
    measure–correlate–predict), or else the site's mean. The mean alone would make a site with gaps look steadier
    and more independent than it is, and the optimiser would favour it.
    """
    if not np.isnan(values.sum(dtype=np.float32)):
        return np.empty((2, 0), dtype=np.int64)
    steps, sites = np.nonzero(np.isnan(values))
    mean: FloatArray = np.nanmean(values, axis=0, dtype=np.float64)
    sigma = np.asarray(np.nanstd(values, axis=0, dtype=np.float64))
    standard = (values - mean) / np.where(sigma > 0, sigma, np.inf)
    known = np.nan_to_num(standard)
    gappy, position = np.unique(sites, return_inverse=True)
    correlation = known[:, gappy].T @ known / len(values)
    correlation[np.arange(len(gappy)), gappy] = -np.inf
    estimate = np.full(len(steps), np.nan)
    for donor in np.argsort(-correlation, axis=1, kind="stable")[:, :DONORS].T:
        usable = np.isnan(estimate) & (correlation[position, donor[position]] >= LEAST_CORRELATION)
        estimate[usable] = standard[steps[usable], donor[position[usable]]]
    filled = mean[sites] + sigma[sites] * np.nan_to_num(estimate)
    values[steps, sites] = np.clip(filled, np.nanmin(values, axis=0)[sites], np.nanmax(values, axis=0)[sites])
    return np.stack([steps, sites])

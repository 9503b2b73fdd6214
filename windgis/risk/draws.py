"""The yield of N sites drawn at random. Zisos and Efstratiadis (2025), §3.3 and §3.4. doi:10.3390/en18174717"""

from collections.abc import Iterator

import numpy as np

from windgis.model.arrays import FloatArray, IntArray


def random_orders(n_sites: int, draws: int, seed: int) -> IntArray:
    """Position × draw: each column is a random order of the sites, so its first N are a draw without replacement."""
    orders = np.tile(np.arange(n_sites, dtype=np.min_scalar_type(n_sites)), (draws, 1))
    return np.ascontiguousarray(np.random.default_rng(seed).permuted(orders, axis=1, out=orders).T)


def dispersed_means(cf: FloatArray, orders: IntArray) -> Iterator[FloatArray]:
    """For N = 1, 2 … n, the mean of `cf` over each draw's first N sites."""
    # Sums of deviations stay small, so float32 holds them to 1e-7 and sorts twice as fast.
    mean = cf.mean()
    deviations, sums = (cf - mean).astype(np.float32), np.zeros(orders.shape[1], dtype=np.float32)
    for size, sites in enumerate(orders, start=1):
        sums += deviations.take(sites)
        yield sums / np.float32(size) + np.float32(mean)


def exceeded(values: FloatArray, levels: FloatArray) -> FloatArray:
    """The value exceeded with each probability, where the i-th largest of n has i / (n + 1) (eq. 7)."""
    ordered = np.sort(values)
    position = np.clip((1 - levels) * (len(ordered) + 1) - 1, 0, len(ordered) - 1)
    low, high = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
    return low + (high - low) * (position % 1)


def guaranteed_yields(cf: FloatArray, orders: IntArray, levels: FloatArray) -> FloatArray:
    """N (1 … n) × level: the mean yield that this share of the draws reach. One site and all sites need no draws."""
    yields = np.array([exceeded(means, levels) for means in dispersed_means(cf, orders)])
    yields[0], yields[-1] = exceeded(cf, levels), cf.mean()
    return yields

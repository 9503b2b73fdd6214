"""Each site's mean and spread, from measured values only."""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.panel import Panel, measured_mask


@dataclass(frozen=True, eq=False)
class SiteStatistics:
    """Per site: the mean, and the sample standard deviation (n − 1; NaN from a single step)."""

    mean: FloatArray
    sigma: FloatArray

    @property
    def cv(self) -> FloatArray:
        """σ over the mean; NaN where there is no output."""
        return ratio(self.sigma, self.mean)


def site_statistics(panel: Panel) -> SiteStatistics:
    """Means and sigmas in one pass. Gaps that were filled with estimates do not count."""
    mean, sigma = np.concatenate(panel.map(_block_statistics, panel.filled), axis=1)
    return SiteStatistics(mean, sigma)


def weibull_from_moments(mean: FloatArray, sigma: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The scale A and the shape k with this mean and σ: mean = A·Γ(1 + 1/k) and 1 + (σ/mean)² = Γ(1 + 2/k)/Γ(1 + 1/k)².

    NaN where k would lie outside 0.5 to 20, as for a constant speed.
    """
    from scipy.special import gamma

    shapes = np.geomspace(20, 0.5, 4000)
    cv = np.sqrt(gamma(1 + 2 / shapes) / gamma(1 + 1 / shapes) ** 2 - 1)
    shape = np.interp(ratio(sigma, mean), cv, shapes, left=np.nan, right=np.nan)
    return mean / gamma(1 + 1 / shape), shape


def ratio(numerator: FloatArray | IntArray, denominator: FloatArray | IntArray) -> FloatArray:
    """The quotient, and NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def centred(block: FloatArray, measured: BoolArray | None = None) -> tuple[FloatArray, FloatArray]:
    """A block's deviations from each site's mean in float64 (zero where not measured), and those means."""
    # Counting from a value of the series makes a constant one come out as exactly zero.
    first = block[0] if measured is None else block[measured.argmax(axis=0), np.arange(block.shape[1])]
    deviations = np.subtract(block, first, dtype=np.float64)
    shift = deviations.mean(axis=0) if measured is None else ratio(deviations.sum(0, where=measured), measured.sum(0))
    deviations -= shift
    if measured is not None:
        deviations[~measured] = 0.0
    return deviations, first + shift


def measured_in(filled: IntArray, block: FloatArray, sites: slice) -> BoolArray | None:
    """Which values of a block were measured, or None if the panel has no filled gaps."""
    return measured_mask(filled, len(block), sites) if filled.size else None


def _block_statistics(block: FloatArray, sites: slice, filled: IntArray) -> FloatArray:
    measured = measured_in(filled, block, sites)
    deviations, mean = centred(block, measured)
    count = np.full(len(mean), len(block)) if measured is None else measured.sum(axis=0)
    return np.stack([mean, np.sqrt(ratio(np.einsum("ts,ts->s", deviations, deviations), count - 1.0))])

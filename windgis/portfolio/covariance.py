"""The covariance of the sites as an operator. The sites × sites matrix is never formed."""

from dataclasses import dataclass, field, replace

import numpy as np

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import NotEnoughDataError
from windgis.model.panel import Panel


@dataclass(frozen=True, eq=False)
class Rows:
    """The linear map A from series to factor rows, such that the covariance is X'A'AX.

    It picks `steps` (less the `earlier` ones, for ramps), removes their mean if `centred`, and scales.
    """

    scale: float
    centred: bool = False
    steps: IntArray | None = None
    earlier: IntArray | None = None

    def apply(self, series: FloatArray) -> FloatArray:
        """A·series, as a new float64 array."""
        picked = series if self.steps is None else series[self.steps]
        rows = np.empty(picked.shape)
        mean = picked.mean(axis=0, dtype=np.float64) if self.centred else 0.0
        for chunk in _chunks(len(rows), rows[:1].size):
            part = rows[chunk]
            part[...] = picked[chunk]
            part -= mean if self.earlier is None else series[self.earlier[chunk]]
            part *= self.scale
        return rows

    def adjoint(self, rows: FloatArray, n_steps: int) -> FloatArray:
        """A'·rows: weights on the steps that give, against a site's series, its product with `rows`."""
        rows = (rows - rows.mean(axis=0) if self.centred else rows) * self.scale
        if self.steps is None:
            return rows
        series = np.zeros((n_steps, *rows.shape[1:]))
        np.add.at(series, self.steps, rows)
        if self.earlier is not None:
            np.subtract.at(series, self.earlier, rows)
        return series


@dataclass(frozen=True, eq=False)
class Covariance:
    """V = F'F + diag(ridge), where F = A·X is made from the panel X when it is needed.

    `mean` is each site's reward, `variance` the diagonal of V, and `size` the root mean square of its series.
    """

    panel: Panel
    rows: Rows
    mean: FloatArray
    variance: FloatArray
    ridge: FloatArray
    size: FloatArray = field(repr=False)

    @classmethod
    def of(
        cls,
        panel: Panel,
        *,
        differences: tuple[IntArray, IntArray] | None = None,
        steps: IntArray | BoolArray | None = None,
    ) -> "Covariance":
        """The sample covariance (n − 1) over `steps`, which may repeat; default all.

        With `differences`, the later and the earlier row of each ramp, it is the ramps' second moment instead.
        """
        picked = None if steps is None else np.arange(panel.n_steps)[steps]
        count = panel.n_steps if picked is None else len(picked)
        if count < 2 or (differences is not None and len(differences[0]) == 0):
            raise NotEnoughDataError("A covariance needs at least two consecutive time steps. Give a longer series.")
        if differences is None:
            rows = Rows((count - 1) ** -0.5, centred=True, steps=picked)
        else:
            rows = Rows(len(differences[0]) ** -0.5, steps=differences[0], earlier=differences[1])
        mean, variance, size = np.concatenate(panel.map(_moments, rows, picked), axis=1)
        return cls(panel, rows, mean, variance, np.zeros(panel.n_sites), size)

    @classmethod
    def from_factors(cls, mean: FloatArray, factors: FloatArray, ridge: FloatArray) -> "Covariance":
        """V = F'F + diag(ridge) for given factor rows F, factor × site."""
        squares = np.einsum("ij,ij->j", factors, factors, dtype=np.float64)
        ridge = np.broadcast_to(ridge, squares.shape).astype(np.float64)
        return cls(Panel.of(factors), Rows(1.0), mean, squares + ridge, ridge, np.sqrt(squares / len(factors)))

    @property
    def n_sites(self) -> int:
        return self.panel.n_sites

    def shrunk(self, intensity: float) -> "Covariance":
        """(1 − intensity)·V + intensity·(the mean variance)·I."""
        keep, target = 1 - intensity, intensity * self.variance.mean()
        rows = replace(self.rows, scale=self.rows.scale * keep**0.5)
        return replace(self, rows=rows, variance=keep * self.variance + target, ridge=keep * self.ridge + target)

    def with_mean(self, mean: FloatArray) -> "Covariance":
        """The same risk with another reward per site."""
        return replace(self, mean=np.asarray(mean, dtype=np.float64))

    def subset(self, sites: IntArray) -> "Covariance":
        """These sites alone, in memory."""
        per_site = (values[sites] for values in (self.mean, self.variance, self.ridge, self.size))
        return Covariance(self.panel.select(sites), self.rows, *per_site)

    def factor(self, sites: IntArray) -> tuple[FloatArray, FloatArray]:
        """F and ridge for these sites: V[sites, sites] = F'F + diag(ridge)."""
        return self.rows.apply(self.panel.columns(sites)), self.ridge[sites]

    def times(self, vectors: FloatArray) -> FloatArray:
        """V·vectors, for one vector or for site × k. One pass over the panel if the vectors are sparse."""
        series = self.rows.adjoint(self.rows.apply(self.panel.output(vectors)), self.panel.n_steps)
        return np.concatenate(self.panel.map(_products, series)) + (self.ridge * vectors.T).T

    def variance_of(self, weights: FloatArray) -> float:
        """w'Vw."""
        rows = self.rows.apply(self.panel.output(weights))
        return float(rows @ rows + self.ridge @ weights**2)


# Values of float64 scratch that stay in the processor's cache while they are used several times.
_SCRATCH_VALUES = 250_000


def _chunks(count: int, width: int) -> list[slice]:
    height = max(16, _SCRATCH_VALUES // max(width, 1))
    return [slice(start, start + height) for start in range(0, count, height)]


def _sums(block: FloatArray, later: IntArray | None, earlier: IntArray | None = None) -> FloatArray:
    """The mean, the sum of squares about it, and the plain sum of squares, of some rows or of their differences."""
    count = len(block) if later is None else len(later)
    # Counting from a value of the series keeps the digits, and makes a constant one come out as exactly zero.
    origin = block[0 if later is None else later[0]].astype(np.float64) * (earlier is None)
    total, squares = np.zeros((2, block.shape[1]))
    for chunk in _chunks(count, block.shape[1]):
        values = block[chunk if later is None else later[chunk]].astype(np.float64)
        values -= origin if earlier is None else block[earlier[chunk]]
        total += np.ones(len(values)) @ values
        squares += np.einsum("ij,ij->j", values, values)
    mean, about_mean = origin + total / count, np.maximum(squares - total**2 / count, 0)
    return np.array([mean, about_mean, about_mean + count * mean**2])


def _moments(block: FloatArray, _: slice, rows: Rows, steps: IntArray | None) -> FloatArray:
    mean, about_mean, squares = _sums(block, steps)
    if steps is not None:
        squares = np.einsum("ij,ij->j", block, block)
    if not rows.centred:
        about_mean = _sums(block, rows.steps, rows.earlier)[2]
    return np.array([mean, about_mean * rows.scale**2, np.sqrt(squares / len(block))])


def _products(block: FloatArray, _: slice, series: FloatArray) -> FloatArray:
    width = max(64, _SCRATCH_VALUES // len(block))
    strips = (block[:, start : start + width] for start in range(0, block.shape[1], width))
    return np.concatenate([(series.T @ strip.astype(np.float64, copy=False)).T for strip in strips])

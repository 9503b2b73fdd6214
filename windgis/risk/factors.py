"""The factor model: logit(cf) = mean + scores × loadings′ + what is each site's own.

Christodoulou et al. (2023), "Managing the Intermittency of Wind Energy Generation in Greece", §4.3 and §5.7.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.errors import InputError, NotEnoughDataError
from windgis.model.notices import warn
from windgis.model.panel import Panel
from windgis.risk.components import Components, logit, refine
from windgis.risk.criteria import CRITERIA, alessi_barigozzi_capasso, bai_ng, scree
from windgis.risk.sampling import sample_size
from windgis.risk.statistics import centred, ratio

MIN_STEPS = 10  # fewer give patterns that are mere chance
SAMPLE_SITES = 400
TOLERANCE = 1e-5  # on the components' residuals: the loadings then match an exact PCA to 1e-4
MOST_PASSES = 12  # weather needs 3 or 4; only factors that are as weak as noise need more
OFFSETTING = 0.1  # of the largest loading: a smaller one of the other sign offsets too little to count


@dataclass(frozen=True, eq=False)
class FactorFit:
    """`scores` (time × factor) have unit variance; `loadings` (site × factor) have a positive sum.

    `scree` holds the variance shares of the factors and of the next components; `counts` what each rule chose.
    `mean` and `variance` are those of each site's logits.
    """

    scores: FloatArray
    loadings: FloatArray
    mean: FloatArray
    variance: FloatArray
    scree: FloatArray
    counts: dict[str, int]

    @property
    def count(self) -> int:
        return self.scores.shape[1]

    @property
    def explained(self) -> FloatArray:
        return self.scree[: self.count]

    @property
    def communality(self) -> FloatArray:
        """The share of each site's variance that the factors explain; NaN for a constant site."""
        return np.minimum(ratio((self.loadings**2).sum(axis=1), self.variance), 1.0)

    @property
    def diversifiable(self) -> BoolArray:
        """Whether each factor has loadings of both signs, so that sites can offset one another."""
        high, low = self.loadings.max(axis=0), -self.loadings.min(axis=0)
        return np.minimum(high, low) > OFFSETTING * np.maximum(high, low)

    def table(self) -> pd.DataFrame:
        """One row per factor: its share of the variance, and the range of its loadings."""
        return pd.DataFrame(
            {
                "factor": np.arange(1, self.count + 1),
                "explained": self.explained,
                "cumulative": self.explained.cumsum(),
                "lowest_loading": self.loadings.min(axis=0),
                "highest_loading": self.loadings.max(axis=0),
                "diversifiable": self.diversifiable,
            }
        )

    def rebuild(self, sites: IntArray | slice, count: int) -> FloatArray:
        """Capacity factors, time × site, from the first `count` factors alone."""
        return 1 / (1 + np.exp(-self.mean[sites] - self.scores[:, :count] @ self.loadings[sites, :count].T))

    def exposure(self, output: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Loadings and variance shares, portfolio × factor, of outputs given as time × portfolio (eqs. 12 and 13).

        A last column of shares holds the idiosyncratic part, so each row sums to 1; a constant output gives NaN.
        """
        deviations, _ = centred(logit(output))
        loadings = deviations.T @ self.scores / (len(output) - 1)
        own = (deviations - self.scores @ loadings.T).var(axis=0, ddof=1)
        return loadings, ratio(np.column_stack([loadings**2, own]), deviations.var(axis=0, ddof=1)[:, None])


def fit_factors(
    panel: Panel, count: int | str = "abc", max_count: int = 10, area: FloatArray | None = None
) -> FactorFit:
    """The logit PCA with `count` factors, or as many as the rule of that name finds. `area` weights the sites."""
    _check(panel, count)
    scale = np.ones(panel.n_sites) if area is None else np.sqrt(area / area.mean())
    size = min(panel.n_sites, sample_size(SAMPLE_SITES, panel.n_steps))
    sampled = np.sort(np.random.default_rng(0).choice(panel.n_sites, size, replace=False))
    sample = centred(logit(panel.columns(sampled)))[0] * scale[sampled]
    # Near the full rank nothing is left to explain, and every rule would run to the end.
    most = max(1, min(max_count, min(panel.n_sites, panel.n_steps - 1) // 2))
    counts = {"abc": alessi_barigozzi_capasso(sample, most)}
    wanted = max(most + 1, 0 if isinstance(count, str) else count)
    for components in islice(refine(panel, scale, sample, wanted), MOST_PASSES):
        counts = _counts(components, counts["abc"], most, panel)
        chosen = counts[count] if isinstance(count, str) else min(count, len(components.values))
        if components.errors[:chosen].max() < TOLERANCE:
            break
    else:
        warn("The weakest factors are hardly stronger than noise, and their loadings are approximate. Ask for fewer.")
    if not isinstance(count, str) and chosen < count:
        warn(f"{count} factors were asked for, but the data holds only {chosen}.")
    scores = components.vectors[:, :chosen] * np.sqrt(panel.n_steps - 1)
    per_site = np.concatenate(panel.map(_regress, scores))
    signs = _signs(per_site[:, 2:])
    shares = components.values / components.total
    return FactorFit(scores * signs, per_site[:, 2:] * signs, per_site[:, 0], per_site[:, 1], shares, counts)


def _check(panel: Panel, count: int | str) -> None:
    if count not in CRITERIA if isinstance(count, str) else count < 1:
        raise InputError(f"count is {count!r}. Give a positive whole number, or one of {', '.join(CRITERIA)}.")
    if panel.n_sites < 2:
        raise NotEnoughDataError("A factor model needs at least two sites.")
    if panel.n_steps < MIN_STEPS:
        raise NotEnoughDataError(f"A factor model needs at least {MIN_STEPS} time steps; there are {panel.n_steps}.")


def _counts(components: Components, abc: int, most: int, panel: Panel) -> dict[str, int]:
    values = components.values
    if not len(values):
        raise NotEnoughDataError("A factor model needs output that varies, and every site's is constant.")
    by_bai_ng = bai_ng(values[:most], components.total, panel.n_steps, panel.n_sites)
    return {"abc": min(abc, len(values)), **by_bai_ng, "scree": scree(values[: most + 1])}


def _regress(block: FloatArray, sites: slice, scores: FloatArray) -> FloatArray:
    """Per site: the logits' mean, their variance, and the loadings."""
    deviations, mean = centred(logit(block))
    squares = np.einsum("ts,ts->s", deviations, deviations)
    return np.column_stack([mean, squares / (len(block) - 1), deviations.T @ scores / (len(block) - 1)])


def _signs(loadings: FloatArray) -> FloatArray:
    """Make each sum positive; where it is zero but for rounding, the first large loading."""
    sums, sizes = loadings.sum(axis=0), np.abs(loadings)
    first_large = loadings[(sizes > sizes.max(axis=0) / 2).argmax(axis=0), np.arange(len(sums))]
    return np.sign(np.where(np.abs(sums) > 1e-9 * sizes.sum(axis=0), sums, first_large))

"""Named linear rules on the sites' shares."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from windgis.model.arrays import BoolArray, FloatArray, IntArray

# A share this far past a limit meets it: a tenth of a kilowatt in a gigawatt, and what float32 caps carry.
FEASIBLE = 1e-7
# A share this near a bound is on it. Solvers leave dust of this size.
ON_BOUND = 1e-10


@dataclass(frozen=True, eq=False)
class Rule:
    """low ≤ rows·w ≤ high, or without `rows`, low ≤ w ≤ high. `name` is what a message calls it.

    Rows are scaled to entries of at most 1, so that one tolerance serves them all.
    """

    name: str
    low: FloatArray | float = -np.inf
    high: FloatArray | float = np.inf
    rows: sparse.csr_array | None = None

    @classmethod
    def on_sum(cls, name: str, per_site: FloatArray | BoolArray, low: float = -np.inf, high: float = np.inf) -> "Rule":
        """A rule on one weighted sum of the shares."""
        size = float(np.abs(per_site).max()) or 1.0
        return cls(name, low / size, high / size, sparse.csr_array(per_site[None] / size))

    def of(self, weights: FloatArray) -> FloatArray:
        """The values that the rule limits."""
        return weights if self.rows is None else self.rows @ weights


@dataclass(frozen=True, eq=False)
class Window:
    """The constraints on a few sites while the rest stand still. `active` are the rows that can then bind."""

    sites: IntArray
    lower: FloatArray
    upper: FloatArray
    active: IntArray
    rows: FloatArray
    low: FloatArray
    high: FloatArray

    def excess(self, shares: FloatArray) -> float:
        """How far these sites' shares are past the worst-kept limit."""
        sums = self.rows @ shares
        gaps = (self.lower - shares, shares - self.upper, self.low - sums, sums - self.high)
        return float(max(gap.max(initial=0.0) for gap in gaps))

    def snapped(self, shares: FloatArray, dust: float = ON_BOUND) -> FloatArray:
        """Shares within `dust` of a bound, put on it."""
        return np.where(
            shares < self.lower + dust, self.lower, np.where(shares > self.upper - dust, self.upper, shares)
        )


@dataclass(frozen=True, eq=False)
class Constraints:
    """Shares from 0 to 1 that sum to 1 and keep `rules`.

    For solvers, the rules are gathered into `lower ≤ w ≤ upper` and `low ≤ rows·w ≤ high`. Row 0 is the sum of
    all shares.
    """

    n_sites: int
    rules: tuple[Rule, ...] = ()

    @cached_property
    def lower(self) -> FloatArray:
        floors = [rule.low for rule in self.rules if rule.rows is None]
        return np.max(np.broadcast_arrays(np.zeros(self.n_sites), *floors), axis=0)

    @cached_property
    def upper(self) -> FloatArray:
        caps = [rule.high for rule in self.rules if rule.rows is None]
        return np.min(np.broadcast_arrays(np.ones(self.n_sites), *caps), axis=0)

    @cached_property
    def movable(self) -> BoolArray:
        """The sites whose share is open to choice."""
        return self.upper > self.lower + ON_BOUND

    @property
    def rows(self) -> sparse.csc_array:
        return self._stacked[0]

    @property
    def low(self) -> FloatArray:
        return self._stacked[1]

    @property
    def high(self) -> FloatArray:
        return self._stacked[2]

    @cached_property
    def _stacked(self) -> tuple[sparse.csc_array, FloatArray, FloatArray]:
        # Caps meant to sum to 1 may miss it by rounding; the total then follows them.
        total = float(np.clip(1.0, self.lower.sum(), self.upper.sum()))
        total = total if abs(total - 1) <= FEASIBLE else 1.0
        whole = Rule.on_sum("", np.ones(self.n_sites), total, total)
        general = [(rule.rows, rule.low, rule.high) for rule in (whole, *self.rules) if rule.rows is not None]
        rows = sparse.vstack([block for block, _, _ in general], format="csr")
        low = np.concatenate([np.broadcast_to(low, block.shape[0]) for block, low, _ in general])
        high = np.concatenate([np.broadcast_to(high, block.shape[0]) for block, _, high in general])
        return rows.tocsc(), low, high

    def adding(self, *rules: Rule) -> "Constraints":
        return Constraints(self.n_sites, (*self.rules, *rules))

    def pressure(self, duals: FloatArray) -> FloatArray:
        """What the rows' multipliers add to each site's reduced cost."""
        return self._transposed @ duals

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.rows.T

    def allows(self, weights: FloatArray, slack: float = FEASIBLE) -> bool:
        sums = self.rows @ weights
        within_rows = (sums >= self.low - slack).all() and (sums <= self.high + slack).all()
        return bool(within_rows and (weights >= self.lower - slack).all() and (weights <= self.upper + slack).all())

    def binds(self, weights: FloatArray) -> bool:
        """Whether these weights are at the limit of a rule on a sum of several sites."""
        sums = self.rows @ weights
        several = abs(self.rows).sign() @ (weights > self.lower) > 1
        return bool((several & ((sums < self.low + FEASIBLE) | (sums > self.high - FEASIBLE)))[1:].any())

    def broken_by(self, weights: FloatArray) -> list[str]:
        """The names of the rules that these weights do not keep."""
        sums = ((rule, rule.of(weights)) for rule in self.rules)
        return [r.name for r, values in sums if ((values < r.low - FEASIBLE) | (values > r.high + FEASIBLE)).any()]

    def on_top_of(self, fixed: FloatArray) -> "Constraints":
        """These constraints on new capacity, restated for the whole, of which the shares `fixed` stand already."""
        new = 1 - fixed.sum()
        rules = (Rule("the existing fleet", 0.0, 1.0), *self.rules)
        shifted = (replace(r, low=r.of(fixed) + new * r.low, high=r.of(fixed) + new * r.high) for r in rules)
        return Constraints(self.n_sites, tuple(shifted))

    def subset(self, sites: IntArray) -> "Constraints":
        """The constraints on these sites when all others hold nothing."""

        def cut(rule: Rule) -> Rule:
            if rule.rows is not None:
                return replace(rule, rows=rule.rows[:, sites])
            return Rule(rule.name, *(np.broadcast_to(bound, self.n_sites)[sites] for bound in (rule.low, rule.high)))

        return Constraints(len(sites), tuple(map(cut, self.rules)))

    def window(self, sites: IntArray, weights: FloatArray) -> Window:
        """The constraints on `sites` while all others keep `weights`."""
        lower, upper, starts = self.lower[sites], self.upper[sites], self.rows.indptr[sites]
        # Slicing the sparse array itself would take longer than solving the window's program.
        counts = self.rows.indptr[sites + 1] - starts
        entries = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        touched, row = np.unique(self.rows.indices[entries], return_inverse=True)
        rows = np.zeros((len(touched), len(sites)))
        rows[row, np.repeat(np.arange(len(sites)), counts)] = self.rows.data[entries]
        others = (self.rows @ weights)[touched] - rows @ weights[sites]
        low, high = self.low[touched] - others, self.high[touched] - others
        least, most = np.minimum(rows * lower, rows * upper).sum(1), np.maximum(rows * lower, rows * upper).sum(1)
        keep = (least < low - ON_BOUND) | (most > high + ON_BOUND) | (low == high)
        return Window(sites, lower, upper, touched[keep], rows[keep], low[keep], high[keep])

    def gains(self, weights: FloatArray, slopes: FloatArray) -> FloatArray:
        """How fast each site could lower the objective by leaving its share, given its reduced cost `slopes`."""
        rising = np.where(weights < self.upper - ON_BOUND, -slopes, 0.0)
        return np.maximum(rising, np.where(weights > self.lower + ON_BOUND, slopes, 0.0))


def spread_best(gains: FloatArray, threshold: float, count: int) -> IntArray:
    """Up to `count` sites whose gain exceeds `threshold`: the best of each stretch of them.

    The very best are mostly neighbours with the same weather, of which one is enough.
    """
    candidates = np.flatnonzero(gains > threshold)
    if len(candidates) <= count:
        return candidates
    stretch = np.arange(len(candidates)) * count // len(candidates)
    best = np.maximum.reduceat(gains[candidates], np.searchsorted(stretch, np.arange(count)))
    tied = np.flatnonzero(gains[candidates] == best[stretch])
    return candidates[tied[np.searchsorted(stretch[tied], np.arange(count))]]

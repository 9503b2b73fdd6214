"""Any portfolio on the frontier, from the turning points in frontier.json. Between two of them it is exact."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

HELD_SHARE = 0.001
"""A site counts as used above this share, as in the engine's tables."""


@dataclass(frozen=True)
class Mix:
    """A portfolio. `holdings` pairs each site with its share, largest first. `npv_per_mw` is None if unknown."""

    mean: float
    sigma: float
    holdings: list[tuple[dict[str, Any], float]]
    npv_per_mw: float | None

    @property
    def sites(self) -> int:
        return sum(share > HELD_SHARE for _, share in self.holdings)


class Frontier:
    """Turning points by rising mean."""

    def __init__(self, content: dict[str, Any]) -> None:
        self._content = content
        self.means: list[float] = content["mean"]
        self.capacity_mw: float | None = content["capacity_mw"]

    def _place(self, mean: float) -> tuple[int, int, float]:
        """The corners on either side, and the share of the way from the first to the second."""
        first = max(bisect_right(self.means, mean) - 1, 0)
        second = min(first + 1, len(self.means) - 1)
        span = self.means[second] - self.means[first]
        return first, second, max((mean - self.means[first]) / span, 0.0) if span > 0 else 0.0

    def sigma(self, mean: float) -> float:
        first, second, t = self._place(mean)
        variance = self._content["variance"]
        cross = self._content["covariance"][first] if t else 0.0
        return math.sqrt(max((1 - t) ** 2 * variance[first] + 2 * t * (1 - t) * cross + t**2 * variance[second], 0.0))

    def at(self, mean: float) -> Mix:
        """The efficient portfolio with this mean capacity factor, or the nearer end of the frontier."""
        mean = min(max(mean, self.means[0]), self.means[-1])
        first, second, t = self._place(mean)
        shares: dict[int, float] = defaultdict(float)
        for corner, part in ((first, 1 - t), (second, t)):
            weights = self._content["weights"][corner]
            for position, share in zip(weights["sites"], weights["shares"]):
                shares[position] += part * share
        ranked = sorted(shares.items(), key=lambda pair: -pair[1])
        holdings = [(self._content["sites"][position], share) for position, share in ranked if share > 0]
        priced = all(site["npv_per_mw"] is not None for site, _ in holdings)
        npv = sum(site["npv_per_mw"] * share for site, share in holdings) if priced else None
        return Mix(mean, self.sigma(mean), holdings, npv)

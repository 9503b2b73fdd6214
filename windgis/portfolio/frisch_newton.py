"""The interior point method for a piecewise linear objective on a window: Portnoy and Koenker's Frisch–Newton.

Each step is one dense product, observation × site², where a general solver's sparse algebra takes ten times as long.
"""

from dataclasses import dataclass

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.portfolio.constraints import Window

MOST_STEPS = 80
# The duality gap, relative to the objective, and the residuals at which the method stops.
TOLERANCE = 1e-10
# How much of the way to the boundary a step goes.
DAMPING = 0.9995


@dataclass(frozen=True)
class Box:
    """The objective is the largest u'series for u from `low` to `high`, and summing to `total` if that is given."""

    low: float
    high: float
    total: float | None = None


@dataclass(frozen=True, eq=False)
class Optimum:
    """The shares, u, and the multipliers of the window's rows."""

    shares: FloatArray
    multipliers: FloatArray
    duals: FloatArray


def central_optimum(columns: FloatArray, others: FloatArray, box: Box, window: Window) -> Optimum | None:
    """Minimise the objective of others + columns·x, by Mehrotra's predictor and corrector. None if that stalls.

    With a total, x gains the level from which the series is counted. The complementary pairs, in `slack` and
    `dual`, are the series' positive part and high − u, its negative part and u − low, and the inequalities'.
    """
    (count, size), level = columns.shape, int(box.total is not None)
    series = np.hstack([columns, -np.ones((count, level))])
    cost = np.append(np.zeros(size), [box.total or 0.0] * level)
    limits = np.pad(np.vstack([np.eye(size), window.rows]), ((0, 0), (0, level)))
    low, high = np.append(window.lower, window.low), np.append(window.upper, window.high)
    equal, above, below = low == high, np.isfinite(high) & (low < high), np.isfinite(low) & (low < high)
    within, ends, fixed = np.vstack([limits[above], -limits[below]]), np.append(high[above], -low[below]), limits[equal]
    parts = [count, 2 * count]

    x, free = np.append(np.clip(1 / size, window.lower, window.upper), [0.0] * level), np.zeros(len(fixed))
    u = np.full(count, (box.low + box.high) / 2)
    value = others + series @ x
    typical = np.abs(value).mean() + 1e-6
    slack = np.concatenate([np.maximum(value, 0) + typical, np.maximum(-value, 0) + typical, np.full(len(ends), 0.1)])
    dual = np.concatenate([box.high - u, u - box.low, np.full(len(ends), 10 * typical)])
    for _ in range(MOST_STEPS):
        (over, under, room), (_, _, pressure), value = (
            np.split(slack, parts),
            np.split(dual, parts),
            others + series @ x,
        )
        stationarity = u @ series + cost + pressure @ within + free @ fixed
        misses = value - over + under, within @ x + room - ends, fixed @ x - high[equal]
        scale = abs(box.high * over.sum() - box.low * under.sum() + cost @ x) + 1e-3 * count * typical
        worst = max(np.abs(miss).max(initial=0.0) for miss in misses)
        if max(slack @ dual, np.abs(stationarity).max()) <= TOLERANCE * scale and worst <= TOLERANCE:
            duals = np.zeros(len(low))
            duals[equal], duals[above] = free, pressure[: above.sum()]
            duals[below] -= pressure[above.sum() :]
            return Optimum(x[:size], u, duals[size:])
        newton = _Newton(series, within, fixed, slack, dual, stationarity, *misses)
        try:
            *_, d_slack, d_dual = newton.step(-slack * dual)
            predicted = (slack + _reach(slack, d_slack) * d_slack) @ (dual + _reach(dual, d_dual) * d_dual)
            target = max((predicted / (slack @ dual)) ** 3 * (slack @ dual), TOLERANCE * scale / 10) / len(slack)
            d_x, d_free, d_slack, d_dual = newton.step(target - slack * dual - d_slack * d_dual)
        except np.linalg.LinAlgError:
            return None
        forward, back = DAMPING * _reach(slack, d_slack), DAMPING * _reach(dual, d_dual)
        x, slack = x + forward * d_x, slack + forward * d_slack
        u, free, dual = u - back * d_dual[:count], free + back * d_free, dual + back * d_dual
        if not np.abs(dual).max() < 1e30:
            return None
    return None


class _Newton:
    """The Newton equations at one point, reduced to the sites and the equalities."""

    def __init__(
        self,
        series: FloatArray,
        within: FloatArray,
        fixed: FloatArray,
        slack: FloatArray,
        dual: FloatArray,
        *residuals: FloatArray,
    ) -> None:
        self.series, self.within, self.slack, self.dual, self.residuals = series, within, slack, dual, residuals
        self.parts = [len(series), 2 * len(series)]
        over, under, self.give = np.split(slack / dual, self.parts)
        self.weight = 1 / (over + under)
        scaled = series * np.sqrt(self.weight)[:, None]
        normal = scaled.T @ scaled + (within.T / self.give) @ within
        # Scaled to a unit diagonal, with a hair of slack for equalities that repeat each other.
        sites = 1 / np.sqrt(normal.diagonal())
        self.unit = np.append(sites, 1 / np.linalg.norm(fixed * sites, axis=1))
        system = np.block([[normal, fixed.T], [fixed, np.zeros((len(fixed), len(fixed)))]])
        self.system = system * self.unit * self.unit[:, None] + np.diag(np.repeat([1e-14, -1e-14], fixed.shape[::-1]))

    def step(self, products: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The changes in x, the equalities' multipliers, slack and dual that move slack·dual by `products`."""
        stationarity, on_series, on_within, on_fixed = self.residuals
        over, under, room = np.split(products / self.dual, self.parts)
        shift, push = on_series - over + under, (room + on_within) / self.give
        right = np.append(stationarity + (self.weight * shift) @ self.series + push @ self.within, on_fixed)
        d_x, d_free = np.split(-self.unit * np.linalg.solve(self.system, self.unit * right), [len(stationarity)])
        d_u = self.weight * (self.series @ d_x + shift)
        d_dual = np.concatenate([-d_u, d_u, push + self.within @ d_x / self.give])
        return d_x, d_free, (products - self.slack * d_dual) / self.dual, d_dual


def _reach(values: FloatArray, changes: FloatArray) -> float:
    """The longest step, up to 1, that keeps the values positive."""
    return float(1 / max(1.0, (-changes / values).max()))

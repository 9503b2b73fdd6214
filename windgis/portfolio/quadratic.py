"""Mean–variance goals on a few sites, as small dense quadratic programs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import daqp
import numpy as np
from scipy import sparse

from windgis.model.arrays import FloatArray
from windgis.portfolio.constraints import Window

# A pull towards the starting point, relative to a site's variance. It makes a singular covariance definite, and
# it vanishes at the optimum because each round starts from the last one's answer.
PROXIMAL = 1e-8
# An answer that misses a limit or stationarity by more than this is the active-set solver's numerical failure.
ACCEPTED_EXCESS = 1e-9
# Among twin sites the direct method can mistake rounding for infeasibility; proximal iterations do not.
ATTEMPTS = ({"eps_prox": 0.0}, {"eps_prox": 1e-4, "eta_prox": 1e-10})
# The range of λ that is searched, relative to variance over spread of rewards.
LAMBDA_RANGE = (1e-10, 1e7)
# Makes the steadiest-ratio search prefer the higher mean along a stretch of equal ratios.
TIE_BREAK = 1e-9


@dataclass(frozen=True)
class Goal:
    """A point of the frontier: at a λ, at exactly a mean, at most a σ, or with the best ratio."""

    kind: Literal["lambda", "mean", "sigma", "min_cv", "max_mean_to_variance"]
    value: float = 0.0


@dataclass(frozen=True, eq=False)
class Answer:
    """With these multipliers, the reduced costs are Vw − λ·reward + rows'·duals."""

    shares: FloatArray
    duals: FloatArray
    lam: float
    mean: float
    variance: float


class NoAnswerError(ArithmeticError):
    """The window's constraints cannot be met."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The problem on a window, around the point `start`, where it has this `mean`, `variance` and half-gradient.

    `scale` is a typical site's variance and `spread` the range of rewards.
    """

    window: Window
    hessian: FloatArray
    reward: FloatArray
    start: FloatArray
    gradient: FloatArray
    mean: float
    variance: float
    scale: float
    spread: float

    def solve(self, goal: Goal, guess: float = 0.0) -> Answer:
        """`guess` is a λ near the answer's, if one is known."""
        if goal.kind == "lambda":
            return self._at(goal.value)
        if goal.kind == "mean":
            return self._at(0.0, goal.value)
        if goal.kind == "sigma":
            return self._root(lambda answer: answer.variance - goal.value**2, guess)
        # σ/mean is least where λ = σ²/mean, and σ²/mean where λ is half that.
        part = (1.0 if goal.kind == "min_cv" else 0.5) * (1 + TIE_BREAK)
        return self._root(lambda answer: answer.lam * answer.mean - part * answer.variance, guess)

    def _root(self, excess: Callable[[Answer], float], guess: float) -> Answer:
        """The answer at the λ where `excess` turns positive, or at the nearer end of the range."""
        from scipy.optimize import brentq

        at, unit = cache(self._at), self.scale / self.spread
        low = high = guess or unit / 8
        factor = 1.1 if guess else 4.0
        while excess(at(high)) <= 0:
            if high > LAMBDA_RANGE[1] * unit:
                return at(high)
            low, high, factor = high, high * factor, min(factor**2, 16.0)
        while excess(at(low)) > 0:
            if low < LAMBDA_RANGE[0] * unit:
                return at(low)
            low, high, factor = low / factor, low, min(factor**2, 16.0)
        return at(brentq(lambda lam: excess(at(lam)), low, high, xtol=1e-300, rtol=1e-10, disp=False))

    def _at(self, lam: float, mean: float | None = None) -> Answer:
        window, size = self.window, self.scale + lam * self.spread
        rows, low, high = window.rows, window.low - window.rows @ self.start, window.high - window.rows @ self.start
        # The shares' sum is fixed, so the rewards may be counted from their own mean, which keeps digits.
        centre, placed = self.reward.mean(), low[0]
        reward = self.reward - centre
        if mean is not None:
            rise = (mean - self.mean - centre * placed) / self.spread
            rows, low, high = np.vstack([rows, reward / self.spread]), np.append(low, rise), np.append(high, rise)
        steps = Window(
            window.sites, window.lower - self.start, window.upper - self.start, window.active, rows, low, high
        )
        hessian = self.hessian / size + PROXIMAL * np.eye(len(reward))
        step, duals = _minimise(hessian, (self.gradient - lam * reward) / size, steps)
        duals = duals * size
        if mean is not None:
            lam, duals = -duals[-1] / self.spread, duals[:-1]
        duals[0] += lam * centre
        variance = max(self.variance + float(step @ (2 * self.gradient + self.hessian @ step)), 0.0)
        return Answer(window.snapped(self.start + step), duals, lam, self.mean + float(self.reward @ step), variance)


def _minimise(hessian: FloatArray, linear: FloatArray, window: Window) -> tuple[FloatArray, FloatArray]:
    """The minimum of x'Hx/2 + linear'x in a window, and the multipliers of its rows."""
    low, high = np.concatenate([window.lower, window.low]), np.concatenate([window.upper, window.high])
    sense = np.where(high - low <= 0, 5, 0).astype(np.intc)
    sense[: len(linear)] = 0
    bounds = np.minimum(high, 1e30), np.maximum(low, -1e30)
    for settings in ATTEMPTS:
        x, _, status, details = daqp.solve(hessian, linear, window.rows, *bounds, sense, primal_tol=1e-11, **settings)
        on_bounds, on_rows = details["lam"][: len(linear)], details["lam"][len(linear) :]
        residual = np.abs(hessian @ x + linear + on_bounds + on_rows @ window.rows).max() if status == 1 else np.inf
        if residual <= ACCEPTED_EXCESS and window.excess(x) <= ACCEPTED_EXCESS:
            return x, on_rows
    x, duals = interior_point(sparse.csc_array(hessian), linear, sparse.csr_array(window.rows), low, high)
    return window.snapped(x, ACCEPTED_EXCESS), duals


def interior_point(
    hessian: sparse.sparray, linear: FloatArray, rows: sparse.sparray, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Clarabel, which is slower but not upset by dependent rows. `low` and `high` bound x, and then rows·x."""
    import clarabel

    stacked = sparse.vstack([sparse.eye_array(len(linear)), rows], format="csr")
    equal = low == high
    above, below = np.isfinite(high) & ~equal, np.isfinite(low) & ~equal
    matrix = sparse.vstack([stacked[equal], stacked[above], -stacked[below]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-13
    settings.tol_feas = 1e-11
    limits = np.concatenate([high[equal], high[above], -low[below]])
    upper_triangle = sparse.csc_matrix(sparse.triu(hessian))
    found = clarabel.DefaultSolver(upper_triangle, linear, sparse.csc_matrix(matrix), limits, cones, settings).solve()
    x, duals = np.array(found.x), np.zeros(len(low))
    sums = stacked @ x
    if not max((low - sums).max(), (sums - high).max()) <= 10 * ACCEPTED_EXCESS:
        raise NoAnswerError(f"the quadratic program ended with the status {found.status}")
    on_equal, on_above, on_below = np.split(np.array(found.z), np.cumsum([equal.sum(), above.sum()]))
    duals[equal] = on_equal
    duals[above] += on_above
    duals[below] -= on_below
    return x, duals[len(linear) :]

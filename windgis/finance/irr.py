"""The internal rate of return of many cash flows at once, with every root found.

NPV is a polynomial in 1/(1 + rate). By Descartes's rule, flows that change sign once have one root. For k changes,
weighting year t by (t − m), with m at one of the changes, gives flows with k − 1 changes whose roots separate those
of the first (Rolle's theorem). So each root gets a bracket of its own, and none is missed. The search runs in
g = ln(1 + rate).
"""

import numpy as np

from windgis.finance.cashflow import powers
from windgis.model.arrays import BoolArray, FloatArray, IntArray

# The widest search: 1 + rate from 1e-11 to 1e11.
WIDEST = 25.0
# Long flows get a narrower one, so that exp(g · years) times any sum of money stays within float64.
LARGEST_EXPONENT = 600.0
# Newton's error is about the square of its last step, so this leaves 1e-12 or less.
LAST_STEP = 1e-7
# Bisection alone would narrow the widest bracket to rounding error in 60 steps.
MOST_STEPS = 100
# ln(1.08): most farms are near it.
FIRST_GUESS = 0.077


def internal_rate(flows: FloatArray) -> tuple[FloatArray, IntArray]:
    """For flows of year × farm: the highest rate at which NPV crosses zero (NaN if none), and how many there are.

    After an outlay, the highest is the one that means what people expect: at any higher rate the farm loses money.
    """
    roots = _roots(flows)
    return np.expm1(np.fmax.reduce(roots, axis=0)), np.count_nonzero(~np.isnan(roots), axis=0)


def _roots(flows: FloatArray) -> FloatArray:
    """Bracket × farm: the root in each bracket, in rising order, or NaN."""
    limit = min(WIDEST, LARGEST_EXPONENT / len(flows))
    changes = _sign_changes(flows)
    several = np.flatnonzero(changes.sum(axis=0, dtype=np.int16) > 1)
    turns: FloatArray = np.empty((0, 0))
    if len(several):
        first_change = changes[:, several].argmax(axis=0) + 0.5
        weights = (np.arange(len(flows))[:, None] - first_change) / len(flows)
        turns = _roots(flows.take(several, axis=1) * weights)
        turns = np.sort(turns, axis=0)[: np.count_nonzero(~np.isnan(turns), axis=0).max()]

    edges = np.full((len(turns) + 2, flows.shape[1]), limit)
    edges[0] = -limit
    signs = np.empty_like(edges)
    signs[0], signs[1:] = np.sign(np.exp(np.outer([limit, -limit], np.arange(len(flows)))) @ flows)
    for row, turn in enumerate(turns, start=1):
        edges[row, several] = np.nan_to_num(turn, nan=limit)
        factors = powers(np.exp(-edges[row, several]), len(flows))
        signs[row, several] = np.sign(np.einsum("tf,tf->f", flows.take(several, axis=1), factors))

    roots = np.where(signs[1:] == 0, edges[1:], np.nan)  # NPV may touch zero at a turn, without crossing
    roots[edges[1:] == limit] = np.nan
    for row in range(len(roots)):
        inside = np.flatnonzero(signs[row] * signs[row + 1] < 0)
        falling = flows.take(inside, axis=1)
        falling *= signs[row, inside]
        roots[row, inside] = _solve(falling, edges[row, inside], edges[row + 1, inside])
    return roots


def _sign_changes(flows: FloatArray) -> BoolArray:
    """True in row t where year t + 1 has the other sign than the last year before it that is not zero."""
    signs = (flows > 0).view(np.int8) - (flows < 0).view(np.int8)
    if not signs.all():
        for year in range(1, len(signs)):
            signs[year] += signs[year - 1] * (signs[year] == 0)
    return signs[1:] * signs[:-1] < 0


def _solve(flows: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """The one root between `low`, where NPV is positive, and `high`, where it is negative.

    Newton's method on ln(inflows / outflows), both discounted, which is nearly straight in g: its slope is the
    difference of their mean times. A step that leaves the bracket is replaced by bisection.
    """
    sums = np.stack([np.ones(len(flows)), np.arange(len(flows))])
    inflows = np.maximum(flows, 0.0)
    outflows = inflows - flows
    paying = np.flatnonzero(outflows.any(axis=1))  # often year 0 alone
    outflows = outflows[paying]

    roots = np.where((low < FIRST_GUESS) & (high > FIRST_GUESS), FIRST_GUESS, (low + high) / 2)
    open_, guess = np.arange(len(roots)), roots.copy()
    for _ in range(MOST_STEPS):
        if not len(open_):
            break
        factors = powers(np.exp(-guess), len(flows))
        paid, paid_times = sums[:, paying] @ (factors[paying] * outflows)
        earned, earned_times = sums @ np.multiply(factors, inflows, out=factors)
        with np.errstate(all="ignore"):
            balance = np.log(earned / paid)
            step = balance / (earned_times / earned - paid_times / paid)
        low, high = np.where(balance > 0, guess, low), np.where(balance < 0, guess, high)
        guess = guess + step
        found = np.abs(step) < LAST_STEP
        guess = np.where(found | ((guess > low) & (guess < high)), guess, (low + high) / 2)
        roots[open_] = guess
        left = np.flatnonzero(~found & (high - low > LAST_STEP**2))
        if len(left) <= len(open_) // 2:  # dropping a few costs more than solving them again
            open_, guess, low, high = open_[left], guess[left], low[left], high[left]
            inflows, outflows = inflows.take(left, axis=1), outflows.take(left, axis=1)
    return roots

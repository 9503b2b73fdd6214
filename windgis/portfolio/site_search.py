"""The search for a few sites among candidates: a feasible start, then drops, additions and swaps."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.portfolio.constraints import ON_BOUND, Constraints
from windgis.portfolio.linear import add_rows, new_solver
from windgis.portfolio.quadratic import Goal, NoAnswerError, Quadratic

# Each site is swapped for this many of its most promising replacements.
REPLACEMENTS = 8
IMPROVEMENT = 1e-9
# No new start is made after this many selections have been solved.
MOST_TRIALS = 2000
# Bounds the proof that no start exists, without making the answer depend on the machine's speed.
MOST_NODES = 2000

Selection = frozenset[int]


@dataclass(frozen=True, eq=False)
class Trial:
    """A selection's best shares. `loss` is the σ over the limit, if any, and then what the goal minimises."""

    selection: Selection
    shares: FloatArray
    slopes: FloatArray
    lam: float
    loss: tuple[float, float]

    def beats(self, other: "Trial") -> bool:
        (excess, loss), (other_excess, other_loss) = self.loss, other.loss
        if excess or other_excess:
            return excess < other_excess * (1 - IMPROVEMENT)
        return loss < other_loss - IMPROVEMENT * abs(other_loss)


@dataclass(frozen=True, eq=False)
class SiteSearch:
    """`whole` is the problem on all candidates, around zero shares. A selected site takes from `floors` to `caps`.

    `clashes` marks the pairs that are too close, candidate × candidate.
    """

    whole: Quadratic
    goal: Goal
    constraints: Constraints
    floors: FloatArray
    caps: FloatArray
    most_sites: int
    clashes: BoolArray
    _tried: dict[Selection, Trial | None] = field(default_factory=dict)

    def best(self, preference: IntArray, wanted: int) -> Trial | None:
        """The best selection found from the first `wanted` candidates in this order; None if none is feasible."""
        first = self.trial(self._greedy(preference, wanted)) or self.trial(self._any_feasible(preference))
        if first is None:
            return None
        best = self._improve(first)
        # Doing without one of the best selection's sites, and its nearest substitutes, leads out of its valley.
        barred: set[int] = set()
        while len(self._tried) < MOST_TRIALS and (left := best.selection - barred):
            barred.add(site := max(sorted(left), key=lambda site: best.shares[site]))
            allowed = np.ones(len(self.caps), dtype=bool)
            allowed[np.argsort(self._distances(site), kind="stable")[: 1 + len(allowed) // 20]] = False
            order = np.array([*sorted(best.selection), *preference])
            if (start := self.trial(self._greedy(order[allowed[order]], wanted))) is not None:
                other = self._improve(self._improve(start, allowed))
                best = other if other.beats(best) else best
        return best

    def trial(self, selection: Selection, lam: float = 0.0) -> Trial | None:
        if selection not in self._tried:
            self._tried[selection] = self._solve(selection, lam)
        return self._tried[selection]

    def _solve(self, selection: Selection, lam: float) -> Trial | None:
        sites, shares, whole = np.array(sorted(selection), dtype=int), np.zeros(len(self.caps)), self.whole
        if self.caps[sites].sum() < self.constraints.low[0] - ON_BOUND or self.floors[sites].sum() > 1 + ON_BOUND:
            return None
        window = replace(self.constraints.window(sites, shares), lower=self.floors[sites], upper=self.caps[sites])
        parts = {name: getattr(whole, name)[sites] for name in ("reward", "start", "gradient")}
        try:
            narrow = replace(whole, window=window, hessian=whole.hessian[np.ix_(sites, sites)], **parts)
            answer = narrow.solve(self.goal, lam)
        except NoAnswerError:
            return None
        shares[sites] = answer.shares
        if not self.constraints.allows(shares):
            return None
        duals = np.zeros(len(self.constraints.low))
        duals[window.active] = answer.duals
        gradient = whole.gradient + answer.shares @ whole.hessian[sites]
        slopes = gradient - answer.lam * whole.reward + self.constraints.pressure(duals)
        used = frozenset(np.flatnonzero(shares).tolist())
        return Trial(used, shares, slopes, answer.lam, _loss(self.goal, answer.mean, answer.variance))

    def _greedy(self, preference: IntArray, wanted: int) -> Selection:
        taken = np.flatnonzero(self.constraints.lower > 0).tolist()
        if len(taken) > self.most_sites or self.clashes[np.ix_(taken, taken)].any():
            return frozenset()
        for site in preference.tolist():
            if len(taken) >= wanted and self.caps[taken].sum() >= 1:
                break
            fits = self.floors[site] <= min(self.caps[site], 1 - self.floors[taken].sum()) + ON_BOUND
            if len(taken) < self.most_sites and fits and site not in taken and not self.clashes[site, taken].any():
                taken.append(site)
        return frozenset(taken)

    def _any_feasible(self, preference: IntArray) -> Selection:
        """A mixed-integer program over the shares and whether each site is used; empty if it finds none."""
        size, constraints, solver = len(self.caps), self.constraints, new_solver()
        for option, value in {"presolve": "on", "mip_max_improving_sols": 1, "mip_max_nodes": MOST_NODES}.items():
            solver.setOptionValue(option, value)
        used = np.arange(size, 2 * size)
        solver.addVars(
            2 * size, np.append(constraints.lower, constraints.lower > 0), np.append(self.caps, np.ones(size))
        )
        solver.changeColsIntegrality(size, used, np.ones(size, dtype=np.uint8))
        solver.changeColsCost(size, preference, np.arange(size) / size)
        add_rows(solver, constraints.rows, constraints.low, constraints.high)
        for limits, low, high in ((self.floors, 0.0, np.inf), (self.caps, -np.inf, 0.0)):
            rows = sparse.hstack([sparse.eye_array(size), -sparse.diags_array(limits)])
            add_rows(solver, rows, np.full(size, low), np.full(size, high))
        solver.addRow(0, self.most_sites, size, used, np.ones(size))
        # One row per site: if it is used, none that it clashes with is.
        crowd = np.minimum(self.clashes.sum(axis=1), self.most_sites).astype(float)
        rows = sparse.hstack([sparse.csr_array((size, size)), sparse.csr_array(self.clashes + np.diag(crowd))])
        add_rows(solver, rows, np.zeros(size), crowd)
        solver.run()
        solution = solver.getSolution()
        taken = np.flatnonzero(np.array(solution.col_value)[:size] > ON_BOUND) if solution.value_valid else used[:0]
        return frozenset(taken.tolist())

    def _improve(self, current: Trial, allowed: BoolArray | bool = True) -> Trial:
        while True:
            before = current
            for leaving in (None, *sorted(current.selection, key=lambda site: before.shares[site])):
                if leaving is None or leaving in current.selection:
                    for selection in list(self._neighbours(current, leaving, allowed)):
                        trial = self.trial(selection, current.lam)
                        current = trial if trial is not None and trial.beats(current) else current
            if current is before:
                return current

    def _distances(self, site: int) -> FloatArray:
        """The variance of the difference between each candidate and this one."""
        hessian = self.whole.hessian
        return hessian.diagonal() - 2 * hessian[site] + hessian[site, site]

    def _neighbours(self, current: Trial, leaving: int | None, allowed: BoolArray | bool) -> Iterator[Selection]:
        """The selection without `leaving`, and with each of the candidates that promise most in its place."""
        rest = current.selection - {leaving}
        yield rest
        if len(rest) >= self.most_sites:
            return
        change = current.slopes
        if leaving is not None:
            # The exact change in σ²/2 − λ·mean if the whole share moved and nothing else did.
            change = current.slopes + current.shares[leaving] * self._distances(leaving) / 2
        free = ~self.clashes[list(rest)].any(axis=0) & (self.floors <= self.caps + ON_BOUND) & allowed
        free &= self.caps >= self.constraints.low[0] - self.caps[list(rest)].sum() - ON_BOUND
        free[list(current.selection)] = False
        candidates = np.flatnonzero(free)
        for ranking, count in ((change, REPLACEMENTS), (current.slopes, REPLACEMENTS // 2)):
            for site in candidates[np.argsort(ranking[candidates], kind="stable")[:count]].tolist():
                yield rest | {site}


def _loss(goal: Goal, mean: float, variance: float) -> tuple[float, float]:
    if goal.kind == "sigma":
        return max(variance**0.5 - goal.value * (1 + 1e-7), 0.0), -mean
    if goal.kind in ("lambda", "mean"):
        return 0.0, variance / 2 - goal.value * mean
    return 0.0, variance / max(mean, 1e-100) ** (2 if goal.kind == "min_cv" else 1)

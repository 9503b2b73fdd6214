"""NPV and IRR for a million cells, against a loop over pyxirr."""

import tracemalloc

import numpy as np
import pyxirr

from benchmarks.timing import best_of, report
from windgis.finance.cashflow import Accounts
from windgis.finance.funding import funding
from windgis.finance.metrics import returns
from windgis.finance.terms import Farms
from windgis.study.appraisal.case import case_of
from windgis.study.schema.finance import Finance

CELLS = 1_000_000
# The peer's ready-made flows are built a part at a time, as lists, which it reads fastest.
PART = 100_000


def main() -> None:
    random = np.random.default_rng(0)
    terms = case_of(Finance(), "wind").terms
    energy = terms.net_energy(random.uniform(0.05, 0.55, CELLS))
    farms = Farms.of(energy, random.choice([87.85, 99.45], CELLS), random.choice([0.2, 0.3, 0.4, 0.45], CELLS))
    ours, result = best_of(lambda: returns(terms, farms))

    theirs, answers, accounts = 0.0, [], Accounts(terms)
    for start in range(0, CELLS, PART):
        part = farms[start : start + PART]
        flows = accounts.cash_flow(accounts.figures(part, funding(terms, part))).T.tolist()
        rates = result.discount_rate[start : start + PART].tolist()
        seconds, found = best_of(lambda: _loop(rates, flows), repeats=2)  # noqa: B023
        theirs += seconds
        answers.append(np.array(found, dtype=float))
    npv, irr = np.concatenate(answers).T
    np.testing.assert_allclose(result.npv, npv, atol=1e-4)
    np.testing.assert_allclose(result.irr, irr, atol=1e-8)

    tracemalloc.start()
    returns(terms, farms)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    detail = f"({ours:.2f} s with the cash flows built, against {theirs:.2f} s from ready ones)"
    report("NPV and IRR, 1,000,000 cells, against a pyxirr loop", theirs / ours, "times", at_least=5, detail=detail)
    report("NPV and IRR, 1,000,000 cells, peak memory", peak / 1e6, "MB", detail="(33 MB of it are the results)")


def _loop(rates: list[float], flows: list[list[float]]) -> list[tuple[float | None, float | None]]:
    return [(pyxirr.npv(rate, flow), pyxirr.irr(flow)) for rate, flow in zip(rates, flows, strict=True)]


if __name__ == "__main__":
    main()

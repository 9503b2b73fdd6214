"""The experiment of Zisos and Efstratiadis (2025) against plain NumPy loops, which are timed on a part and scaled."""

import numpy as np
import pandas as pd

from benchmarks.inputs import LazySource
from benchmarks.timing import best_of, report
from windgis.model.arrays import FloatArray
from windgis.model.source import Field, MemorySource
from windgis.risk.draws import random_orders
from windgis.risk.reliability import LEVELS, Reliability, assess
from windgis.sources.turbines import turbine_pairs
from windgis.study.hub_wind import HubWind
from windgis.study.schema.time import Time
from windgis.study.schema.wind import WindModel
from windgis.study.stages.reliability.ensemble import pair_yields

SITES, YEARS, DRAWS = 100, 20, 100_000
TIMED_SITES, TIMED_DRAWS = 2, 2_000
CURVES = [turbine.curve for turbine, _ in turbine_pairs()]
HEIGHTS = np.array([height for _, height in turbine_pairs()])


def log_law(height: float, to: float) -> float:
    return np.log(to / 0.03) / np.log(height / 0.03)


def ours(source: MemorySource) -> tuple[FloatArray, Reliability]:
    wind = HubWind.of(source, "", WindModel(), Time(), source.sites)
    cf, _ = pair_yields(wind, np.arange(SITES), CURVES, HEIGHTS, np.zeros(SITES, dtype=bool))
    return cf, assess(cf.mean(axis=1), random_orders(SITES, DRAWS, 0))


def plain_conversion(series: FloatArray) -> FloatArray:
    pairs = list(zip(CURVES, HEIGHTS, strict=True))
    return np.array([[curve(speed * log_law(10, height)).mean() for curve, height in pairs] for speed in series])


def plain_draws(cf: FloatArray) -> FloatArray:
    rng = np.random.default_rng(1)
    means = [[rng.choice(cf, size, replace=False).mean() for _ in range(TIMED_DRAWS)] for size in range(2, SITES)]
    return np.quantile(means, 1 - np.array(LEVELS), axis=1).T


def main() -> None:
    lazy = LazySource(SITES, YEARS)
    at_10_m = lazy.read(lazy.fields[0], slice(None), np.arange(SITES)) * np.float32(log_law(100, 10))
    source = MemorySource(lazy.times, pd.Timedelta(hours=1), lazy.sites, {Field("speed", 10.0): at_10_m})
    seconds, (cf, result) = best_of(lambda: ours(source))
    series = np.ascontiguousarray(at_10_m[:, :TIMED_SITES].T)
    converting, plain_cf = best_of(lambda: plain_conversion(series), 1)
    drawing, plain_yields = best_of(lambda: plain_draws(cf.mean(axis=1)), 1)
    np.testing.assert_allclose(cf[:TIMED_SITES], plain_cf, atol=1e-3)
    assert np.abs(result.guaranteed.to_numpy()[1:-1] - plain_yields).mean() < 1e-3  # the part's sampling error
    converting, drawing = converting * SITES / TIMED_SITES, drawing * DRAWS / TIMED_DRAWS
    size = (
        f"{SITES} sites × {YEARS} hourly years × {len(CURVES)} pairs, {DRAWS:,} draws × {SITES - 2} sizes, and the fits"
    )
    report("spatial reliability", seconds, "s", at_most=10, detail=size)
    part = (
        f"loops: {converting:.0f} s scaled from {TIMED_SITES} sites, {drawing:.0f} s from {TIMED_DRAWS:,} draws a size"
    )
    report(
        "spatial reliability against plain NumPy", (converting + drawing) / seconds, "times", at_least=100, detail=part
    )


if __name__ == "__main__":
    main()

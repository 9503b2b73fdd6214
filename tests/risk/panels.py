"""Panels for the risk tests."""

import numpy as np
import pandas as pd
import xarray as xr

from windgis.model.panel import Panel
from windgis.sources.turbines import find_turbine


def planted(seed, factors, n_sites=150, n_steps=400):
    """Factors of falling strength, and noise that persists, differs in size and is shared by neighbours."""
    rng = np.random.default_rng(seed)
    common = rng.normal(size=(n_steps, factors)) * 0.85 ** np.arange(factors) @ rng.normal(size=(factors, n_sites))
    noise = rng.normal(size=(n_steps + 1, n_sites + 1))
    noise = noise[1:] + 0.3 * noise[:-1]
    noise = (noise[:, 1:] + 0.3 * noise[:, :-1]) * rng.uniform(0.7, 1.3, n_sites)
    return 1 / (1 + np.exp(0.8 - 0.5 * (common + noise)))


def nora3(data):
    with xr.open_dataset(data / "series/nora3_nve20_1996-2019.nc") as file:
        speed = next(v for v in file.data_vars.values() if v.ndim == 2).transpose("time", ...).to_pandas()
    cf = find_turbine("V112/3300").curve(speed.to_numpy())
    return pd.DataFrame(cf, speed.index).resample("D").mean().to_numpy(np.float32)


def rhode_island(data):
    with xr.open_dataset(data / "series/rhode_island_cf_2012.nc") as file:
        cf = next(v for v in file.data_vars.values() if v.ndim == 2).transpose("time", ...).to_pandas()
    return cf.resample("D").mean().to_numpy(np.float32)


class NarrowStore:
    """Stands for a panel on disk: it hands out copies of narrow blocks, and counts the passes."""

    token = "narrow"

    def __init__(self, values, width):
        self._values, self._width, self.shape, self.passes = values, width, values.shape, 0

    def columns(self, sites):
        return self._values[:, sites]

    def results(self, function, *arguments):
        self.passes += 1
        blocks = [slice(i, min(i + self._width, self.shape[1])) for i in range(0, self.shape[1], self._width)]
        return (function(self._values[:, block].copy(), block, *arguments) for block in blocks)


def stored(panel, width=37):
    return Panel(NarrowStore(panel.values, width), panel.times, panel.step, panel.filled)

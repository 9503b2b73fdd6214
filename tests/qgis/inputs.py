"""Writes the tests' small simulated inputs into a folder. It runs in the engine's Python."""

import json
import sys
from pathlib import Path

import netCDF4
import numpy as np

LONGITUDES, LATITUDES = 23 + 0.25 * np.arange(6), 39 - 0.25 * np.arange(5)
STEPS = 4 * 365

STUDY = """\
# A comment of the user's.
[wind]
source = "wind *.nc"
turbine = "E-126/4200"
hub_height = 120

[land]
region = "zones.geojson"

[[zones]]
source = "zones.geojson"
name = "name"
subsidy = "grant"

[finance]
price = 70
loan_rate = 0.05

[portfolio]
capacity_mw = 500
max_share = 0.3

[factors]
count = 3

[reliability]
sample_size = 8
draws = 1000

[output]
title = "Δοκιμή <b>&"
"""


def write_wind(path):
    random = np.random.default_rng(0)
    east, north = np.meshgrid(np.linspace(-1, 1, len(LONGITUDES)), np.linspace(1, -1, len(LATITUDES)))
    weather = np.einsum("tk,kyx->tyx", random.normal(size=(STEPS, 3)), [0.25 + 0 * east, 0.3 * east, 0.2 * north])
    speed = (7 + east + 0.5 * north) * np.exp(weather + 0.15 * random.normal(size=weather.shape))
    with netCDF4.Dataset(path, "w") as file:
        file.simulated = "true"
        for name, units, values in (
            ("time", "hours since 2021-01-01", 6.0 * np.arange(STEPS)),
            ("latitude", "degrees_north", LATITUDES),
            ("longitude", "degrees_east", LONGITUDES),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
            file[name].units = units
        file.createVariable("ws100", "f4", ("time", "latitude", "longitude"))[:] = speed
        file["ws100"].setncatts({"standard_name": "wind_speed", "units": "m s-1", "long_name": "Wind speed at 100 m"})


def zone(name, grant, west, east):
    ring = [[west, 37.875], [east, 37.875], [east, 39.125], [west, 39.125], [west, 37.875]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": name, "grant": grant}, "geometry": geometry}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    write_wind(folder / "wind 2021.nc")
    zones = [zone("Δύση", 0.1, 22.875, 23.625), zone("<b>East</b>", 0.4, 23.625, 24.125)]
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": zones}))
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")

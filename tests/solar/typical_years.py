"""The typical-year files that pvlib ships, and NREL SAM's physical trough on them.

SAM takes half a minute for a year, so its daily output is kept in `sam_daily.csv`.
`python -m tests.solar.typical_years` writes that file again.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from windgis.model.sites import Sites
from windgis.model.source import Field, MemorySource
from windgis.study.solar import solar_converter

FILES = {"greensboro": "723170TYA.CSV", "sand_point": "703165TY.csv", "miami": "12839.tm2"}
SAM_DAILY = Path(__file__).with_name("sam_daily.csv")
# Site, solar multiple and hours of storage. The model was fitted to the first alone of these.
SAM_CASES = [
    ("greensboro", 2, 7.5),
    ("miami", 2, 7.5),
    ("greensboro", 1.3, 0),
    ("miami", 3, 12),
    ("sand_point", 2, 7.5),
]


@cache
def typical_year(name):
    """Hourly weather, stamped at the middle of each hour in local standard time, and its pvlib location."""
    path = Path(pvlib.__file__).parent / "data" / FILES[name]
    if path.suffix == ".tm2":
        raw, site = pvlib.iotools.read_tmy2(path)
        weather = raw[["GHI", "DNI", "DHI"]].rename(columns=str.lower)
        weather = weather.assign(temp_air=raw.DryBulb / 10, wind_speed=raw.Wspd / 10, pressure=raw.Pressure)
    else:
        weather, site = pvlib.iotools.read_tmy3(path)
    weather = weather[["ghi", "dni", "dhi", "temp_air", "wind_speed", "pressure"]].astype(float)
    zone = f"Etc/GMT{-int(site['TZ']):+d}"
    weather.index = pd.date_range("2019-01-01 00:30", periods=8760, freq="h", tz=zone)
    return weather, pvlib.location.Location(site["latitude"], site["longitude"], zone, site["altitude"])


def sam_trough(weather, location, solar_multiple, storage_hours, days=365):
    """The hourly net capacity factor of SAM's default plant with no outages: below zero when it draws power."""
    from PySAM import TroughPhysical

    plant = TroughPhysical.default("PhysicalTroughSingleOwner")
    times = weather.index
    columns = {"dn": "dni", "df": "dhi", "gh": "ghi", "tdry": "temp_air", "wspd": "wind_speed", "pres": "pressure"}
    plant.Weather.solar_resource_data = {
        "lat": location.latitude,
        "lon": location.longitude,
        "elev": location.altitude,
        "tz": times[0].utcoffset().total_seconds() / 3600,
        **{part: getattr(times, part).tolist() for part in ("year", "month", "day", "hour", "minute")},
        **{key: weather[column].tolist() for key, column in columns.items()},
        "tdew": (weather["temp_air"] - 5).tolist(),  # the plant is air-cooled, so humidity does not count
    }
    plant.Controller.specified_solar_multiple = solar_multiple
    plant.TES.tshours = storage_hours
    plant.AdjustmentFactors.adjust_constant = 0.0
    plant.value("time_stop", days * 86_400)
    plant.execute()
    return np.array(plant.Outputs.P_out_net[: 24 * days]) / plant.Outputs.nameplate


def daily(hourly):
    return np.reshape(hourly, (-1, 24)).mean(axis=1)


def case_name(case):
    return "_".join(map(str, case))


def source_of(weather, location, columns=("ghi", "dni")):
    """Weather stamped at the middle of its steps, as a source of one site."""
    values = {Field(name): weather[[name]].to_numpy(np.float32) for name in columns}
    values[Field("temperature", 2.0)] = weather[["temp_air"]].to_numpy(np.float32) + 273.15
    sites = Sites.at_points(np.array([location.longitude]), np.array([location.latitude]))
    times = weather.index.tz_convert(None)
    return MemorySource(times, times[1] - times[0], sites, values)


def convert(plant, source):
    """The capacity factors of a source's first site."""
    converter = solar_converter(plant, source)
    return converter(source, slice(0, len(source.times)), np.array([0]), None)[0][:, 0]


if __name__ == "__main__":
    runs = {case_name(case): daily(sam_trough(*typical_year(case[0]), *case[1:])) for case in SAM_CASES}
    pd.DataFrame(runs).to_csv(SAM_DAILY, index=False, float_format="%.4f")

"""PV against atlite on one cutout, and a wind and CSP study of the size of Thomaidis et al.'s."""

import logging
import tempfile
import time
import warnings
from pathlib import Path

import atlite
import numpy as np
import xarray as xr

import windgis
from benchmarks.inputs import box_grid, hourly_times, weather_file
from benchmarks.timing import best_of, report
from windgis.demo.netcdf import Variable, write_weather
from windgis.demo.sunshine import simulate_sunshine
from windgis.model.sites import Sites
from windgis.power.sky import sky_of
from windgis.power.sun import Horizon, ephemeris
from windgis.study.conversion.assembly import Assembler, Supply, steps_for
from windgis.study.schema.solar import Solar
from windgis.study.solar import solar_feeds

# The paper has 2,237 cells, a prime; this is the next count that makes a compact grid.
CELLS = 2240
GRID = box_grid(CELLS)
TILT = 30.0
# atlite's panel model and inverter lose about as much as these losses and ours.
LOSSES = 0.08


def write_cutout(path: Path) -> Path:
    """A year as atlite prepares it from ERA5: uncompressed, and with the sun's position ready."""
    times, cells = hourly_times(1), np.arange(CELLS)
    middles = times - np.timedelta64(30, "m")
    weather = simulate_sunshine(middles, "h", *GRID.lon_lat(cells))
    sun = Horizon(*GRID.lon_lat(cells)).sun(ephemeris(middles.to_numpy()))
    sky, up = sky_of({"ghi": weather.radiation(slice(None), cells)}, sun), sun.up.clip(0)
    variables = {
        "influx_direct": (sky.dni * up, "W m**-2"),
        "influx_diffuse": (sky.dhi, "W m**-2"),
        "influx_toa": (sun.extraterrestrial * up, "W m**-2"),
        "albedo": (np.full_like(up, 0.2), "(0 - 1)"),
        "temperature": (weather.temperature(slice(None), cells), "K"),
        "solar_altitude": (np.arcsin(sun.up), "rad"),
        "solar_azimuth": (np.arctan2(sun.east, sun.north) % (2 * np.pi), "rad"),
    }
    x, y = GRID.centres(np.arange(GRID.width))[0], GRID.centres(np.arange(GRID.height) * GRID.width)[1]
    xr.Dataset(
        {
            name: (
                ("time", "y", "x"),
                values.reshape(-1, *GRID.shape),
                {"units": units, "module": "era5", "feature": "influx"},
            )
            for name, (values, units) in variables.items()
        },
        {"time": times, "y": y, "x": x, "lon": ("x", x), "lat": ("y", y)},
        {"module": "era5", "prepared_features": ["influx", "temperature"]},
    ).sortby("y").to_netcdf(path)
    return path


def with_windgis(cutout: Path) -> np.ndarray:
    (feed,) = solar_feeds(Solar(source=cutout, pv={"tilt": TILT, "losses": LOSSES}), Sites.on_grid(GRID))
    supplies = [Supply(feed.source, feed.converter, feed.locations)]
    ((means, columns),) = Assembler().means(supplies, steps_for(supplies, "1D"))
    return means.values(columns)[-365:]


def with_atlite(cutout: Path, hours_per_chunk: int) -> np.ndarray:
    cf = atlite.Cutout(cutout, chunks={"time": hours_per_chunk}).pv(
        "CSi", {"slope": TILT, "azimuth": 180.0}, trigon_model="other", aggregate_time=None
    )
    return cf.resample(time="1D").mean().sortby("y", ascending=False).to_numpy().reshape(365, -1)


def against_atlite(folder: Path) -> None:
    cutout = write_cutout(folder / "cutout.nc")
    ours, cf = best_of(lambda: with_windgis(cutout))
    # atlite's default chunk is 100 hours; it gets the better of that and a larger one.
    theirs, peer = min((best_of(lambda n=n: with_atlite(cutout, n), 2) for n in (100, 744)), key=lambda t: t[0])
    difference = np.abs(cf.mean(axis=0) / peer.mean(axis=0) - 1).max()
    if not (difference < 0.05 and np.corrcoef(cf.ravel(), peer.ravel())[0, 1] > 0.99):
        raise SystemExit(f"Yearly PV output differs from atlite's by {difference:.1%}")
    detail = f"({ours:.2f} s against {theirs:.2f} s; the two models' years are within {difference:.1%})"
    report(f"PV, {CELLS:,} cells × 1 hourly year", theirs / ours, "times faster than atlite", at_least=3, detail=detail)


def paper_size(folder: Path) -> None:
    times, cells = hourly_times(3), np.arange(CELLS)
    weather = simulate_sunshine(times, "h", *GRID.lon_lat(cells))
    radiation = Variable("rsds", "surface_downwelling_shortwave_flux_in_air", "W m-2", weather.radiation, 4.5)
    write_weather(folder / "sun.nc", GRID, cells, times, [radiation], tile=20)
    study = {
        "wind": {"source": weather_file(folder / "wind.nc", CELLS, 3)},
        "solar": {"source": folder / "sun.nc", "technologies": ["csp"]},
    }
    start = time.perf_counter()
    frontiers = windgis.run(study, folder / "results", only="portfolio").summary["technology_frontiers"]
    seconds = time.perf_counter() - start
    least = {name: frontier["least_cv"] for name, frontier in frontiers.items()}
    if least["combined"] > min(least["wind"], least["solar"]):
        raise SystemExit(f"The combined frontier is worse than a part of it: {least}")
    name = f"Wind and CSP, {CELLS:,} cells × 3 hourly years, weather to frontier, outputs written"
    report(name, seconds, "s", at_most=30, detail=f"(least CV {least['combined']:.2f}, wind alone {least['wind']:.2f})")


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        against_atlite(Path(scratch))
        paper_size(Path(scratch))


if __name__ == "__main__":
    main()

"""A year of hourly wind on 5,200 cells to daily capacity factors: against atlite, and against reading alone."""

import logging
import tempfile
import warnings
from pathlib import Path

import atlite
import netCDF4
import numpy as np
import xarray as xr

import windgis
from benchmarks.inputs import weather_file
from benchmarks.timing import best_of, report
from windgis.sources.curves import load_curve

TURBINE = "V112/3300"


def write_cutout(weather: Path, path: Path) -> Path:
    """The same wind as an uncompressed atlite cutout, which both sides then read."""
    with xr.open_dataset(weather) as source:
        speed = source["wind_speed"].drop_vars("height").rename(latitude="y", longitude="x").sortby("y").load()
    speed.attrs, speed.encoding = {"units": "m s**-1", "module": "era5", "feature": "wind"}, {}
    roughness = xr.full_like(speed, 0.03).assign_attrs(units="m")
    attributes = {"module": "era5", "prepared_features": "wind"}
    cutout = xr.Dataset({"wnd100m": speed, "roughness": roughness}, attrs=attributes)
    cutout.assign_coords(lon=cutout["x"], lat=cutout["y"]).to_netcdf(path)
    return path


def with_atlite(path: Path, hub_height: float, hours_per_chunk: int) -> xr.DataArray:
    curve = load_curve(TURBINE)
    # atlite holds a curve's last value beyond its table, so it is told where the turbine stops.
    speed, cf = np.append(curve.speed, curve.speed[-1] + 1e-9), np.append(curve.cf, 0)
    turbine = {"V": speed, "POW": cf, "P": 1.0, "hub_height": hub_height}
    cutout = atlite.Cutout(path, chunks={"time": hours_per_chunk})
    return cutout.wind(turbine, aggregate_time=None).resample(time="1D").mean().compute()


def against_atlite(cutout: Path, hub_height: float, target: float | None) -> None:
    ours, cf = best_of(lambda: windgis.capacity_factor(cutout, TURBINE, hub_height), 7)
    # atlite's default chunk is 100 hours; it gets the better of that and a larger one.
    theirs, peer = min(
        (best_of(lambda n=n: with_atlite(cutout, hub_height, n), 2) for n in (100, 744)), key=lambda t: t[0]
    )
    difference = np.abs(
        peer.sortby("y", ascending=False).transpose("time", "y", "x").to_numpy().reshape(cf.shape) - cf.to_numpy()
    ).max()
    if not difference < 1e-4:
        raise SystemExit(f"Capacity factors differ from atlite's by {difference:.1e}")
    detail = f"({ours:.3f} s against {theirs:.2f} s; within {difference:.0e})"
    report(f"Hub at {hub_height:g} m", theirs / ours, "times faster than atlite", at_least=target, detail=detail)


def read_only(path: Path) -> None:
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        for name in ("u100", "v100"):
            file[name][:]


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cutout = write_cutout(weather_file(folder / "plain.nc"), folder / "cutout.nc")
        against_atlite(cutout, 100, 8)
        against_atlite(cutout, 120, None)
        era5 = weather_file(folder / "era5.nc", era5=True)
        reading, _ = best_of(lambda: read_only(era5))
        converting, _ = best_of(lambda: windgis.capacity_factor(era5, TURBINE))
    detail = f"({converting:.2f} s against {reading:.2f} s)"
    report(
        "Compressed ERA5-style file", converting / reading, "times the time of reading it", at_most=1.5, detail=detail
    )


if __name__ == "__main__":
    main()

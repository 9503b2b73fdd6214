"""Each real file through a study: its mean capacity factor against xarray and windpowerlib, or the true cause."""

import subprocess
import sys
from functools import cache

import h5py
import numpy as np
import pytest
import xarray as xr

import windgis
from tests.weather.files import save, wind
from windgis.model.errors import InputError

pytestmark = pytest.mark.usefixtures("sites_only")


@cache
def table():
    from windpowerlib import WindTurbine

    return WindTurbine(100, turbine_type="V112/3300").power_curve


def capacity_factor(speed):
    return np.interp(speed, table()["wind_speed"], np.minimum(table()["value"] / 3.3e6, 1), left=0, right=0)


def from_ten_metres(speed):
    return speed * np.log(100 / 0.03) / np.log(10 / 0.03)


def merra2(data):
    low, high = np.hypot(data.U10M, data.V10M), np.hypot(data.U50M, data.V50M)
    return high * 2 ** (np.log(high / low) / np.log(5)).clip(-0.2, 0.7)


HUB_SPEEDS = {
    "weather/era5_oldcds_donousa_2018.nc": lambda data: np.hypot(data.u100, data.v100),
    "weather/era5_hornsrev/*.nc": lambda data: np.hypot(data.u100, data.v100),
    "weather/era5_berlin_2017_wind_solar.nc": lambda data: np.hypot(data.u100, data.v100),
    "weather/era5_newcds_bengal.nc": lambda data: from_ten_metres(np.hypot(data.u10, data.v10)),
    "weather/era5land_newcds_elsalvador.nc": lambda data: from_ten_metres(np.hypot(data.u10, data.v10)),
    "weather/atlite_cutout_portugal.nc": lambda data: data.wnd100m,
    "weather/merra2/*": merra2,
    "weather/cordex_ant44_sfcWind.nc": lambda data: from_ten_metres(data.sfcWind),
}


def studied(tmp_path, source, section="wind", land=None, **keys):
    study = {section: {"source": str(source), **keys}, "time": {"step": "native"}, "land": land or {}}
    return windgis.run(study, tmp_path / "out", only=["statistics"]).sites()


@pytest.mark.parametrize("name", HUB_SPEEDS)
def test_each_cell_has_its_own_mean_capacity_factor(data, tmp_path, name):
    sites = studied(tmp_path, data / name)
    paths = [path for path in sorted(data.glob(name)) if "_rad_" not in path.name]
    parts = [HUB_SPEEDS[name](xr.load_dataset(path)) for path in paths]
    speed = xr.concat(parts, parts[0].dims[0], coords="minimal", compat="override")
    cf = speed.copy(data=capacity_factor(speed)).mean(speed.dims[0], skipna=False)
    lon, lat = (cf[next(key for key in (axis, axis[:3]) if key in cf.coords)] for axis in ("longitude", "latitude"))
    cf, lon, lat = (np.ravel(each) for each in xr.broadcast(cf, (lon + 180) % 360 - 180, lat))
    known = np.isfinite(cf)
    theirs = np.lexsort((lon[known].round(3), lat[known].round(3)))
    ours = np.lexsort((sites.geometry.x.round(3), sites.geometry.y.round(3)))
    np.testing.assert_allclose(sites.geometry.x.to_numpy()[ours], lon[known][theirs], atol=1e-5)
    np.testing.assert_allclose(sites["cf"].to_numpy()[ours], cf[known][theirs], atol=2e-6)


def test_the_grib_point(data, tmp_path):
    # From cfgrib, the log law and the same curve, which takes too long to repeat here.
    assert studied(tmp_path, data / "weather/era5_point_donousa_2015.grib")["cf"].item() == pytest.approx(
        0.637580, abs=2e-6
    )


def test_the_projected_grid_over_crete(data, tmp_path):
    path = data / "weather/efas_ws_europe_5km_199001.nc"
    sites = studied(tmp_path, path, land={"bounds": [23.5, 34.8, 26.4, 35.7]}, height=10).to_crs(3035)
    at = {"x": xr.DataArray(sites.geometry.x), "y": xr.DataArray(sites.geometry.y)}
    speed = xr.load_dataset(path).ws.sel(at, method="nearest", tolerance=1)
    assert len(sites) > 300
    np.testing.assert_allclose(sites["cf"], capacity_factor(from_ten_metres(speed)).mean(axis=0), atol=2e-6)


def test_the_wind_toolkit_layout(data, tmp_path):
    path = data / "weather/wtk_format_sup3r_out.h5"
    with h5py.File(path) as file:
        codes = file["windspeed_100m"][...]
    np.testing.assert_allclose(studied(tmp_path, path)["cf"], capacity_factor(codes / 100).mean(axis=0), atol=2e-6)


def test_the_norwegian_offshore_sites(data, tmp_path):
    path = data / "series/nora3_nve20_1996-2019.nc"
    sites, nora3 = studied(tmp_path, path, height=100), xr.load_dataset(path)
    assert list(sites["name"]) == list(nora3["name"])
    np.testing.assert_allclose(sites["cf"], capacity_factor(nora3.wind_speed).mean(axis=0), atol=2e-6)


def test_the_rhode_island_capacity_factors(data, tmp_path):
    path = data / "series/rhode_island_cf_2012.nc"
    expected = xr.load_dataset(path).capacity_factor.mean("time")
    np.testing.assert_allclose(studied(tmp_path, path, "generation")["cf"], expected, atol=2e-6)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("weather/era5_monthly_gulf_of_lion_expver.nc", "monthly means of the wind components"),
        ("weather/wrfout_mercator_katrina.nc", "moving nest"),
        ("weather/cordex_eur22_tas.nc", "has no wind.*holds tas"),
        ("weather/cmip6_360day_pr.nc", "has no wind.*holds pr"),
        ("weather/cmip6_noleap_*.nc", "pressure levels only"),
        ("weather/merra2/*_rad_*", "has no wind.*holds SWGDN"),
        ("weather/GWA_mean_ERA5_pixel.tif", r"not a time series.*wind\.atlas"),
        ("weather/gwa_maine_100m.tif", r"not a time series.*wind\.atlas"),
        ("weather/efas_ws_europe_5km_199001.nc", r"does not state the height.*wind\.height"),
        ("series/nora3_nve20_1996-2019.nc", r"does not state the height.*wind\.height"),
        ("series/rhode_island_cf_2012.nc", r"has no wind.*\[generation\]"),
        ("greece/nomoi_okxe/*.shp", "is a vector file"),
    ],
)
def test_a_file_that_cannot_run_is_told_why(data, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        studied(tmp_path, data / name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"<html><body>502 Bad Gateway</body></html>", "holds text"),
        (b"%PDF-1.7", "is not NetCDF"),
        (bytes(5000), "is not NetCDF"),
        (b"PK\x03\x04 and no more", "cut short"),
        (b"GRIB\x00\x10\x00\x01", "cut short"),
        (b"II*\x00\x08\x00\x00\x00", "cut short"),
    ],
)
def test_an_empty_or_wrong_file_is_told_why(tmp_path, content, cause):
    (tmp_path / "wind.nc").write_bytes(content)
    with pytest.raises(InputError, match=rf"wind\.nc .*{cause}"):
        studied(tmp_path, tmp_path / "wind.nc")


def test_a_cut_file_exits_with_two_and_one_line(tmp_path):
    path = save(wind(), tmp_path / "wind.nc", format="NETCDF3_64BIT")
    path.write_bytes(path.read_bytes()[:-100])
    (tmp_path / "study.toml").write_text('[wind]\nsource = "wind.nc"')
    command = [sys.executable, "-c", "from windgis.cli import main; main()", "run", "study.toml"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert ended.returncode == 2
    assert ended.stderr.startswith("Error: wind.nc is cut short") and ended.stderr.count("\n") == 1

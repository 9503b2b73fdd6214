"""GRIB, GeoTIFF, WRF and NREL files, each against the library that wrote it or a closed form."""

import eccodes
import h5py
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.weather.files import assert_same_wind, at, components, opened, read, save, speeds, wind
from windgis.model.errors import InputError
from windgis.sources.weather.formats.grib_packing import simple_values


def write_grib(path, sample, messages):
    with path.open("wb") as file:
        for keys, values in messages:
            handle = eccodes.codes_grib_new_from_samples(sample)
            eccodes.codes_set_key_vals(handle, keys | {"bitsPerValue": 24, "bitmapPresent": 1})
            eccodes.codes_set_values(handle, np.nan_to_num(values, nan=9999).astype(float).ravel())
            eccodes.codes_write(handle, file)
            eccodes.codes_release(handle)
    return path


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_forecasts_out_of_order_with_missing_cells(tmp_path, edition):
    dataset = wind(times=pd.date_range("1999-12-31 18:00", periods=12, freq="h"))
    dataset["ws100"][:, 0, 0] = np.nan
    grid = {"Ni": 4, "Nj": 3, "iDirectionIncrementInDegrees": 0.25, "jDirectionIncrementInDegrees": 0.25}
    for corner, lon, lat in (("First", 20.0, 38.5), ("Last", 20.75, 38.0)):
        grid |= {f"longitudeOf{corner}GridPointInDegrees": lon, f"latitudeOf{corner}GridPointInDegrees": lat}
    messages = []
    for step in reversed(range(12)):
        start = dataset.indexes["time"][step - step % 3]
        when = {"dataDate": int(f"{start:%Y%m%d}"), "dataTime": start.hour * 100, "step": step % 3}
        for code, name in ((228246, "u100"), (228247, "v100")):
            messages.append((grid | when | {"paramId": code}, components(dataset)[name][step].to_numpy()))
    path = write_grib(tmp_path / "download.nc", f"regular_ll_sfc_grib{edition}", messages)
    source, _ = opened(path)
    assert {field.height for field in source.fields} == {100}
    assert_same_wind(source, dataset, atol=1e-4)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cut short"):
        opened(path)


@pytest.mark.parametrize("sample", ["reduced_gg_pl_32_grib2", "regular_gg_sfc_grib1", "polar_stereographic_sfc_grib2"])
def test_grib_grids_put_values_where_eccodes_does(tmp_path, sample):
    handle = eccodes.codes_grib_new_from_samples(sample)
    keys = {"paramId": 207} | (
        {"DxInMetres": 9000, "DyInMetres": 9000, "LaDInDegrees": 60} if "polar" in sample else {}
    )
    eccodes.codes_set_key_vals(handle, keys)
    lon, lat = (eccodes.codes_get_array(handle, key) for key in ("longitudes", "latitudes"))
    eccodes.codes_release(handle)
    values = speeds(len(lon))
    source, _ = opened(write_grib(tmp_path / "a.grib", sample, [(keys, values)]))
    np.testing.assert_allclose(at(source, lon, lat)[0], values, atol=1e-4)


@given(st.sampled_from([8, 12, 16, 24]), st.floats(-1e5, 1e5), st.sampled_from([0, 1e-3, 1, 1e4]), st.integers(0, 1))
def test_simple_packing_decodes_as_eccodes_does(bits, level, spread, decimals):
    handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
    eccodes.codes_set_key_vals(handle, {"decimalScaleFactor": decimals, "bitsPerValue": bits})
    eccodes.codes_set_values(handle, round(level, 3) + spread * speeds(496).astype(float))
    message, expected = eccodes.codes_get_message(handle), eccodes.codes_get_values(handle)
    eccodes.codes_release(handle)
    values = simple_values(message, np.arange(496))
    assert values is not None or bits == 12 or decimals
    assert values is None or np.allclose(values, expected, rtol=1e-12, atol=0)


def test_grib_on_pressure_levels_is_refused(tmp_path):
    messages = [({"paramId": code, "level": level}, speeds(496)) for code in (131, 132) for level in (975, 1000)]
    with pytest.raises(InputError, match="pressure levels only"):
        opened(write_grib(tmp_path / "a.grib", "regular_ll_pl_grib2", messages))


def write_tiff(path, values, descriptions=None, units="m/s", **profile):
    transform = rasterio.Affine(0.25, 0, 19.875, 0, -0.25, 38.625)
    shape = dict(zip(("count", "height", "width"), values.shape, strict=True))
    with rasterio.open(
        path, "w", "GTiff", crs=4326, transform=transform, dtype=values.dtype, **shape, **profile
    ) as file:
        file.write(values)
        file.units = [units] * len(values)
        file.scales = [0.001 if values.dtype == np.int16 else 1] * len(values)
        if descriptions is not None:
            file.descriptions = list(descriptions)
    return path


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%Y%m%dT%H", "X%Y.%m.%d.%H.%M.%S", "speed %Y-%m-%dT%H:%M:%SZ"])
def test_a_geotiff_stack_with_dated_bands(tmp_path, spelling):
    dataset = wind()
    dataset["ws100"][3, 1, 1] = np.nan
    packed = (dataset["ws100"] * 1000).round().fillna(-1).to_numpy().astype(np.int16)
    path = write_tiff(tmp_path / "stack.tif", packed, dataset.indexes["time"].strftime(spelling), nodata=-1)
    assert_same_wind(opened(path, height=100)[0], dataset, atol=6e-4)


def test_an_earth_engine_export_with_both_components(tmp_path):
    dataset = wind()
    values = components(dataset).to_dataarray().transpose("time", ...).to_numpy().reshape(-1, 3, 4)
    names = [f"{time:%Y%m%dT%H}_{part}_component_of_wind_100m" for time in dataset.indexes["time"] for part in "uv"]
    assert_same_wind(opened(write_tiff(tmp_path / "a.tif", values, names, units=""), units="m/s")[0], dataset)


def test_one_geotiff_per_step_dated_by_its_name(tmp_path):
    dataset = wind(times=5)
    for time, values in zip(dataset.indexes["time"], dataset["ws100"].to_numpy(), strict=True):
        write_tiff(tmp_path / f"wind_speed_100m_{time:%Y%m%d_%H%M}.tif", values[None])
    assert_same_wind(opened(tmp_path)[0], dataset)


def test_a_geotiff_that_gdal_made_from_netcdf(tmp_path):
    from rasterio.shutil import copy

    dataset = wind()
    dataset["lon"].attrs["units"], dataset["lat"].attrs["units"] = "degrees_east", "degrees_north"
    copy(save(dataset, tmp_path / "a.nc"), tmp_path / "a.tif", driver="GTiff")
    assert_same_wind(opened(tmp_path / "a.tif", crs="EPSG:4326")[0], dataset)


def test_a_geotiff_without_dates_needs_a_start(tmp_path):
    dataset = wind()
    path = write_tiff(tmp_path / "a.tif", dataset["ws100"].to_numpy())
    with pytest.raises(InputError, match=r"48 bands state no times.*wind\.start"):
        opened(path)
    assert_same_wind(opened(path, height=100, start="2020-01-01", interval="1h")[0], dataset)
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match="cut short"):
        read(opened(path, height=100, start="2020-01-01", interval="1h")[0])


def test_nrel_divides_by_its_scale_factor(tmp_path):
    values = speeds(48, 3)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        columns = [("latitude", "f4"), ("longitude", "f4"), ("elevation", "i2"), ("offshore", "i2"), ("state", "S8")]
        file["meta"] = np.array([(41, -71, 5, 0, "RI"), (41.5, -71, 0, 1, "RI"), (42, -72, 90, 0, "MA")], columns)
        file["time_index"] = np.array([f"{time}+00:00" for time in wind().indexes["time"]], "S25")
        for height in (80, 100):
            file.create_dataset(f"windspeed_{height}m", data=np.round(values * height).astype("u2"), compression="lzf")
            file[f"windspeed_{height}m"].attrs.update(scale_factor=100, units=np.bytes_("m s-1"), fill_value=65535)
    source, _ = opened(tmp_path / "a.h5")
    np.testing.assert_allclose(read(source, height=80), values * 0.8, atol=0.0051)
    assert source.sites["sea"].tolist() == [False, True, False] and source.sites["elevation"].tolist() == [5, 0, 90]


@pytest.mark.parametrize("hub_height", [20, 100, 160])
def test_wrf_matches_interpolation_column_by_column(data, tmp_path, hub_height):
    with xr.open_dataset(data / "weather/wrfout_mercator_katrina.nc", decode_cf=False) as run:
        step = run.isel(Time=[1]).load()
        held = {name: (run[name].dims, step[name].to_numpy().repeat(4, axis=0)) for name in ("XLAT", "XLONG")}
        fixed = run[["Times", "U", "V", "PH", "PHB", "U10", "V10", "HGT"]].load().assign(held)  # the nest moves
    source, _ = opened(save(fixed, tmp_path / "wrfout_d02"), hub_height=hub_height)
    u, v, faces = step.U.to_numpy()[0], step.V.to_numpy()[0], (step.PH + step.PHB).to_numpy()[0] / 9.81
    speed = np.hypot((u[:, :, :-1] + u[:, :, 1:]) / 2, (v[:, :-1] + v[:, 1:]) / 2).reshape(14, -1)
    heights = ((faces[:-1] + faces[1:]) / 2 - step.HGT.to_numpy()).reshape(14, -1)
    low = np.hypot(step.U10, step.V10).to_numpy().ravel()
    expected = [np.interp(hub_height, np.r_[10, heights[:, i]], np.r_[low[i], speed[:, i]]) for i in range(48 * 48)]
    grid = source.sites.grid
    assert (grid.shape, grid.dx, grid.dy, source.description["crs"][:8]) == ((48, 48), 10_000, 10_000, "Mercator")
    cells = grid.cell_at(step.XLONG.to_numpy().ravel(), step.XLAT.to_numpy().ravel())
    np.testing.assert_allclose(source.sites["lat"][cells], step.XLAT.to_numpy().ravel(), atol=1e-4)
    np.testing.assert_allclose(read(source, height=hub_height)[1, cells], expected, atol=0.02)
    assert source.times[1] == pd.Timestamp("2005-08-28 15:00")


def test_grib_radiation_covers_its_own_step_range(tmp_path):
    def sunshine(ranges):
        keys = {"Ni": 2, "Nj": 2, "shortName": "ssrd", "stepType": "accum"}
        values = np.array([1.0, 1, 1, 1.001]) * 3 * 3600
        messages = [
            (keys | {"dataTime": 300 * run, "stepRange": hours}, values * (300 - 100 * run))
            for run, hours in enumerate(ranges)
        ]
        return opened(write_grib(tmp_path / f"{ranges[1]}.grib", "regular_ll_sfc_grib1", messages), "solar")[0]

    np.testing.assert_allclose(read(sunshine(["0-3", "0-3"]), "ghi")[:, 0], [300, 200], rtol=2e-3)
    with pytest.raises(InputError, match="from the start of each forecast"):
        sunshine(["0-3", "0-6"])

"""Every value lands at its own place on the earth."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.weather.files import assert_same_wind, at, opened, read, save, speeds, wind
from windgis.model.errors import InputError
from windgis.sources.weather.axes import regular_axis

LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [50.0, 50.0],
    "longitude_of_central_meridian": 8.0,
    "latitude_of_projection_origin": 50.0,
    "earth_radius": 6371229.0,
}


@pytest.mark.parametrize(
    ("lon", "lat", "bounds"),
    [
        ([20, 20.25, 20.5], [38, 38.25], (19.875, 37.875, 20.625, 38.375)),
        ([20.5, 20.25, 20], [38.25, 38], (19.875, 37.875, 20.625, 38.375)),
        ([0, 1, 358, 359], [51, 50], (-2.5, 49.5, 1.5, 51.5)),
        ([250, 251], [31, 30], (-110.5, 29.5, -108.5, 31.5)),
        ([-180, -179, 178, 179], [-17, -18], (177.5, -18.5, 181.5, -16.5)),
        (np.arange(0, 360, 2), [2, 0], (-181, -1, 179, 3)),
    ],
    ids=["south up", "east first", "Greenwich in 0-360", "west in 0-360", "antimeridian", "global"],
)
def test_cell_edges_are_half_a_cell_from_the_centres(tmp_path, lon, lat, bounds):
    dataset = wind(lon, lat)
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    assert source.sites.grid.bounds == bounds
    assert_same_wind(source, dataset)


def test_a_box_across_greenwich_in_a_global_file_keeps_its_west(tmp_path):
    dataset = wind(np.arange(0, 360, 2), [52, 50, 48])
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    cells = source.sites.grid.cell_at(np.array([-4, -2, 0, 2]), np.full(4, 50))
    block = source.read(source.fields[0], slice(None), cells)
    np.testing.assert_array_equal(block, dataset["ws100"].sel(lat=50, lon=[356, 358, 0, 2]))


@given(
    st.sampled_from([0.01, 0.05, 0.1, 0.25, 0.625, 0.28125, 1 / 12, 1 / 120]),
    st.integers(-80, 80),
    st.integers(30, 900),
)
def test_float32_coordinates_give_the_clean_cell_size(step, first, count):
    axis = regular_axis((first + step * np.arange(count)).astype(np.float32).astype(float))
    assert (axis.first, axis.exact, axis.stored.tolist()) == (first, True, list(range(count)))
    assert axis.step == pytest.approx(step, rel=1e-12)


def test_a_missing_row_stays_empty(tmp_path):
    dataset = wind(lat=[38, 38.25, 38.75])
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    assert_same_wind(source, dataset)
    assert np.isnan(at(source, 20, 38.5)).all()


def test_gaussian_latitudes_are_resampled_and_it_says_so(tmp_path):
    lat = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(12)[0])) * np.linspace(0.8, 1, 12)
    dataset = wind(lat=lat)
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    assert "resampled" in source.description["layout"]
    sites = source.sites.table
    nearest = dataset["ws100"].sel(lon=xr.DataArray(sites.lon), lat=xr.DataArray(sites.lat), method="nearest")
    np.testing.assert_array_equal(read(source), nearest)


@pytest.mark.parametrize(("lon", "lat"), [([20.0], [38.0, 38.1]), ([20.0, 20.1], [38.0]), ([20.0], [38.0])])
def test_one_row_column_or_point_is_a_grid_only_if_the_cell_size_is_known(tmp_path, lon, lat):
    dataset = wind(lon, lat)
    points, _ = opened(save(dataset, tmp_path / "a.nc"))
    assert points.sites.grid is None
    assert set(zip(points.sites["lon"], points.sites["lat"], strict=True)) == {(x, y) for x in lon for y in lat}
    dataset["ws100"].attrs |= {f"GRIB_{axis}DirectionIncrementInDegrees": 0.1 for axis in "ij"}
    for name, saved in (("b.nc", dataset), ("c.nc", dataset.squeeze())):
        source, _ = opened(save(saved, tmp_path / name))
        assert (source.sites.grid.dx, source.sites.grid.dy) == (0.1, 0.1)
        assert_same_wind(source, dataset)


def projected(mapping, x, y):
    """A grid in the system of a CF grid mapping, and its true positions."""
    crs = pyproj.CRS.from_cf(mapping | {"longitude_of_prime_meridian": 0.0})
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    dataset = wind(x, y, times=3).rename(lon="x", lat="y").assign(mapping=xr.DataArray(0, attrs=mapping))
    dataset["ws100"].attrs["grid_mapping"] = "mapping"
    return dataset, lon, lat


@pytest.mark.parametrize("form", ["axes", "km", "positions", "axes from the corner", "GRIB keys"])
def test_a_projected_grid_is_kept_in_its_own_system(tmp_path, form):
    x, y = 5500.0 * np.arange(100, 109), 5500.0 * np.arange(-207, -200)
    dataset, lon, lat = projected(LAMBERT, x, y)
    positions = {"lon": (("y", "x"), lon.astype("f4")), "lat": (("y", "x"), lat.astype("f4"))}
    if form == "km":
        dataset = dataset.assign_coords(x=("x", x / 1000, {"units": "km"}), y=("y", y / 1000, {"units": "km"}))
    if form == "positions":
        dataset = dataset.drop_vars(["x", "y"]).assign_coords(positions)
    if form == "GRIB keys":
        dataset = dataset.drop_vars(["x", "y", "mapping"]).assign_coords(positions)
        angles = {f"GRIB_{key}InDegrees": 50.0 for key in ("Latin1", "Latin2", "LaD")} | {"GRIB_LoVInDegrees": 8.0}
        dataset["ws100"].attrs = angles | {"units": "m/s", "GRIB_gridType": "lambert"}
    if form == "axes from the corner":
        dataset = dataset.assign_coords(x=x - x[0], y=y - y[0], **positions)
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    assert source.description["layout"] == "regular, kept as it is"
    np.testing.assert_allclose(source.sites.grid.bounds, [547250, -1141250, 596750, -1102750], atol=2)
    np.testing.assert_array_equal(at(source, lon, lat), dataset["ws100"].to_numpy().reshape(3, -1))


def test_x_and_y_without_a_system_ask_for_one(tmp_path):
    path = save(wind([400e3, 401e3], [4200e3, 4201e3]).rename(lon="x", lat="y"), tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"states no coordinate system\. Set wind\.crs"):
        opened(path)
    with pytest.raises(InputError, match="not longitude and latitude"):
        opened(path, crs="EPSG:4326")
    grid = opened(path, crs="EPSG:2100")[0].sites.grid
    assert (grid.crs, grid.bounds) == ("EPSG:2100", (399500, 4199500, 401500, 4201500))


@pytest.mark.parametrize("kind", ["rotated pole", "curvilinear"])
def test_a_resampled_grid_gives_each_cell_its_value_at_its_position(tmp_path, kind):
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    axis = 0.11 * np.arange(25)
    dataset, lon, lat = projected(pole | {"grid_mapping_name": "rotated_latitude_longitude"}, axis - 20, axis + 10)
    if kind == "curvilinear":
        dataset = dataset.drop_vars(["x", "y", "mapping"]).assign_coords(
            lon=(("y", "x"), lon % 360), lat=(("y", "x"), lat)
        )
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    assert source.description["layout"].startswith(f"{kind}, resampled")
    np.testing.assert_array_equal(at(source, lon, lat), dataset["ws100"].to_numpy().reshape(3, -1))
    covered = source.sites.grid.area_km2(np.flatnonzero(np.isfinite(read(source)[0]))).sum()
    assert covered == pytest.approx((25 * 0.11 * 111.3) ** 2 * np.cos(np.radians(11.3)), rel=0.04)


def test_named_sites_in_either_order_of_dimensions(tmp_path):
    values = speeds(2, 48)
    dataset = xr.Dataset(
        {"speed": (("station", "time"), values, {"units": "m/s", "height": "80 m"})},
        {"time": wind().time, "lon": ("station", [350.0, 20]), "lat": ("station", [38, np.nan])},
    ).assign(label=("station", np.array([b"Alpha", "Λήμνος".encode()]), {"cf_role": "timeseries_id"}))
    source, _ = opened(save(dataset, tmp_path / "a.nc", format="NETCDF3_CLASSIC"))
    assert source.sites.labels() == ["Alpha", "Λήμνος"]
    assert (source.sites["lon"][0], source.sites.located.tolist(), source.fields[0].height) == (-10, [True, False], 80)
    np.testing.assert_array_equal(read(source), values.T)


def test_unlabelled_coordinates_can_be_named(tmp_path):
    dataset = wind()
    path = save(dataset.rename(lon="laenge", lat="breite"), tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"no coordinates that place it\. Name them in wind\.columns"):
        opened(path)
    assert_same_wind(opened(path, columns={"lon": "laenge", "lat": "breite"})[0], dataset)


def test_files_must_share_a_grid_but_not_its_order(tmp_path):
    dataset = wind()
    first = save(dataset.isel(time=slice(24)), tmp_path / "a.nc")
    later = dataset.isel(time=slice(24, None))
    assert_same_wind(opened([first, save(later.sortby("lat"), tmp_path / "b.nc")])[0], dataset)
    with pytest.raises(InputError, match=r"a\.nc.*b\.nc.*different grids"):
        opened([first, save(later.assign_coords(lon=later.lon + 0.1), tmp_path / "b.nc")])


def test_terrain_and_sea_come_from_a_file_of_their_own(tmp_path):
    dataset = wind(lon=[20, 21], lat=[38, 39])
    dims = ("time", "lat", "lon")
    terrain = xr.Dataset(
        {"z": (dims, [[[0, 9806.65], [98.0665, 0]]], {"units": "m**2 s**-2"}), "lsm": (dims, [[[0.1, 1], [0.9, 0]]])},
        {"time": [np.datetime64("1999-01-01")], "lat": dataset.lat, "lon": dataset.lon},
    )
    source, _ = opened([save(dataset, tmp_path / "a.nc"), save(terrain, tmp_path / "z.nc")])
    np.testing.assert_allclose(source.sites["elevation"], [10, 0, 0, 1000], atol=1e-3)
    assert source.sites["sea"].tolist() == [False, True, True, False]
    assert len(source.times) == 48

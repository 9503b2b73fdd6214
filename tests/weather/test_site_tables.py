"""Weather files with a site table."""

import numpy as np
import pytest
import xarray as xr

from tests.weather.files import opened, read, save, speeds, wind
from windgis.model.errors import InputError


@pytest.fixture
def sites(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("name,lon,lat,capacity (MW)\nBeta,20.7,38.05,50\nFar,30,40,5\nALPHA,20.05,38.45,20\n")
    return path


def series(name, values, **attrs):
    return xr.Dataset(
        {name: (("time", "site"), values, attrs)}, {"time": wind().time, "site": ["Alpha", "Beta", "Gamma"]}
    )


def test_named_series_take_their_positions_from_the_table(tmp_path, sites):
    source, messages = opened(save(series("ws100", speeds(48, 3), units="m/s"), tmp_path / "a.nc"), sites=sites)
    np.testing.assert_array_equal(source.sites["lon"], [20.05, 20.7, np.nan])
    assert source.description["unmatched"] == ["Gamma"] and "Gamma" in messages[0]


def test_output_is_divided_by_each_capacity(tmp_path, sites):
    cf = np.random.default_rng(0).random((48, 3))
    path = save(series("production", cf * [20e3, 50e3, 1], units="kWh"), tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"capacities are needed\. Set generation\.sites"):
        opened(path, "cf")
    source, messages = opened(path, "cf", sites=sites)
    np.testing.assert_allclose(read(source, "cf"), cf[:, :2], atol=1e-6)
    assert source.sites["capacity_mw"].tolist() == [20, 50] and "Gamma" in messages[-1]


@pytest.mark.parametrize(("units", "capacity"), [("1", 1), ("MW", 10)])
def test_plants_of_another_technology_are_left_out(tmp_path, units, capacity):
    cf = np.random.default_rng(0).random((48, 3))
    (tmp_path / "sites.csv").write_text("name,capacity (MW),fuel\nAlpha,10,Hydro\nBeta,10,Wind\nGamma,10,Solar\n")
    path = save(series("output", cf * capacity, units=units), tmp_path / "a.nc")
    source, messages = opened(path, "cf", sites=tmp_path / "sites.csv")
    assert source.sites.technologies == ["wind", "pv"] and "Alpha (hydro)" in messages[0]
    np.testing.assert_allclose(read(source, "cf"), cf[:, 1:], atol=1e-6)


def test_a_grid_is_read_at_the_sites(tmp_path, sites):
    dataset = wind()
    source, messages = opened(save(dataset, tmp_path / "a.nc"), sites=sites)
    assert source.sites.labels() == ["Beta", "ALPHA"] and "Far" in messages[0]
    np.testing.assert_array_equal(read(source), dataset["ws100"].to_numpy()[:, [2, 0], [3, 0]])
    assert source.tiles(np.arange(2)).tolist() == [0, 1]

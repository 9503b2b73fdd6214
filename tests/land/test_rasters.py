import zipfile

import numpy as np
import pytest
import rasterio
from affine import Affine

from tests.land.studies import KILOMETRES, raster
from windgis.model.errors import InputError
from windgis.model.grid import WGS84, Grid
from windgis.model.sites import Sites
from windgis.model.tiles import refined
from windgis.sources.rasters import sample_raster

FINE = refined(KILOMETRES, 5, 5)
VALUES = np.random.default_rng(0).uniform(0, 100, FINE.shape).astype(np.float32)
MEANS = VALUES.reshape(10, 5, 10, 5).mean(axis=(1, 3)).ravel()


def test_a_cell_takes_the_mean_of_its_pixels_with_data(tmp_path):
    values = VALUES.copy()
    values[:5, :7] = -999
    raster(tmp_path / "a.tif", values, FINE, nodata=-999)
    found = sample_raster(tmp_path / "a.tif", Sites.on_grid(KILOMETRES))
    assert found == pytest.approx([np.nan, VALUES[:5, 7:10].mean(), *MEANS[2:]], rel=1e-5, nan_ok=True)


def test_south_up_and_packed_rasters_give_the_same(tmp_path):
    upwards = Affine(200, 0, FINE.west, 0, 200, FINE.bounds[1])
    raster(tmp_path / "a.tif", np.round((VALUES[::-1] - 50) * 100).astype(np.int16), FINE, transform=upwards)
    with rasterio.open(tmp_path / "a.tif", "r+") as file:
        file.scales, file.offsets = [0.01], [50]
    assert sample_raster(tmp_path / "a.tif", Sites.on_grid(KILOMETRES)) == pytest.approx(MEANS, abs=0.01)


@pytest.mark.parametrize("fill", [-9999, -1.7e308])
def test_a_zipped_raster_with_an_undeclared_fill(tmp_path, monkeypatch, fill):
    monkeypatch.setenv("WINDGIS_CACHE", str(tmp_path / "cache"))
    raster(tmp_path / "a.tif", np.where(np.arange(50) < 5, fill, VALUES.astype(float)), FINE)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.tif", "data/a.tif")
    expected = np.where(np.arange(100) % 10, MEANS, np.nan)
    assert sample_raster(tmp_path / "a.zip", Sites.on_grid(KILOMETRES)) == pytest.approx(
        expected, rel=1e-5, nan_ok=True
    )


def test_a_point_takes_its_pixel(tmp_path):
    raster(tmp_path / "a.tif", VALUES, FINE)
    lon, lat = FINE.lon_lat(np.array([0, 777, 2499]))
    sites = Sites.at_points(np.r_[lon, np.nan, -156.0, 100.0], np.r_[lat, np.nan, -38.0, 0.0])
    expected = [*VALUES.ravel()[[0, 777, 2499]], np.nan, np.nan, np.nan]
    assert sample_raster(tmp_path / "a.tif", sites) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("west", [-180.0, 0.0])
@pytest.mark.parametrize("start", [-2.0, 178.0, 358.0])
def test_a_global_raster_has_no_seam(tmp_path, west, start):
    world = Grid(WGS84, west, 90.0, 1.0, 1.0, 180, 360)
    raster(tmp_path / "a.tif", np.tile((west + np.arange(360.0)) % 360, (180, 1)), world)
    cells = Sites.on_grid(Grid(WGS84, start, 50.0, 1.0, 1.0, 1, 4))
    assert sample_raster(tmp_path / "a.tif", cells) == pytest.approx((start + np.arange(4)) % 360)


def test_the_atlas_on_the_era5_grid_is_read_pixel_for_pixel(data):
    path = data / "weather/GWA_mean_ERA5_pixel.tif"
    sites = Sites.on_grid(Grid(WGS84, -5.125, 60.125, 0.25, 0.25, 40, 80))
    with rasterio.open(path) as file:
        direct = np.ravel(list(file.sample(zip(sites["lon"], sites["lat"], strict=True))))
    assert sample_raster(path, sites) == pytest.approx(direct, rel=1e-6, nan_ok=True)


def test_unreadable_rasters_say_why(tmp_path):
    sites = Sites.on_grid(KILOMETRES)
    raster(tmp_path / "a.tif", VALUES, FINE, crs=None)
    with pytest.raises(InputError, match="look like metres"):
        sample_raster(tmp_path / "a.tif", sites)
    assert sample_raster(tmp_path / "a.tif", sites, crs="EPSG:2100") == pytest.approx(MEANS, rel=1e-5)
    with pytest.raises(InputError, match="has 1 band"):
        sample_raster(tmp_path / "a.tif", sites, band=2)
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:5000])
    with pytest.raises(InputError, match="cannot be read as a raster"):
        sample_raster(tmp_path / "a.tif", sites, crs="EPSG:2100")

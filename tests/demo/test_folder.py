import geopandas
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windgis.demo import folder, prepare
from windgis.demo.climate import INPUTS, packaged_values
from windgis.model.errors import InputError
from windgis.model.notices import WindgisWarning
from windgis.study.loading import load_study
from windgis.study.schema.zones import PACKAGED_TABLES


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folder, "YEARS", 1)
        return prepare(tmp_path_factory.mktemp("demo [1]"))


def test_the_study_is_valid_and_its_weather_says_that_it_is_simulated(study):
    loaded = load_study(study).study
    for path in (*loaded.wind.source, *loaded.solar.source):
        with xr.open_dataset(path) as weather:
            assert weather.attrs["simulated"] == "true"


def test_every_cell_of_greece_has_its_mean_wind(study):
    outline = geopandas.read_file(study.parent / "inputs/regions.geojson").union_all()
    with xr.open_dataset(study.parent / "inputs/simulated_wind.nc") as weather:
        first = weather["wind_speed"][0].to_series()
        crete = weather["wind_speed"].sel(latitude=slice(35.3, 35.1), longitude=slice(24.8, 25.6)).mean("time")
    lat, lon = first.index.to_frame().to_numpy().T
    on_land = geopandas.points_from_xy(lon, lat).within(outline)
    assert 5000 < on_land.sum() < 5500 and first[on_land].notna().all()
    lat, lon = crete.to_series().index.to_frame().to_numpy().T
    np.testing.assert_allclose(crete.to_numpy().ravel(), packaged_values("mean_speed", lon, lat), rtol=0.03)


def test_an_edited_study_and_finished_inputs_are_kept(study):
    wind, dem = study.parent / "inputs/simulated_wind.nc", study.parent / "inputs/elevation.tif"
    written, edited = wind.stat().st_mtime_ns, study.read_bytes() + b"# mine\n"
    study.write_bytes(edited)
    dem.unlink()
    with pytest.warns(WindgisWarning, match="was kept"):
        prepare(study.parent)
    assert study.read_bytes() == edited and wind.stat().st_mtime_ns == written and dem.exists()


def test_a_failed_write_leaves_nothing_that_a_rerun_would_trust(tmp_path, monkeypatch):
    def fill_the_disk(path):
        path.write_bytes(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(folder, "write_wind", fill_the_disk)
    with pytest.raises(InputError, match="No space"):
        prepare(tmp_path)
    assert not [path for path in tmp_path.rglob("*") if "wind" in path.name]


def test_each_region_has_the_lowest_subsidy_of_its_prefectures():
    lowest = pd.read_csv(PACKAGED_TABLES["greece-2011"]).groupby("region")["subsidy_medium_pct"].min() / 100
    in_the_paper = {
        "Eastern Macedonia and Thrace": "Eastern Macedonia - Thrace",
        "Epirus": "Ipeiros",
        "Ionian Islands": "Ionian",
        "South Aegean": "Southern Aegean Sea",
        "Western Greece": "West Greece",
        "Western Macedonia": "West Macedonia",
    }
    regions = geopandas.read_file(INPUTS / "regions.geojson").replace({"name": in_the_paper})
    assert regions.set_index("name")["subsidy"].to_dict() == lowest.to_dict()


def test_the_packaged_inputs_are_small():
    assert sum(path.stat().st_size for path in INPUTS.iterdir()) < 2e6

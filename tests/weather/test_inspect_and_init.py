import json
import tomllib
from pathlib import Path

import geopandas
import numpy as np
import pytest
from shapely import box

import windgis
from tests.weather.files import save, wind
from windgis.cli.init import init
from windgis.cli.inspect import inspect
from windgis.model.errors import InputError


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WINDGIS_CACHE", str(tmp_path / ".cache"))


def inspected(capsys, *paths, settings=None):
    inspect(list(map(Path, paths)), settings, as_json=True)
    return json.loads(capsys.readouterr().out)


def initialised(*paths, settings=None, out="study.toml"):
    init(list(map(Path, paths)), Path(out), settings)
    return tomllib.loads(Path(out).read_text(encoding="utf-8"))


def table(path, heading="{} (m/s)", scale=1.0):
    frame = wind(lon=[1, 2], lat=[3])["ws100"].squeeze().to_pandas().clip(0, 20) * scale
    frame.set_axis([heading.format(name) for name in ("Alpha", "Beta")], axis=1).to_csv(path)
    return path


def test_inspect_gives_variables_period_gaps_and_grid(capsys):
    answer = inspected(capsys, save(wind().drop_isel(time=[5, 6]), Path("a.nc")))
    (found,) = answer["inputs"]
    assert (found["role"], found["shape"], found["crs"], found["cell_size"]) == (
        "wind",
        [3, 4],
        "EPSG:4326",
        [0.25] * 2,
    )
    assert (found["start"], found["step_seconds"], found["missing_steps"]) == ("2020-01-01T00:00:00", 3600, 2)
    assert "ws100: wind speed at 100 m [from m s-1]" in answer["text"] and "2 steps are absent" in answer["text"]


def test_what_a_file_does_not_say_is_asked_for_and_never_filled_in(capsys):
    path = save(wind(name="speed").drop_attrs(), Path("a.nc"))
    (found,) = inspected(capsys, path)["inputs"]
    assert set(found["needs"]) == {"height", "units"} and found["steps"] == 48
    assert found["variables"][0]["height"] is None and found["variables"][0]["units"] is None
    assert not {"height", "units"} & set(initialised(path)["wind"])
    assert "Before it runs, set wind.height" in capsys.readouterr().err
    study = initialised(path, settings=["wind.height=80", "wind.units=m/s"], out="b.toml")
    assert (study["wind"]["height"], study["wind"]["units"]) == (80, "m/s")


def test_init_writes_a_study_that_runs_from_another_folder(sites_only):
    folder = Path('data [1] "x"')
    folder.mkdir()
    for day in (0, 1):
        save(wind().isel(time=slice(24 * day, 24 * day + 24)), folder / f"{day}.nc")
    geopandas.GeoSeries([box(19.9, 37.9, 20.37, 38.6)], crs=4326).to_file("county.gpkg")
    geopandas.GeoSeries([box(19.8, 38.37, 21, 39)], crs=4326).to_file("natura.shp")
    Path("curve.csv").write_text("speed (m/s),power (kW)\n0,0\n3,0\n12,2000\n25,2000\n")
    study = initialised(*folder.iterdir(), "county.gpkg", "natura.*", "curve.csv", out="studies/a.toml")
    assert study["wind"]["source"].endswith("/*.nc") and study["wind"]["turbine"] == "../curve.csv"
    sites = windgis.run("studies/a.toml", only="statistics").sites()
    expected = np.interp(wind()["ws100"][:, 1:, :2], [3, 12, 25], [0, 1, 1], right=0).mean(axis=0)
    np.testing.assert_allclose(sites["cf"], expected.ravel(), atol=1e-6)


def test_init_never_replaces_a_file_and_writes_none_for_bad_input():
    Path("study.toml").write_text("mine")
    with pytest.raises(InputError, match="never replaces"):
        initialised(save(wind(), Path("a.nc")))
    assert Path("study.toml").read_text() == "mine"
    Path("empty.nc").touch()
    for files, settings, cause in (
        (["empty.nc"], None, "is empty"),
        (["b.nc"], None, 'does not exist. Did you mean "a.nc"'),
        (["a.nc"], ["wind.heigth=3"], 'Did you mean "height"'),
        (["a.nc", table(Path("a.csv"))], None, "one main input"),
    ):
        with pytest.raises(InputError, match=cause):
            initialised(*files, settings=settings, out="new.toml")
        assert not Path("new.toml").exists()


def test_tables_are_told_apart_by_their_headings(capsys):
    Path("sites.csv").write_text("name,lon,lat,height\nAlpha,20,38,10\nBeta,21,39,12\n")
    study = initialised(table(Path("a.csv")), "sites.csv")
    assert (study["wind"]["source"], study["wind"]["sites"]) == ("a.csv", "sites.csv")
    assert "generation" in initialised(table(Path("b.csv"), "{} capacity factor", 0.05), out="b.toml")
    with pytest.raises(InputError, match="does not say whether it holds wind speeds or plant output"):
        initialised(table(Path("c.csv"), "{}"), out="c.toml")


def test_files_that_do_not_join_are_each_described(capsys):
    paths = [save(wind(), Path("a.nc")), save(wind(lon=[1, 2]), Path("b.nc"))]
    with pytest.raises(InputError, match="different grids"):
        inspect(paths)
    assert capsys.readouterr().out.count(".nc: wind") == 2


def test_real_files_of_every_kind_get_their_role(data, capsys):
    roles = {
        "greece/stations.csv": "stations",
        "greece/nomoi_okxe": "polygons",
        "greece/subsidy_by_prefecture.csv": "zone table",
        "greece/wind_farms_2021.csv": "sites",
        "greece/clc_crete.tif": "raster",
        "greece/station_reports": "wind",
        "series/norway/nve_wind_parks.geojson": "sites",
        "series/rhode_island_cf_2012.nc": "generation",
    }
    assert {name: inspected(capsys, data / name)["inputs"][0]["role"] for name in roles} == roles
    assert [found["role"] for found in inspected(capsys, data / "weather/merra2")["inputs"]] == ["wind", "solar"]


def test_the_australian_plants_get_the_units_that_fit_their_capacities(data, capsys):
    study = initialised(data / "series/aemo_2017_06_mw.csv", data / "series/aemo_sites.csv")
    assert study["generation"]["units"] == "MW" and "Check generation.units" in capsys.readouterr().err


def test_a_file_of_several_layers_is_listed_and_offered(capsys):
    for layer in ("ADM_0", "ADM_1"):
        geopandas.GeoSeries([box(19.9, 37.9, 20.37, 38.6)], crs=4326).to_file("gadm.gpkg", layer=layer)
    assert inspected(capsys, "gadm.gpkg")["inputs"][0]["layers"] == ["ADM_0", "ADM_1"]
    initialised(save(wind(), Path("a.nc")), "gadm.gpkg")
    assert '# region = { source = "gadm.gpkg", layer = "ADM_0" }' in Path("study.toml").read_text(encoding="utf-8")

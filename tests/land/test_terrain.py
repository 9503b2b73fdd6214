import numpy as np
import pytest

from tests.land.studies import KILOMETRES, box_km, landed, raster, vector, warned
from windgis.model.errors import InputError
from windgis.model.sites import Sites

EPC = {"generation": None, "wind": {"source": __file__, "turbine": "epc"}}


@pytest.mark.parametrize("by_mask", [False, True])
@pytest.mark.parametrize(("low", "at_sea", "told"), [(3, 0, "count as coast and islands"), (40, 40, "offshore curve")])
def test_a_region_of_land_keeps_the_islands_that_a_raster_misses(tmp_path, by_mask, low, at_sea, told):
    sites, wet = Sites.on_grid(KILOMETRES), np.arange(100) < low
    land = {"region": vector(tmp_path / "region.gpkg", box_km(0, 0, 10, 10))}
    if by_mask:
        sites = sites.assign(sea=wet)
    else:
        land["elevation"] = raster(tmp_path / "dem.tif", np.where(wet, -50.0, 200.0).reshape(10, 10), KILOMETRES)
    run = landed(sites, land=land, **EPC)
    assert run.sites["sea"].sum() == at_sea
    assert warned(run, told)
    assert not landed(sites, land=land | {"offshore": False}, **EPC).results.warnings


def test_the_user_s_elevation_wins_over_the_weather_model_s(tmp_path):
    dem = raster(tmp_path / "dem.tif", np.full((10, 10), 900.0), KILOMETRES)
    run = landed(Sites.on_grid(KILOMETRES).assign(elevation=100.0), land={"elevation": dem})
    assert run.sites["elevation"] == pytest.approx(900)


def test_bounds_need_four_numbers():
    with pytest.raises(InputError, match=r"land\.bounds: needs four numbers"):
        landed(KILOMETRES, land={"bounds": [20, 35, 28]})

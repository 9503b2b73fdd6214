import numpy as np
import pandas as pd
import pytest

from tests.land.studies import KILOMETRES, box_km, image, landed, output, vector, warned
from windgis.model.errors import InputError
from windgis.model.sites import Sites
from windgis.study.cache import Cache
from windgis.study.schema.zones import PACKAGED_TABLES, Zones
from windgis.study.stages.land.zones import read_zones

HALVES = [box_km(0, 0, 5, 10), box_km(5, 0, 10, 10)]


def halves(tmp_path, suffix="gpkg", **attributes):
    return vector(tmp_path / f"zones.{suffix}", HALVES, **({"name": ["West", "East"]} | attributes))


def ends(run, column):
    return run.sites[column][[0, -1]].tolist()


def test_border_cells_overlaps_and_cells_in_no_zone(tmp_path):
    boxes = [box_km(2, 0, 3, 10), box_km(0, 0, 4.4, 10), box_km(4.4, 0, 7.45, 10)]
    zones = {"source": vector(tmp_path / "a.gpkg", boxes, name=["small", "west", "east"], price=[70, 80, 90])}
    run = landed(KILOMETRES, zones=zones)
    assert image(run, "price")[0] == pytest.approx([80, 80, 70, 80, 90, 90, 90] + [np.nan] * 3, nan_ok=True)
    assert warned(run, "30 of 100 cells are in no zone")
    assert output(run, "vectors", "zones").frame[["name", "price"]].to_numpy().tolist()[0] == ["small", 70]


def test_only_usable_land_decides_a_cells_zone(tmp_path):
    region = vector(tmp_path / "r.gpkg", [box_km(0.02, 0.02, 0.06, 0.06), box_km(4, 0, 5, 1)])
    boxes = [box_km(0.01, 0.01, 0.05, 0.07), box_km(4, 0, 4.7, 1), box_km(4.7, 0, 5, 1)]
    zones = {"source": vector(tmp_path / "z.gpkg", boxes, name=["islet", "park", "open"])}
    run = landed(KILOMETRES, land={"region": region, "exclude": vector(tmp_path / "p.gpkg", boxes[1])}, zones=zones)
    assert run.sites["zone"].tolist() == ["islet", "open"]


def test_a_later_layer_overrides_only_what_it_gives(tmp_path):
    first = {"source": halves(tmp_path, subsidy=[0.2, 0.3]), "price": 80, "cost_factor": 1.1}
    second = {"source": vector(tmp_path / "b.gpkg", HALVES, tariff=[None, 99.0]), "price": "Tariff"}
    run = landed(KILOMETRES, zones=[first, second])
    assert [ends(run, key) for key in ("zone", "subsidy", "price", "cost_factor")] == [
        ["West", "East"],
        [0.2, 0.3],
        [80, 99],
        [1.1, 1.1],
    ]


def test_the_layer_with_quotas_names_the_zones(tmp_path):
    quotas = {"source": vector(tmp_path / "b.gpkg", HALVES[1], name=["West"]), "quota_mw": 50}
    run = landed(KILOMETRES, zones=[{"source": halves(tmp_path)}, quotas])
    assert ends(run, "zone") == ["West (no quota)", "West"]
    assert ends(run, "quota_mw") == pytest.approx([np.nan, 50], nan_ok=True)
    with pytest.raises(InputError, match="Only one"):
        landed(KILOMETRES, zones=[quotas, quotas])
    with pytest.raises(InputError, match="one zone but have different quotas"):
        landed(KILOMETRES, zones={"source": halves(tmp_path, name=["A", "A"], quota_mw=[1, 2])})


@pytest.mark.parametrize(
    ("attributes", "keys"),
    [
        ({"subsidy": [0.0, 0.4]}, {}),
        ({"SUBSIDY": [0, 40]}, {}),
        ({"subsidy": ["0%", "40 %"]}, {}),
        ({"subsidy": ["0", "0,4"]}, {}),
        ({"subsidy_pct": [0, 0.4]}, {"subsidy_units": "fraction"}),
        ({"subsidy_medium_pct": [0, 40], "subsidy_small_pct": [9, 50]}, {}),
        ({"L": [0, 40], "S": [9, 50]}, {"subsidy": {"large": "L", "small": "S"}, "business_size": "large"}),
    ],
)
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
def test_subsidies_however_they_are_written(tmp_path, attributes, keys):
    run = landed(KILOMETRES, zones={"source": halves(tmp_path, "shp", **attributes), **keys})
    assert ends(run, "subsidy") == pytest.approx([0, 0.4])


@pytest.mark.parametrize(
    ("attributes", "keys", "message"),
    [
        ({"subsidy": [0.5, 40]}, {}, "percent or a fraction"),
        ({"subsidy": [0, 1]}, {}, "percent or a fraction"),
        ({"subsidy_pct": [0.3, 0.4]}, {}, "percent or a fraction"),
        ({}, {"subsidy": 40}, "percent or a fraction"),
        ({"subsidy": [30, 40]}, {"subsidy_units": "fraction"}, "a share of the investment"),
        ({"subsidy": [30, 4000]}, {}, "a share of the investment"),
        ({"price": [0.087, 0.099]}, {}, "a price per MWh"),
        ({"price": ["87", "ask"]}, {}, "not a number"),
        ({"cost_factor": [100, 120]}, {}, "a factor"),
        ({"subsidy": [1, 2], "subsidy_pct": [1, 2]}, {}, "the one that you mean"),
        ({"tariff": [80, 90]}, {"price": "tarif"}, 'Did you mean "tariff"'),
    ],
)
def test_doubtful_values_are_never_guessed(tmp_path, attributes, keys, message):
    with pytest.raises(InputError, match=message):
        landed(KILOMETRES, zones={"source": halves(tmp_path, **attributes), **keys})


def test_a_table_joins_whatever_the_case_accents_and_spaces(tmp_path):
    source = halves(tmp_path, name=["Ν. ΧΊΟΥ", "Άγιο Όρος"], id=[1, 2], price=[70, 75])
    (tmp_path / "t.csv").write_bytes("row;Νομός;Price\n2;ν.χιου ;99,45\n1;Σάμος;87,85\n".encode("cp1253"))
    run = landed(KILOMETRES, zones={"source": source, "table": str(tmp_path / "t.csv")})
    assert ends(run, "price") == [99.45, 75]
    assert ends(run, "zone") == ["Ν. ΧΊΟΥ", "Άγιο Όρος"]
    assert warned(run, 'no row in t.csv (1): "Άγιο Όρος"')
    assert warned(run, 'match no polygon (1): "Σάμος"')


def test_codes_join_after_a_spreadsheet_dropped_their_zeros(tmp_path):
    pd.DataFrame({"code": [60, 7], "price": [80, 90]}).to_excel(tmp_path / "t.xlsx", index=False)
    zones = {"source": halves(tmp_path, ID=["007", "060"]), "table": str(tmp_path / "t.xlsx")}
    assert ends(landed(KILOMETRES, zones=zones | {"join": ["id", "code"]}), "price") == [90, 80]
    with pytest.raises(InputError, match=r"set zones\.join"):
        landed(KILOMETRES, zones=zones)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,price\nWest,80\nwest,90\n", "different rows"),
        ("from,to,price\nWest,East,80\nEast,West,90\n", "two ways that disagree"),
        ("name,money\nWest,80\nEast,90\n", "gives the zones nothing"),
    ],
)
def test_a_doubtful_join_is_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        landed(KILOMETRES, zones={"source": halves(tmp_path), "table": str(tmp_path / "t.csv")})


@pytest.mark.parametrize(("size", "expected"), [("large", [0.3, 0.15]), ("medium", [0.4, 0.2]), ("small", [0.5, 0.25])])
def test_the_packaged_table_by_business_size(tmp_path, size, expected):
    zones = {"source": halves(tmp_path, name=["LESVOS", "Attica"]), "table": "greece-2011", "business_size": size}
    assert ends(landed(KILOMETRES, zones=zones), "subsidy") == pytest.approx(expected)


def test_the_packaged_table_agrees_with_another_transcription(data):
    theirs = pd.read_csv(data / "greece/subsidy_by_prefecture.csv").drop_duplicates("prefecture")
    assert (
        pd.read_csv(PACKAGED_TABLES["greece-2011"]).iloc[:, 2:].to_numpy().tolist()
        == theirs.iloc[:, 2:6].to_numpy().tolist()
    )


def test_zones_elsewhere_are_an_error(tmp_path):
    with pytest.raises(InputError, match="does not overlap the sites"):
        landed(KILOMETRES, zones={"source": vector(tmp_path / "a.gpkg", box_km(90, 0, 95, 5))})


def test_a_station_off_the_coast_is_kept_in_the_nearest_zone(tmp_path):
    lon, lat = KILOMETRES.lon_lat(np.array([90, 99]))
    sites = Sites.at_points(np.r_[lon, lon[1] + 0.05, 24.5, 30], np.r_[lat, lat[1], lat[1], 38])
    source = halves(tmp_path)
    run = landed(sites, land={"region": source}, zones={"source": source}, interpolation={})
    assert run.sites["available"].tolist() == [1, 1, 0, 0]
    assert run.sites.table["zone"].fillna("").tolist() == ["West", "East", "East", ""]


def test_a_changed_price_redoes_no_geometry(tmp_path, monkeypatch):
    cache = Cache(tmp_path / "cache")
    landed(KILOMETRES, cache, zones={"source": halves(tmp_path, price=[80, 90])})
    monkeypatch.setattr("windgis.study.stages.land.usable.survey", None)
    run = landed(KILOMETRES, cache, zones={"source": halves(tmp_path, price=[85, 90])}, land={"mw_per_km2": 3})
    assert ends(run, "price") == [85, 90]


def test_the_packaged_table_joins_to_greek_names_and_to_no_other_place(tmp_path):
    def subsidies(*names):
        return ends(
            landed(KILOMETRES, zones={"source": halves(tmp_path, name=names), "table": "greece-2011"}), "subsidy"
        )

    assert subsidies("Νομός Λαρίσης", "Κυκλάδες") == pytest.approx([0.35, 0.25])
    assert subsidies("ΑΡΤΑ", "Αρτάκη") == pytest.approx([0.45, np.nan], nan_ok=True)


def test_the_packaged_table_joins_to_the_real_prefectures(data):
    (layer,) = read_zones((Zones(source=data / "greece/nomoi_okxe/nomoi_okxe.shp", table="greece-2011"),))
    theirs = pd.read_csv(data / "greece/subsidy_by_prefecture.csv").set_index("NAME_GR")["subsidy_medium_pct"] / 100
    assert layer.values.set_index("name")["subsidy"].dropna().to_dict() == pytest.approx(theirs.to_dict())

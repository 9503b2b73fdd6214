import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import windgis
from windgis.model.errors import InputError
from windgis.model.notices import collect_warnings
from windgis.model.panel import Panel
from windgis.model.results import Results
from windgis.model.sites import Sites
from windgis.study.appraisal.wording import money
from windgis.study.context import Run
from windgis.study.schema import Study
from windgis.study.schema.finance import Finance
from windgis.study.stages.finance import run_finance

LEMNOS_CF = 6_619_214 / 99.45 / (32 * 8766 * 0.98 * 0.94)
MIXED = {"cf": [0.3, 0.17], "technology": ["wind", "pv"], "price": [99.45] * 2, "subsidy": [0.4] * 2}


class Appraised:
    def __init__(self, finance=None, panel=None, lon=25.0, **columns):
        count = len(columns["cf"])
        sites = Sites.at_points(np.full(count, lon), np.full(count, 39.0), **columns)
        self.run = Run(Study.model_construct(finance=Finance(**finance or {})), Results("test"), sites, panel=panel)
        with collect_warnings() as self.warnings:
            run_finance(self.run)
        (self.chapter,) = self.run.results.chapters
        self.layers = {layer.name: layer for layer in self.chapter.layers}
        self.tables = {table.name: table.frame for table in self.chapter.tables}

    def __getitem__(self, name):
        return self.layers[name].values


def test_a_zone_wins_over_the_section_and_the_section_fills_the_rest():
    result = Appraised({"price": 70, "subsidy": 0.1}, cf=[LEMNOS_CF] * 2, price=[99.45, np.nan], subsidy=[0.4, np.nan])
    assert result["npv"][0] == pytest.approx(38_409_989, abs=5)
    assert (result["price"].tolist(), result["subsidy"].tolist()) == ([99.45, 70], [0.4, 0.1])
    assert result.run.sites["npv_per_mw"][0] == pytest.approx(38_409_989 / 32)
    assert result.run.sites["subsidy_per_mw"][0] == pytest.approx(11_930_000 / 32)
    assert any("zones give the price of 1 and the subsidy of 1 of 2" in line for line in result.chapter.assumptions)
    assert result.tables["cash_flow"]["present_value"].sum() == pytest.approx(38_409_989, abs=5)
    assert "pays at 2 of 2 sites" in result.run.results.decision[0]
    assert not result.warnings


def test_a_price_that_no_site_takes_is_warned_of():
    (warning,) = Appraised({"price": 70}, cf=[0.3], price=[99.45]).warnings
    assert "finance.price has no effect" in warning


def test_ramps_part_at_zero_and_at_the_discount_rate():
    layers = Appraised(cf=[0.2, 0.3], subsidy=[0.4, 0.4]).layers
    assert (layers["npv"].ramp, layers["npv"].centre) == ("diverging", 0)
    assert (layers["irr"].centre, layers["irr_equity"].centre) == (pytest.approx(0.050875), 0.13)


def test_each_technology_parts_its_irr_at_its_own_rate():
    layers = [layer for layer in Appraised(**MIXED).chapter.layers if layer.name == "irr"]
    assert {layer.sites.technologies[0]: layer.centre for layer in layers} == pytest.approx(
        {"wind": 0.050875, "pv": 0.071875}
    )


def test_the_standard_views_are_the_same_beside_the_preset_as_when_chosen():
    beside = Appraised(cf=[0.2, 0.4], subsidy=[0.3, 0.0])
    for view in ("project", "equity"):
        chosen = Appraised({"view": view}, cf=[0.2, 0.4], subsidy=[0.3, 0.0])
        np.testing.assert_allclose(beside[f"npv_{view}"], chosen["npv"])
        np.testing.assert_allclose(beside[f"irr_{view}"], chosen["irr"])


def test_npv_scales_with_the_farm_but_its_line_does_not():
    small, large = (Appraised({"farm_mw": mw}, cf=[0.3, 0.3], connection_km=[0, 10]) for mw in (32, 64))
    assert large["npv"][0] == pytest.approx(2 * small["npv"][0])
    assert large.run.sites["investment_per_mw"][1] == pytest.approx(29_825_000 / 32 + 1_500_000 / 64)


def test_measured_output_loses_nothing_more():
    result = Appraised(cf=[0.3, 0.3], losses_included=[True, False])
    np.testing.assert_allclose(result["energy"], 0.3 * 32 * 8766 * np.array([1, 0.98 * 0.94]))


def test_solar_beside_wind_gets_neither_its_tariff_nor_its_subsidy():
    result = Appraised({"subsidy": 0.2}, **MIXED)
    assert (result["price"].tolist(), result["subsidy"].tolist()) == ([99.45, 65], [0.4, 0])
    assert result.run.sites["investment_per_mw"][1] == 600_000
    assert any("illustrative price" in warning and "finance.pv.price" in warning for warning in result.warnings)
    assert not Appraised({"pv": {"price": 65}}, **MIXED).warnings


def test_solar_shares_incentives_when_told_to_or_when_alone():
    assert Appraised({"pv": {"shared_incentives": True}}, **MIXED)["subsidy"].tolist() == [0.4, 0.4]
    alone = {"cf": [0.17], "technology": ["pv"]}
    assert Appraised({"price": 120}, **alone)["price"] == 120
    assert Appraised({"price": 120, "pv": {"price": 50}}, **alone)["price"] == 50
    assert Appraised(**alone)["price"] == 65


def test_the_preset_abroad_and_in_another_currency_is_warned_of():
    assert "outside Greece" in Appraised(cf=[0.3], lon=8.0).warnings[0]
    assert "not converted" in Appraised({"currency": "NOK"}, cf=[0.3]).warnings[0]
    own = {"currency": "NOK", "price": 600, "investment_per_mw": 1.4e7, "operation_per_mw": 4e5}
    result = Appraised(own, cf=[0.3], lon=8.0)
    assert (result.warnings, result.layers["lcoe"].units, result.run.results.currency) == ([], "NOK/MWh", "NOK")


def test_a_subsidy_above_the_limit_is_refused_until_the_limit_is_raised():
    with pytest.raises(InputError, match=r"finance\.max_subsidy"):
        Appraised(cf=[0.3], subsidy=[0.8])
    result = Appraised({"max_subsidy": 0.8}, cf=[0.3], subsidy=[0.8])
    assert result["discount_rate"] == pytest.approx(0.2 * 0.13)  # no loan is left


def test_several_roots_get_a_layer_only_where_they_occur():
    assert "irr_roots" not in Appraised(cf=[0.3]).layers
    assert Appraised({"decommissioning_per_mw": 3e5}, cf=[0.3, 0.0])["irr_roots"].tolist() == [2, 1]


def test_zones_are_summed_up_by_usable_area():
    result = Appraised(
        cf=[0.1, 0.4, 0.3, 0.5, np.nan],
        zone=["a", "a", None, "a", "a"],
        available=[1, 1, 1, 0, 1],
        available_km2=[3.0, 1.0, 2.0, 0.0, 5.0],
    )
    table = result.tables["finance_by_zone"].set_index("zone")
    assert table.index.tolist() == ["(no zone)", "a"]
    assert table.loc["a", ["available_km2", "cf", "profitable"]].tolist() == pytest.approx([4, 0.175, 0.25])
    assert table.loc["a", "best_irr"] == result["irr"][1]
    assert result.run.results.summary["finance"]["wind"]["best"]["npv"] == pytest.approx(result["npv"][1])
    assert np.isnan(result["npv"][4])


def panel_of(first, last):
    times = pd.date_range(first, last, freq="D")
    return Panel.of(np.random.default_rng(1).uniform(0, 0.7, (len(times), 2)).astype(np.float32), times)


def test_p50_and_p90_come_from_whole_years_counted_from_the_start():
    panel = panel_of("2010-07-01", "2016-08-31")
    result = Appraised(panel=panel, cf=panel.values.mean(axis=0))
    years = pd.DataFrame(panel.values, panel.times).astype(float).resample("YS-JUL").mean()[:-1]
    energy = years * 32 * 8766 * 0.98 * 0.94
    np.testing.assert_allclose(result["energy_p50"], energy.mean())
    np.testing.assert_allclose(result["energy_p90"], norm.ppf(0.1, energy.mean(), energy.std()))


def test_a_year_and_a_half_gives_no_p90_and_a_warning():
    panel = panel_of("2010-01-01", "2011-06-30")
    result = Appraised(panel=panel, cf=panel.values.mean(axis=0))
    assert "there are 1" in result.run.results.skipped["p50_p90"]
    assert "1.5 years" in result.warnings[0]


def test_the_function_gives_what_the_stage_gives():
    stage = Appraised({"view": "equity"}, cf=[0.2, 0.4], price=[80, np.nan])
    function = windgis.appraise(np.array([0.2, 0.4]), price=[80, np.nan], view="equity")
    for name in ("npv", "irr", "lcoe", "payback", "break_even_price"):
        np.testing.assert_allclose(getattr(function, name), stage[name])


def test_large_sums_are_told_in_three_figures():
    sums = [1_742_100_000, 999_600_000, -308_765_625, 9_996_000, 1_063_937, 932_031.25, -0.2]
    told = ["1.74 billion", "1.00 billion", "-309 million", "10.0 million", "1.06 million", "932,031", "0"]
    assert [money(amount, "EUR") for amount in sums] == [f"{text} EUR" for text in told]


def test_sites_at_sea_are_not_given_onshore_costs_in_silence():
    sites = {"cf": [0.4, 0.3], "sea": [True, False]}
    assert "1 wind site(s) count as being at sea" in Appraised(**sites).warnings[0]
    assert not Appraised({"investment_per_mw": 3e6, "operation_per_mw": 8e4}, **sites).warnings

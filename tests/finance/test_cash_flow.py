import numpy as np
import numpy_financial as npf
import pytest
import pyxirr
from hypothesis import given
from hypothesis import strategies as st

from windgis.finance import metrics
from windgis.finance.statement import cash_flow_table, headline, tornado
from windgis.finance.terms import Farms
from windgis.study.appraisal.case import case_of
from windgis.study.schema.finance import Finance

LEMNOS_MWH = 6_619_214 / 99.45  # 66,558.2: the paper's revenue over its price
LEMNOS = Farms.of(LEMNOS_MWH, 99.45, 0.40)


def terms(**keys):
    return case_of(Finance(**keys), "wind").terms


def figures(farm, **keys):
    return {name: value[0] for name, value in headline(terms(**keys), farm).items()}


def column(name, farm, **keys):
    return np.array([row[name] for row in cash_flow_table(terms(**keys), farm)])


@pytest.mark.parametrize(
    ("name", "expected", "within"),
    [
        ("investment", 29_825_000, 0.01),
        ("revenue", 6_619_214, 0.01),
        ("operation", 878_576, 1),
        ("loan_payment", 1_486_243, 1),
        ("wacc", 0.050875, 1e-12),
        ("irr", 0.2549, 5e-5),
        ("npv", 38_409_989, 5),  # half a euro of revenue a year is worth 5
    ],
)
def test_lemnos(name, expected, within):
    assert figures(LEMNOS)[name] == pytest.approx(expected, abs=within)


def test_lemnos_with_spreadsheet_timing_is_near_the_papers_printed_npv():
    npv = figures(LEMNOS, discount_year_zero=True)["npv"]
    assert npv == pytest.approx(36_550_483, abs=5)
    assert npv == pytest.approx(36_532_000, rel=6e-4)


def test_the_papers_energy_gives_its_revenue_after_one_more_availability():
    assert figures(Farms.of(67_917 * 0.98, 99.45))["revenue"] == pytest.approx(6_619_214, rel=1e-5)


def test_depreciation_is_the_papers_table_2():
    expected = [0] + [3_055_300] * 8 + [2_764_100, 2_618_500] + [0] * 10
    np.testing.assert_allclose(column("depreciation", LEMNOS), expected, atol=1e-6)


def test_farm_losses_are_taken_once():
    gross = 0.3 * 32 * 8766
    net = terms().net_energy(np.array([0.3, 0.3]), np.array([False, True]))
    np.testing.assert_allclose(net, [gross * 0.98 * 0.94, gross])


def ledger(view, energy, price, subsidy, factor, km, keys):
    """The accounts of one farm, a year at a time, with numpy-financial's loan."""
    size, years, term = keys["farm_mw"], keys["years"], keys["loan_years"]
    investment = keys["investment_per_mw"] * size * factor + 150_000 * km
    private = investment * (1 - subsidy)
    equity = min(keys["equity_share"] * investment, private)
    debt = private - equity
    book = base = investment if view == "paper" else private
    flows, losses, owed = [-equity if view == "equity" else -private], [], debt
    for year in range(1, years + 1):
        revenue = energy * price * ((1 - keys["degradation"]) * (1 + keys["price_growth"])) ** (year - 1)
        fixed = size * (21_250 + keys["decommissioning_per_mw"] * (year == years))
        earned = revenue * 0.97 - fixed * (1 + keys["inflation"]) ** (year - 1)
        written_off = min(book, keys["depreciation"] * base)
        book -= written_off
        interest = repaid = 0.0
        if year <= term and view != "project":
            interest = -float(npf.ipmt(0.07, year, term, debt))
            repaid = owed if year == years else -float(npf.ppmt(0.07, year, term, debt))
            owed -= repaid
        profit = earned - written_off - interest
        if profit < 0:
            losses.append([year, -profit])
        for loss in losses:
            if profit > 0 and year - loss[0] <= keys["loss_carry_forward"]:
                used = min(profit, loss[1])
                profit, loss[1] = profit - used, loss[1] - used
        flows.append(earned - interest - 0.25 * max(profit, 0) - (repaid if view == "equity" else 0))
    cost = equity * 0.13 + debt * 0.07 * 0.75
    return flows, {"paper": cost / investment, "project": cost / private, "equity": 0.13}[view]


studies = st.fixed_dictionaries(
    {
        "farm_mw": st.floats(1, 200),
        "years": st.integers(1, 35),
        "loan_years": st.integers(1, 25),
        "investment_per_mw": st.floats(5e5, 3e6),
        "depreciation": st.floats(0, 0.3),
        "equity_share": st.floats(0.05, 1),
        "degradation": st.floats(0, 0.02),
        "price_growth": st.floats(-0.02, 0.05),
        "inflation": st.floats(0, 0.05),
        "decommissioning_per_mw": st.sampled_from([0, 8e4]),
        "loss_carry_forward": st.sampled_from([0, 1, 5, 100]),
    }
)
sites = st.tuples(st.floats(200, 5000), st.floats(30, 120), st.floats(0, 0.5), st.floats(0.5, 2), st.floats(0, 40))
VIEWS = ["paper", "project", "equity"]


@pytest.mark.parametrize("view", VIEWS)
@given(keys=studies, site=sites)
def test_each_view_matches_a_ledger_kept_year_by_year(view, keys, site):
    inputs = (site[0] * keys["farm_mw"], *site[1:])
    flows, rate = ledger(view, *inputs, keys)
    farm = Farms.of(*inputs)
    result = figures(farm, view=view, **keys)
    np.testing.assert_allclose(column("cash_flow", farm, view=view, **keys), flows, atol=1e-4)
    assert result["npv"] == pytest.approx(pyxirr.npv(rate, flows), abs=1e-3)
    if np.isfinite(result["irr"]) and not result["several_irr"]:
        assert result["irr"] == pytest.approx(npf.irr(flows), abs=1e-8)


@pytest.mark.parametrize("view", VIEWS)
@given(keys=studies, site=sites)
def test_npv_is_zero_at_the_break_even_price(view, keys, site):
    energy = site[0] * keys["farm_mw"]
    price = figures(Farms.of(energy, *site[1:]), view=view, **keys)["break_even_price"]
    flows, rate = ledger(view, energy, price, *site[2:], keys)
    assert pyxirr.npv(rate, flows) == pytest.approx(0, abs=2)


def test_lcoe_is_the_textbook_annuity_and_ignores_price_and_subsidy():
    expected = (-npf.pmt(0.08, 20, 29_825_000) + 680_000) / 70_000
    for price, subsidy in ((50, 0), (120, 0.4)):
        lcoe = figures(Farms.of(70_000, price, subsidy), discount_rate=0.08, revenue_fee=0)["lcoe"]
        assert lcoe == pytest.approx(expected)


def test_without_tax_or_subsidy_lcoe_is_the_projects_break_even_price():
    keys = {"tax_rate": 0, "degradation": 0.01, "inflation": 0.02, "decommissioning_per_mw": 5e4}
    project = figures(Farms.of(70_000, 80), view="project", **keys)
    assert project["lcoe"] == pytest.approx(project["break_even_price"])
    assert figures(Farms.of(70_000, 80), view="equity", **keys)["lcoe"] == pytest.approx(project["lcoe"])


def test_payback_is_the_last_time_that_the_sum_turns_positive():
    flows = np.array([[-10, 4, 4, 4, 4], [-10, 12, -4, 4, 1], [-10, 1, 1, 1, 1], [-10, 8, 8, 0, -7], [0, 1, 1, 1, 1]])
    np.testing.assert_allclose(metrics.payback(flows.T.astype(float)), [2.5, 2.5, np.nan, np.nan, 0])


def test_a_site_with_no_wind_loses_everything_and_has_no_rates():
    result = figures(Farms.of(0.0, 87.85), view="project")
    assert result["npv"] == pytest.approx(-29_825_000 + npf.pv(result["wacc"], 20, 680_000))
    assert np.isnan([result[name] for name in ("irr", "lcoe", "payback", "break_even_price")]).all()


def test_decommissioning_flags_a_second_root_and_keeps_the_sensible_one():
    result = figures(LEMNOS, decommissioning_per_mw=3e5)
    assert result["several_irr"]
    assert result["irr"] == pytest.approx(0.2549, abs=0.005)


def test_results_do_not_depend_on_the_block(monkeypatch):
    farms = Farms.of(np.linspace(0, 150_000, 101), 87.85, np.linspace(0.5, 0, 101))
    settings = terms(view="equity", decommissioning_per_mw=1e5)
    whole = headline(settings, farms)
    monkeypatch.setattr(metrics, "BLOCK", 7)
    for name, values in headline(settings, farms).items():
        np.testing.assert_allclose(values, whole[name], rtol=1e-9, err_msg=name)


def test_the_tornado_ranks_costs_as_the_paper_does():
    rows = {row["input"]: row for row in tornado(terms(), LEMNOS)}
    assert next(name for name in rows if name.startswith("investment")) == "investment: equipment"
    assert next(name for name in rows if name.startswith("operation")) == "operation: maintenance"
    dearer = figures(LEMNOS, investment_per_mw={"equipment": 1.2 * 26_070_000 / 32})
    assert rows["investment: equipment"]["npv_high"] == pytest.approx(dearer["npv"])
    assert rows["price"]["irr_low"] == pytest.approx(figures(Farms.of(LEMNOS_MWH, 0.8 * 99.45, 0.4))["irr"])
    assert "grid connection" not in rows

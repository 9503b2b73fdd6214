"""The map and the report in real Chromium, with the network blocked."""

import re

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from selenium.webdriver.support.select import Select

from tests.publish.browser import faults, visit
from tests.publish.studies import GRIDS, HOSTILE, grid_results, publish
from windgis.model.grid import Grid
from windgis.publish import surfaces
from windgis.publish.catalogue import entries
from windgis.publish.jobs import Options
from windgis.publish.scales import scale_for


def text_of(browser, selector):
    return browser.execute_script("return document.querySelector(arguments[0]).textContent", selector)


def choose(browser, name):
    option = browser.find_element("css selector", f"option[data-name={name}]")
    Select(browser.find_element("id", "layer")).select_by_value(option.get_attribute("value"))


def point_at(browser, lon, lat, click=False):
    """Move the real pointer to the pixel at a position, and return where on the globe that pixel is."""
    x, y, lon, lat = browser.execute_script(
        """const box = map_windgis.getContainer().getBoundingClientRect();
        const at = map_windgis.latLngToContainerPoint([arguments[1], arguments[0]]);
        const back = map_windgis.containerPointToLatLng(at);
        return [box.left + at.x, box.top + at.y, back.lng, back.lat];""",
        lon,
        lat,
    )
    for kind in ("mouseMoved", "mousePressed", "mouseReleased")[: 3 if click else 1]:
        button = {} if kind == "mouseMoved" else {"button": "left", "clickCount": 1}
        browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, "x": x, "y": y, **button})
    return lon, lat


def hovered(browser):
    readout = browser.find_element("id", "readout")
    return np.float32(readout.get_attribute("data-value") if readout.is_displayed() else np.nan)


def sampled(path, lon, lat):
    with rasterio.open(path) as raster:
        x, y = Transformer.from_crs(4326, raster.crs.to_wkt(version="WKT2_2019"), always_xy=True).transform(lon, lat)
        if raster.crs == "EPSG:4326":
            x = (x - raster.bounds.left) % 360 + raster.bounds.left
        return np.array([value[0] for value in raster.sample(zip(np.atleast_1d(x), np.atleast_1d(y), strict=True))])


def unwrapped_centres(grid, cells):
    lon, lat = grid.lon_lat(np.asarray(cells))
    return np.where(lon < -90, lon + 360, lon), lat


@pytest.mark.parametrize("case", ["geographic", "projected", "rotated", "antimeridian", "tiny"])
def test_hovering_gives_the_geotiffs_value_in_the_far_north_and_south(browser, published, case):
    grid, folder = GRIDS[case], published(case)[1]
    visit(browser, folder / "map.html")
    cells = [grid.width // 2, grid.width - 2, grid.size - grid.width // 2, grid.size - 2]
    for layer in ("cf", "npv"):
        choose(browser, layer)
        assert browser.find_element("css selector", "#legends > :not([hidden])").text.startswith(
            {"cf": "Capacity factor", "npv": "Net present value"}[layer]
        )
        values = []
        for lon, lat in zip(*unwrapped_centres(grid, cells), strict=True):
            position = point_at(browser, lon, lat)
            values.append(hovered(browser))
            np.testing.assert_equal(values[-1], sampled(folder / f"layers/{layer}.tif", *position)[0])
        assert np.isfinite(values).sum() >= 3
    assert faults(browser) == []


@pytest.mark.parametrize("case", GRIDS)
def test_every_pixel_has_the_colour_of_the_geotiffs_cell_under_it(browser, published, case):
    results, folder = published(case)
    visit(browser, folder / "map.html")
    lon, lat, *colour = np.array(
        browser.execute_script(
            """const canvas = document.getElementById("values"), box = canvas.getBoundingClientRect();
            const origin = map_windgis.getContainer().getBoundingClientRect(), found = [];
            const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
            for (let y = 0; y < canvas.height; y += 13) for (let x = 0; x < canvas.width; x += 11) {
              const at = map_windgis.containerPointToLatLng([
                box.left - origin.left + (x + 0.5) * box.width / canvas.width,
                box.top - origin.top + (y + 0.5) * box.height / canvas.height]);
              found.push([at.lng, at.lat, ...pixels.subarray(4 * (y * canvas.width + x)).slice(0, 4)]);
            }
            return found;"""
        )
    ).T
    values, entry = sampled(folder / "layers/cf.tif", lon, lat), entries(results)[0]
    covered = np.isfinite(values)
    assert covered.sum() > 500
    np.testing.assert_array_equal(colour[3] > 0, covered)
    expected = scale_for(entry.meaning, entry.values).paint(values[covered])
    assert np.abs(np.array(colour[:3]).T[covered] - expected).max() <= 1


def test_the_slider_moves_the_portfolio_along_the_frontier(browser, published):
    results, folder = published("projected")
    visit(browser, folder / "map.html")

    def figures():
        shown = [text_of(browser, f"#figure-{name} dd") for name in ("sites", "mean", "sigma", "npv")]
        return [*shown, len(browser.find_elements("css selector", "path.site"))]

    chosen = figures()
    assert chosen[:3] == ["3", "27.5%", "10.3%"]
    slider = browser.find_element("id", "slider")
    slider.send_keys("\ue010")  # End
    npv = results.frontier.sites["npv_per_mw"]
    assert figures()[:3] == ["1", "40.0%", "30.0%"]
    assert float(figures()[3].replace("−", "-").rstrip("M")) == pytest.approx(100 * npv[2] / 1e6, rel=5e-3)
    slider.send_keys("\ue012" * 20)  # Left, to a mean of 37.5%: a quarter and three quarters
    assert figures()[:3] == ["2", "37.5%", f"{np.hypot(0.25 * 0.2, 0.75 * 0.3):.1%}"]
    assert figures()[4] == 2
    browser.find_element("id", "reset").click()
    assert figures() == chosen
    browser.find_element("css selector", "input[value=portfolio]").click()
    assert figures()[4] == 0
    assert faults(browser) == []


def test_names_stay_text_on_the_map(browser, published):
    results, folder = published("points")
    visit(browser, folder / "map.html")
    assert text_of(browser, "h1") == results.title
    choose(browser, "zone")
    for name, lon, lat in zip(HOSTILE, results.sites["lon"], results.sites["lat"], strict=False):
        browser.execute_script("map_windgis.closePopup().setView(arguments[0], 7, {animate: false})", [lat, lon])
        point_at(browser, lon, lat)
        assert text_of(browser, "#readout") == f"{name}{name} · {name}"  # its class, its name and its zone
        point_at(browser, lon, lat, click=True)
        assert text_of(browser, ".card strong") == name
    assert all(name in text_of(browser, "#legends") for name in HOSTILE)
    assert browser.execute_script("return [window.hacked, document.images.length]") == [None, 0]
    assert faults(browser) == []


@pytest.mark.parametrize("case", ["geographic", "points", "nowhere"])
def test_the_report_opens_with_the_decision_and_keeps_names_as_text(browser, published, case):
    results, folder = published(case)
    visit(browser, folder / "report.html")
    assert text_of(browser, "main p") == results.decision[0]
    page = text_of(browser, "body")
    assert all(text in page for text in (*HOSTILE, *results.warnings, *results.skipped.values()))
    assert ("Simulated" in page) == results.simulated
    assert "50.0%" in page
    assert "−2,000,000" in page
    assert browser.execute_script("return [window.hacked, [...document.images].map(i => i.naturalWidth > 0)]") == [
        None,
        [True],
    ]
    assert faults(browser) == []


@pytest.mark.parametrize("page", ["map.html", "report.html"])
def test_pages_fit_a_phone(browser, published, page):
    visit(browser, published("geographic")[1] / page, 375, 667)
    assert browser.execute_script("return [innerWidth, document.documentElement.scrollWidth]") == [375, 375]
    assert faults(browser) == []


def test_a_thinned_map_says_so_and_shows_each_blocks_middle_cell(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(surfaces, "_MOST_VALUES", 0)
    monkeypatch.setattr(surfaces, "_FEWEST_CELLS", 400)
    grid = Grid("EPSG:4326", 20, 40, 0.1, 0.1, 60, 60)
    publish(grid_results(grid), tmp_path)
    visit(browser, tmp_path / "map.html")
    assert "3 × 3 cells" in text_of(browser, ".thinned")
    lon, lat = grid.lon_lat(np.array([12 * 60 + 33, 13 * 60 + 34]))
    point_at(browser, lon[0], lat[0])
    assert hovered(browser) == sampled(tmp_path / "layers/cf.tif", lon[1], lat[1])[0]


def test_tiles_are_asked_for_only_when_set_and_their_credit_is_text(browser, tmp_path):
    """The address is relative, so the requests go to the test's own folder."""
    options = Options(tiles="tiles/{z}/{x}/{y}.png", tiles_credit=HOSTILE[0] + HOSTILE[2])
    publish(grid_results(GRIDS["tiny"]), tmp_path, options)
    visit(browser, tmp_path / "map.html")
    assert options.tiles_credit in text_of(browser, ".leaflet-control-attribution")
    tile = browser.find_element("css selector", "img.leaflet-tile").get_attribute("src")
    assert re.search(r"/tiles/\d+/\d+/\d+\.png$", tile)


def test_a_plans_totals_include_its_site_with_no_position(browser, published):
    results, folder = published("points")
    npv = 100 * results.frontier.sites["npv_per_mw"] @ [0.5, 0.25, 0.25]
    visit(browser, folder / "map.html")
    assert text_of(browser, "#figures").startswith("Sites3")
    assert text_of(browser, "#figure-npv dd") == f"{npv / 1e6:.3g}M"
    assert text_of(browser, "#plan-key") == "Wind 100 MW2 of them are on the map"
    visit(browser, folder / "report.html")
    assert f"{npv / 1e6:.3g}M EUR" in text_of(browser, ".tiles")
    assert "2 of the 3 chosen sites are drawn" in text_of(browser, ".plan")


def test_chosen_sites_and_existing_farms_have_pop_ups(browser, published):
    results, folder = published("antimeridian")
    visit(browser, folder / "map.html")
    lon, lat = results.sites["lon"][0], results.sites["lat"][0]
    point_at(browser, lon + 3.3, lat - 0.45, click=True)
    assert text_of(browser, ".card") == f"{HOSTILE[3]}Capacity12.5 MW"
    visit(browser, folder / "map.html")
    point_at(browser, results.sites["lon"][-1] + 360, results.sites["lat"][-1], click=True)
    assert "Capacity25 MWShare25.0%" in text_of(browser, ".card")

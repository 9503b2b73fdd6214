"""The real cdsapi client against a stand-in for the Climate Data Store on loopback."""

import io
import json
import threading
import zipfile
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.weather.files import components, opened, wind
from windgis.cli.fetch import fetch
from windgis.model.errors import InputError, WindgisError
from windgis.model.notices import collect_warnings
from windgis.sources.era5 import download
from windgis.sources.era5.orders import plan_orders, region_box

BOX = "20.1,38.1,20.6,38.4"


def answer(request):
    """What the store sends: NetCDF, or a zip of two if accumulated variables are asked for too."""
    north, west, south, east = request["area"]
    times = [
        f"{request['year'][0]}-{request['month'][0]}-{day} {time}" for day in request["day"] for time in request["time"]
    ]
    dataset = wind(np.arange(west, east + 0.1, 0.25), np.arange(north, south - 0.1, -0.25), times)
    content = bytes(components(dataset).rename(time="valid_time").to_netcdf(engine="scipy"))
    if "surface_solar_radiation_downwards" not in request["variable"]:
        return content
    sun = (xr.ones_like(dataset["ws100"]) * 2e6 * (dataset.time.dt.hour == 12)).assign_attrs(units="J m**-2")
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("data_stream-oper_stepType-instant.nc", content)
        archive.writestr("data_stream-oper_stepType-accum.nc", bytes(sun.rename("ssrd").to_netcdf(engine="scipy")))
    return buffer.getvalue()


class Store(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def reply(self, body, status=200, length=None):
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(length or len(content)))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["inputs"]
        self.server.requests.append(request | {"path": self.path})
        fault = self.server.faults.get(request["month"][0])
        if self.headers["PRIVATE-TOKEN"] != "stand-in":
            self.reply({"title": "Authentication failed"}, 401)
        elif isinstance(fault, tuple):
            self.reply({"title": fault[1]}, fault[0])
        else:
            self.server.fault, self.server.content = fault, answer(request)
            self.reply({"links": [{"rel": "monitor", "href": f"{self.server.url}/jobs/1"}]}, 201)

    def do_GET(self):
        path, fault, content = self.path.split("?")[0], self.server.fault, self.server.content
        content = content[:-500] if fault == "damaged" else content
        if path.endswith("/jobs/1"):
            self.reply({"status": "failed" if fault == "failed" else "successful"})
        elif path.endswith("/results") and fault == "failed":
            self.reply({"title": "The job has failed", "traceback": "MARS returned no data"}, 400)
        elif path.endswith("/results"):
            self.reply({"asset": {"value": {"href": f"{self.server.url}/file", "file:size": len(content)}}})
        elif path.endswith("/file"):
            self.reply(content[:1000] if fault == "dropped" else content, length=len(content))
        else:
            self.reply({})

    do_HEAD = do_GET


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    """Every test here points the client at the stand-in, and hides the user's own settings."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Store)
    server.url = f"http://127.0.0.1:{server.server_port}/api"
    server.requests, server.faults, server.fault, server.content = [], {}, None, b""
    settings = {"CDSAPI_URL": server.url, "CDSAPI_KEY": "stand-in", "CDSAPI_RC": str(tmp_path / "none")}
    for name, value in (settings | {"no_proxy": "127.0.0.1", "NO_PROXY": "127.0.0.1"}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(download, "RETRY_SECONDS", 0)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_months_are_asked_for_one_by_one_and_read_as_one_series(store, tmp_path):
    fetch("era5", "2020-01-30", "2020-02", box=BOX, out=tmp_path / "era5")
    first, second = store.requests
    assert first["path"].endswith("/reanalysis-era5-single-levels/execution")
    assert (first["area"], first["day"], len(second["day"])) == ([38.5, 20, 38, 20.75], ["30", "31"], 29)
    assert (first["data_format"], first["product_type"]) == ("netcdf", ["reanalysis"])
    source, _ = opened(tmp_path / "era5")
    assert list(source.times) == list(pd.date_range("2020-01-30", "2020-02-29 23:00", freq="h"))


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        (
            (403, "required licences not accepted"),
            InputError,
            "licence of reanalysis-era5-single-levels is not accepted",
        ),
        ((403, "cost limits exceeded"), InputError, "refused era5_2020-02: cost limits exceeded"),
        ("failed", InputError, "refused era5_2020-02: The job has failed MARS returned no data"),
        ((503, "maintenance"), WindgisError, "download of era5_2020-02 failed"),
        ("dropped", WindgisError, "download of era5_2020-02 failed"),
        ("damaged", WindgisError, "sent a damaged file"),
    ],
)
def test_a_failure_says_why_leaves_no_partial_file_and_resumes(store, tmp_path, fault, error, message):
    out, store.faults = tmp_path / "era5", {"02": fault}
    with pytest.raises(error, match=message):
        fetch("era5", "2020-01-31", "2020-02-01", box=BOX, out=out)
    assert [path.name for path in out.rglob("era5*") if path.suffix != ".json"] == ["era5_2020-01.nc"]
    store.requests.clear(), store.faults.clear()
    fetch("era5", "2020-01-31", "2020-02-01", box=BOX, out=out)
    assert [request["month"] for request in store.requests] == [["02"]]


def test_a_short_or_cut_month_is_fetched_again_and_another_area_is_refused(store, tmp_path):
    fetch("era5", "2020-01-01", box=BOX, out=tmp_path)
    fetch("era5", "2020-01-02", box=BOX, out=tmp_path)
    (tmp_path / "era5_2020-01.nc").write_bytes(b"CDF")
    fetch("era5", "2020-01-02", box=BOX, out=tmp_path)
    assert len(opened(tmp_path / "era5_2020-01.nc")[0].times) == 48
    with pytest.raises(InputError, match="another area"):
        fetch("era5", "2020-02-01", box="1,2,3,4", out=tmp_path)


def test_a_file_of_the_user_is_not_replaced(tmp_path):
    (tmp_path / "era5_2020-01.nc").write_text("mine")
    with pytest.raises(InputError, match="not from this download"):
        fetch("era5", "2020-01-01", box=BOX, out=tmp_path)
    assert (tmp_path / "era5_2020-01.nc").read_text() == "mine"


def test_a_zip_of_instant_and_accumulated_variables_is_unpacked(tmp_path):
    fetch("era5", "2020-06-01", box=BOX, extras=["solar"], out=tmp_path)
    assert [opened(tmp_path, want)[0].fields[0].quantity for want in ("wind", "solar")] == ["u", "ghi"]


@pytest.mark.parametrize(("key", "message"), [(None, "No key"), ("wrong", "does not accept"), ("123:abc", "retired")])
def test_a_missing_or_wrong_key(tmp_path, monkeypatch, key, message):
    monkeypatch.setenv("CDSAPI_KEY", key) if key else monkeypatch.delenv("CDSAPI_KEY")
    with pytest.raises(InputError, match=f"{message}.*cdsapirc"):
        fetch("era5", "2020", box=BOX, out=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"box": "20,38,21"}, "is not west,south,east,north"),
        ({"box": "20,39,21,38"}, "is not west,south,east,north"),
        ({"box": None}, "either --region"),
        ({"start": "01/02/2020"}, "is not a year"),
        ({"end": "2019"}, "is after"),
        ({"start": "1900"}, "runs from 1940"),
        ({"extras": ["rain"]}, "Choose from solar, density, terrain"),
        ({"product": "era-5"}, 'Did you mean "era5"'),
    ],
)
def test_bad_arguments_send_nothing(store, tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        fetch(**{"product": "era5", "start": "2020", "box": BOX, "out": tmp_path} | arguments)
    assert not store.requests


def test_era5_land_stops_before_today_and_asks_for_ten_metre_wind():
    with collect_warnings() as messages:
        orders = plan_orders("era5-land", (20.13, 38.3, 20.7, 38.41), "2024", "2024", [], today=date(2024, 3, 16))
    request = orders[-1].request
    assert (len(orders), request["day"][-1], request["area"]) == (3, "10", [38.5, 20.1, 38.3, 20.7])
    assert request["variable"] == ["10m_u_component_of_wind", "10m_v_component_of_wind"] and messages


def test_a_region_gives_its_extent_also_across_the_antimeridian(tmp_path):
    import geopandas
    from shapely import box

    geopandas.GeoSeries([box(177, -19, 180, -16), box(-180, -18, -178, -17)], crs=4326).to_file(tmp_path / "a.gpkg")
    assert region_box(tmp_path / "a.gpkg") == (177, -19, 182, -16)
    geopandas.GeoSeries([box(-6, 50, -1, 55), box(1, 51, 2, 53)], crs=4326).to_crs(3857).to_file(tmp_path / "b.gpkg")
    assert region_box(tmp_path / "b.gpkg") == pytest.approx((-6, 50, 2, 55))

"""Downloads that can be stopped and resumed. A file gets its name only when it is whole."""

import json
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from windgis.model.errors import InputError, WindgisError
from windgis.sources.archives import unzip
from windgis.sources.era5.orders import Order
from windgis.sources.kinds import file_kind
from windgis.sources.weather.formats import open_container
from windgis.sources.weather.request import Request

# cdsapi's own 500 tries, two minutes apart, look like a hang.
TRIES, RETRY_SECONDS = 3, 10

_STORE = "https://cds.climate.copernicus.eu"
_KEY_REMEDY = f"Copy the url and key lines from {_STORE}/how-to-api into ~/.cdsapirc, or set CDSAPI_URL and CDSAPI_KEY."
_RESUME = "Run the same command again: finished months are kept."
_RECORDS = ".windgis-fetch"


def download(orders: list[Order], folder: Path, report: Callable[[str], None]) -> list[Path]:
    """Fetch the orders that `folder` does not hold yet, and return the files of all."""
    records = folder / _RECORDS
    _check_same_series(orders[0], records)
    waiting = [order for order in orders if not _is_done(order, folder)]
    if len(waiting) < len(orders):
        report(f"{len(orders) - len(waiting)} of {len(orders)} downloads are already in {folder}.")
    if waiting:
        client = _client(report)
        try:
            records.mkdir(parents=True, exist_ok=True)
            with FileLock(records / "lock", timeout=0):
                for stale in records.glob("partial-*"):  # left by a run that was killed
                    shutil.rmtree(stale)
                for number, order in enumerate(waiting, start=1):
                    report(f"{order.name} ({number} of {len(waiting)})")
                    _fetch(client, order, folder)
        except Timeout as error:
            raise InputError(f"Another download is writing to {folder}. Wait for it, or use another folder.") from error
        except OSError as error:
            raise InputError(f"{folder} cannot be written to ({error.strerror}). {_RESUME}") from error
    return [folder / name for order in orders for name in _record(records / f"{order.name}.json")["files"]]


def _record(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_text())
    except (OSError, ValueError):
        return {}


def _is_done(order: Order, folder: Path) -> bool:
    record = _record(folder / _RECORDS / f"{order.name}.json")
    if not record or not set(order.request["day"]) <= set(record["request"]["day"]):
        return False
    return all(
        (folder / name).is_file() and (folder / name).stat().st_size == size for name, size in record["files"].items()
    )


def _check_same_series(order: Order, records: Path) -> None:
    """Months of another area, product or set of variables would not join with these."""
    for path in records.glob("*_????-??.json"):
        earlier = _record(path).get("request")
        if earlier and any(earlier[key] != order.request[key] for key in ("area", "variable")):
            raise InputError(
                f"{records.parent} holds a download of another area or other variables ({path.stem}). "
                "Use another folder with -o."
            )


def _client(report: Callable[[str], None]) -> Any:
    try:
        import cdsapi
    except ImportError as error:
        raise InputError("Downloading needs cdsapi. Run `pip install cdsapi` in windgis's environment.") from error
    try:
        url, key, _ = cdsapi.api.get_url_key_verify(None, None, None)
    except Exception as error:  # cdsapi raises the plain kind
        raise InputError(f"No key for the Climate Data Store is set. {_KEY_REMEDY}") from error
    if not key or ":" in key or not url.startswith("http") or url.rstrip("/").endswith("/v2"):
        raise InputError(f"The Climate Data Store key or url is empty, or of the retired form. {_KEY_REMEDY}")

    def relay(message: str, *_: Any, **__: Any) -> None:
        report(f"  {message}")

    with warnings.catch_warnings(action="ignore"):  # that the store's notices could not be read
        return cdsapi.Client(
            progress=False,
            retry_max=TRIES,
            sleep_max=RETRY_SECONDS,
            info_callback=relay,
            warning_callback=relay,
            error_callback=relay,
        )


def _fetch(client: Any, order: Order, folder: Path) -> None:
    record = folder / _RECORDS / f"{order.name}.json"
    earlier = _record(record)
    # A month is replaced when more days are asked for; those that it had stay.
    request = order.request | {"day": sorted({*order.request["day"], *earlier.get("request", {}).get("day", [])})}
    with tempfile.TemporaryDirectory(prefix="partial-", dir=record.parent) as scratch:
        target = Path(scratch) / f"{order.name}.part"
        try:
            client.retrieve(order.dataset, request, str(target))
        except Exception as error:  # cdsapi and its helpers share no root
            raise _explained(error, order) from error
        files = dict(_whole_files(target, order))
        for name in files:
            if (folder / name).exists() and name not in earlier.get("files", {}):
                raise InputError(
                    f"{folder / name} exists and is not from this download. Move it, or use another folder."
                )
        # The record comes first: if the run stops here, the next one finds the files lacking and may replace them.
        sizes = {name: path.stat().st_size for name, path in files.items()}
        draft = Path(scratch) / "record"
        draft.write_text(json.dumps({"dataset": order.dataset, "request": request, "files": sizes}))
        for name in earlier.get("files", {}):
            (folder / Path(name).name).unlink(missing_ok=True)
        draft.replace(record)
        for name, path in files.items():
            path.replace(folder / name)


def _whole_files(target: Path, order: Order) -> Iterator[tuple[str, Path]]:
    """Final names and files. The store sends a zip when instant and accumulated variables come together."""
    try:
        files = [target]
        if file_kind(target) == "zip":
            unzip(target, target.parent / "members")
            files = sorted((target.parent / "members").rglob("*.nc")) or files
        for number, path in enumerate(files, start=1):
            open_container(path, Request("wind"))
            yield order.name + (f"_{number}.nc" if len(files) > 1 else ".nc"), path
    except (InputError, zipfile.BadZipFile) as error:
        raise WindgisError(f"The Climate Data Store sent a damaged file for {order.name}. {_RESUME}") from error


def _explained(error: Exception, order: Order) -> WindgisError:
    status = getattr(getattr(error, "response", None), "status_code", None)
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    said = " ".join(lines[1:] if status and len(lines) > 1 else lines)[:400].rstrip(".")
    if "licence" in said.casefold() or "license" in said.casefold():
        return InputError(
            f"The licence of {order.dataset} is not accepted yet. Sign in, accept it at the foot of "
            f"{_STORE}/datasets/{order.dataset}?tab=download, and run the same command again."
        )
    if status == 401:
        return InputError(f"The Climate Data Store does not accept the key. {_KEY_REMEDY}")
    if status in (400, 403, 404, 413, 422) or type(error).__name__ == "ProcessingFailedError":
        return InputError(
            f"The Climate Data Store refused {order.name}: {said}. "
            "Check the period, or ask for a smaller area or fewer variables. Finished months are kept."
        )
    return WindgisError(f"The download of {order.name} failed ({said}). {_RESUME}")

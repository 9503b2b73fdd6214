"""`windgis.run`, and the results that it leaves."""

import html
import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windgis.model.errors import InputError, suggestion
from windgis.model.notices import WindgisWarning
from windgis.sources.vectors import plainly_named
from windgis.study.folder import default_folder
from windgis.study.loading import load_study
from windgis.study.running import run_study

if TYPE_CHECKING:
    import geopandas
    import xarray


@dataclass(frozen=True)
class StudyResults:
    """A results folder, read as it is needed."""

    folder: Path

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return json.loads(self._file("", "summary", ".json").read_text(encoding="utf-8"))

    def table(self, name: str) -> pd.DataFrame:
        """`tables/<name>.csv`."""
        return pd.read_csv(self._file("tables", name, ".csv"))

    def layer(self, name: str) -> "xarray.DataArray":
        """`layers/<name>.tif`, with its cells' centres as `y` and `x`."""
        import rasterio
        import xarray

        with rasterio.open(self._file("layers", name, ".tif")) as file:
            x = file.transform.c + file.transform.a * (np.arange(file.width) + 0.5)
            y = file.transform.f + file.transform.e * (np.arange(file.height) + 0.5)
            attributes = {"long_name": file.descriptions[0], "units": file.units[0], "crs": file.crs.to_wkt()}
            return xarray.DataArray(file.read(1), {"y": y, "x": x}, ("y", "x"), name, attributes)

    def sites(self, layer: str = "sites") -> "geopandas.GeoDataFrame":
        """A layer of `sites.gpkg`, such as "sites" or "portfolio"."""
        import geopandas

        with plainly_named(self._file("", "sites", ".gpkg")) as path:
            return geopandas.read_file(path, layer=layer)

    def chart(self, name: str) -> Any:
        """`charts/<name>.png`, as an image that a notebook shows."""
        from PIL import Image

        with Image.open(self._file("charts", name, ".png")) as image:
            return image.copy()

    def _file(self, subfolder: str, name: str, suffix: str) -> Path:
        path = Path(self.folder, subfolder, name + suffix)
        if not path.is_file():
            names = sorted(file.stem for file in path.parent.glob(f"*{suffix}"))
            raise InputError(f"There is no {path}.{suggestion(name, names)} These exist: {', '.join(names) or 'none'}.")
        return path

    def _repr_html_(self) -> str:
        summary = self.summary
        title = summary["title"] + (" (simulated data)" if summary["simulated"] else "")
        lines = [*summary.get("decision", []), *(f"Warning: {message}" for message in summary["warnings"])]
        portfolios = pd.DataFrame(summary.get("portfolios", {})).T.reindex(columns=["mean", "sigma", "cv", "sites"])
        table = portfolios.to_html(float_format="{:.4g}".format) if len(portfolios) else ""
        return f"<h4>{html.escape(title)}</h4>{''.join(f'<p>{html.escape(line)}</p>' for line in lines)}{table}"


def run(
    study: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    only: str | Iterable[str] = (),
    scheduler: str | None = None,
) -> StudyResults:
    """Run a study file, or the same keys as a mapping, and write its results to `out`.

    `out` defaults to `results` beside the study file, or to its own folder if that holds results.
    `overrides` sets dotted keys, as in `{"finance.price": 80}`.
    `only` limits the run to those stages and what they need. `scheduler` is the address of a dask cluster.
    """
    file = load_study(study, overrides)
    folder = (default_folder(file.folder) if out is None else Path(out)).expanduser().absolute()
    for message in run_study(file, folder, [only] if isinstance(only, str) else only, scheduler).warnings:
        warnings.warn(message, WindgisWarning, stacklevel=2)
    return StudyResults(folder)

"""Rows of the layer "sites", and what the engine says of one."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsRectangle, QgsVectorLayer

from ..engine.client import Engine
from ..engine.process import Listener
from ..errors import PluginError
from ..study import document
from .folder import Results
from .frontier import Mix

Row = dict[str, Any]
_APPRAISAL = {
    "technology": "technology",
    "energy": "energy-mwh",
    "price": "price",
    "subsidy": "subsidy",
    "cost_factor": "cost-factor",
    "connection_km": "connection-km",
}
_SAME_NPV = 1e-4  # of the investment: well above the rounding of float32 rasters


def column_of(entry: dict[str, Any]) -> str:
    """The name of a layer's values, whatever its technology."""
    return entry["column"] or entry["name"].removesuffix(f"_{entry['technology']}")


def named(entry: dict[str, Any], value: Any) -> Any:
    """A class's name for its number; any other value as it is."""
    return entry["classes"][round(value) - 1] if entry["classes"] and isinstance(value, float) else value


def _row(results: Results, feature: QgsFeature) -> Row:
    pairs = zip(feature.fields().names(), feature.attributes())
    row = {name: value if isinstance(value, (str, int, float)) else None for name, value in pairs}
    for entry in results.layers:
        if entry["table"] == "sites":
            row[entry["column"]] = named(entry, row.get(entry["column"]))
    return row


def _table(results: Results) -> QgsVectorLayer:
    """Opened for each question, so that nothing holds the file between them."""
    return QgsVectorLayer(results.table("sites"), "", "ogr")


def rows_nearest(results: Results, box: QgsRectangle) -> list[Row]:
    """The rows, one per technology, of the place in `box` [degrees] that is nearest its centre."""
    table = _table(results)
    for turn in (0, -360, 360):
        turned = QgsRectangle(box.xMinimum() + turn, box.yMinimum(), box.xMaximum() + turn, box.yMaximum())
        features = [feature for feature in table.getFeatures(turned) if feature.hasGeometry()]
        distances = [feature.geometry().asPoint().distance(turned.center()) for feature in features]
        if features:
            return [_row(results, each) for each, distance in zip(features, distances) if distance == min(distances)]
    return []


def chosen_mix(results: Results) -> Mix:
    """The study's chosen portfolio."""
    figures, table = results.summary["portfolios"]["chosen"], _table(results)
    sites = [_row(results, feature) for feature in table.getFeatures('"allocation" > 0')]
    holdings = sorted(((site, site["allocation"]) for site in sites), key=lambda pair: -pair[1])
    return Mix(figures["mean"], figures["sigma"], holdings, figures.get("npv_per_mw"))


def cash_flow(engine: Engine, results: Results, site: Row, listener: Listener) -> dict[str, Any]:
    """The engine's appraisal of one site, on the terms that made these results."""
    options = [f"--{option}={site[name]}" for name, option in _APPRAISAL.items() if site.get(name) is not None]
    with tempfile.TemporaryDirectory(prefix="windgis-") as scratch:
        terms = Path(scratch) / "finance.toml"
        document.save({"finance": results.summary["finance"]["settings"]}, terms)
        answer = engine.ask("appraise", "--study", terms, *options, listener=listener)
    if not math.isclose(answer["npv"], site["npv"], abs_tol=_SAME_NPV * answer["investment"]):
        raise PluginError("No cash flow matches this NPV: it was interpolated, or made by another engine version.")
    return answer

"""summary.json and frontier.json: the results for programs."""

from typing import Any

import numpy as np

from windgis.model.results import FrontierPath, Results
from windgis.model.sites import Sites
from windgis.publish.catalogue import GEOPACKAGE, Entry, vector_style_file

FORMAT = 1
_SITE_COLUMNS = ("lon", "lat", "technology", "zone", "cf", "sigma", "npv_per_mw")


def summary(results: Results, entries: list[Entry], vector_titles: dict[str, str]) -> dict[str, Any]:
    """The stages' figures, the warnings, and a manifest of the layers."""
    return {
        "format": FORMAT,
        "title": results.title,
        "simulated": results.simulated,
        "currency": results.currency,
        "decision": results.decision,
        **results.summary,
        "warnings": results.warnings,
        "skipped": results.skipped,
        "layers": [_manifest(entry) for entry in entries],
        "vectors": [
            {"name": name, "title": title, "file": GEOPACKAGE, "style": vector_style_file(name)}
            for name, title in vector_titles.items()
        ],
    }


def frontier_document(results: Results, path: FrontierPath) -> dict[str, Any]:
    """The frontier's corners, with only the weights that are not zero."""
    held = [np.flatnonzero(corner) for corner in path.weights]
    return {
        "format": FORMAT,
        "simulated": results.simulated,
        "currency": results.currency,
        "capacity_mw": path.capacity_mw,
        "sites": site_records(path.sites, results.sites),
        "mean": path.mean,
        "variance": path.variance,
        "covariance": path.covariance[: len(path.mean) - 1],
        "weights": [{"sites": at, "shares": corner[at]} for corner, at in zip(path.weights, held, strict=True)],
    }


def site_records(sites: Sites, all_sites: Sites | None) -> list[dict[str, Any]]:
    """A record per site. Its `id` is that of its row in the GeoPackage."""
    positions = np.full(len(sites), -1)
    if all_sites is not None and all_sites.grid == sites.grid:
        positions = sites.positions_in(all_sites)
    records = sites.table.reindex(columns=_SITE_COLUMNS).to_dict("records")
    return [
        {"id": position + 1 if position >= 0 else None, "name": name, **record}
        for position, name, record in zip(positions, sites.labels(), records, strict=True)
    ]


def _manifest(entry: Entry) -> dict[str, Any]:
    return {
        "name": entry.name,
        "title": entry.meaning.title,
        "units": entry.meaning.units,
        "description": entry.meaning.description,
        "classes": entry.meaning.classes,
        "group": entry.group,
        "technology": entry.technology,
        "main": entry.layer.main,
        "file": entry.file,
        "table": entry.table,
        "column": entry.column if entry.table else None,
        "style": entry.style,
    }

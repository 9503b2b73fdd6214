"""report.html: the decision first, then each stage, in one printable file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.charts import Chart
from windgis.model.results import Chapter, Results, Table, Vector
from windgis.publish import figures
from windgis.publish.catalogue import technology_title
from windgis.publish.charts import chart_file
from windgis.publish.figures import Frame
from windgis.publish.files import save
from windgis.publish.numbers import column_texts, heading, short_amount
from windgis.publish.outlines import LAND_CREDIT, in_degrees, world_land
from windgis.publish.pictures import Picture, view_of
from windgis.publish.plans import chosen_sites, named_portfolio
from windgis.publish.scales import technology_colour
from windgis.publish.templating import render

# A longer or wider table is cut, and says where the rest is.
_MOST_ROWS = 25
_MOST_COLUMNS = 14


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    value: str
    label: str


def write_report(results: Results, pictures: list[Picture], vectors: list[Vector], folder: Path) -> None:
    """Write the page. The charts' images must be in `folder` already."""
    frame = Frame.around(view_of(pictures)) if pictures else None
    maps = [figures.figure(picture, frame) for picture in pictures if frame]
    chosen = chosen_sites(vectors)
    sections = [_section(chapter, maps, folder) for chapter in results.chapters]
    portfolio = next((section for section in sections if section["chapter"].name == "portfolio"), None)
    technologies = [] if chosen is None else chosen["technology"].unique()
    page = render(
        "report.html",
        results=results,
        tiles=_tiles(results, chosen),
        frame=frame,
        outlines=_outlines(vectors, frame) if frame else {},
        opening=next((shown for shown in maps if shown["picture"].opening), None),
        markers=figures.markers(chosen, frame) if frame and chosen is not None else [],
        technologies=[(technology_title(name), technology_colour(name)) for name in technologies],
        lead={part: portfolio[part].pop(0) for part in ("tables", "charts") if portfolio and portfolio[part]},
        sections=[
            section for section in sections if any(section[part] for part in ("findings", "maps", "charts", "tables"))
        ],
        credits=[*results.credits, *([LAND_CREDIT] if frame else [])],
    )
    save(folder, "report.html", page)


def _section(chapter: Chapter, maps: list[dict[str, Any]], folder: Path) -> dict[str, Any]:
    return {
        "chapter": chapter,
        "findings": chapter.findings,
        "maps": [shown for shown in maps if shown["picture"].chapter == chapter.name],
        "charts": [_chart(chart, folder) for chart in chapter.charts],
        "tables": [_table(table) for table in chapter.tables if table.main and len(table.frame)],
    }


def _chart(chart: Chart, folder: Path) -> dict[str, Any]:
    return {"chart": chart, "image": figures.data_url((folder / chart_file(chart)).read_bytes())}


def _table(table: Table) -> dict[str, Any]:
    shown = table.frame.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    columns = [column_texts(column, name in table.percent) for name, column in shown.items()]
    cuts = [
        f"{kept:,} of {total:,} {what}"
        for kept, total, what in zip(shown.shape, table.frame.shape, ("rows", "columns"), strict=True)
        if kept < total
    ]
    return {
        "table": table,
        "headings": [heading(name) for name in shown.columns],
        "numeric": [dtype.kind in "iuf" for dtype in shown.infer_objects().dtypes],
        "rows": list(zip(*columns, strict=True)),
        "cut": " and ".join(cuts),
    }


def _outlines(vectors: list[Vector], frame: Frame) -> dict[str, str]:
    shapes = {vector.name: in_degrees(vector.frame) for vector in vectors if vector.name in ("region", "zones")}
    return {name: frame.path(polygons) for name, polygons in (shapes | {"land": world_land()}).items()}


def _tiles(results: Results, chosen: pd.DataFrame | None) -> list[Tile]:
    portfolio = named_portfolio(results, "chosen")
    if not portfolio:
        return []
    count = int(portfolio["sites"])
    sites = f"{count:,} site{'s' * (count != 1)}"
    capacity = np.nan if chosen is None else chosen["mw"].sum(min_count=1)
    tiles = [
        Tile(f"{capacity:,.0f} MW", f"at {sites}") if np.isfinite(capacity) else Tile(sites, "chosen"),
        Tile(f"{portfolio['mean']:.1%}", "mean output, as a share of capacity"),
        Tile(f"± {portfolio['sigma']:.1%}", "typical swing about that mean (σ)"),
    ]
    npv_per_mw = np.nan if chosen is None else (chosen["share"] * chosen["npv_per_mw"]).sum(skipna=False)
    if np.isfinite(npv_per_mw * capacity):
        tiles.append(Tile(f"{short_amount(npv_per_mw * capacity)} {results.currency}", "net present value"))
    elif np.isfinite(npv_per_mw):
        tiles.append(Tile(f"{short_amount(npv_per_mw)} {results.currency}", "net present value per MW"))
    return tiles

"""report.html: the decision first, then each stage, in one printable file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from windgis.model.charts import Chart
from windgis.model.results import Chapter, Results, Table, Vector
from windgis.publish import figures
from windgis.publish.charts import chart_file
from windgis.publish.figures import Frame
from windgis.publish.files import save
from windgis.publish.numbers import column_texts, heading, short_amount
from windgis.publish.outlines import LAND_CREDIT, in_degrees, world_land
from windgis.publish.pictures import Picture, view_of
from windgis.publish.plans import Plan, chosen_plan
from windgis.publish.templating import render

# A longer or wider table is cut, and says where the rest is.
_MOST_ROWS = 30
_MOST_COLUMNS = 14
_PARTS = ("findings", "maps", "charts", "tables")


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    value: str
    label: str


def write_report(results: Results, pictures: list[Picture], vectors: list[Vector], folder: Path) -> None:
    """Write the page. The charts' images must be in `folder` already."""
    frame = Frame.around(view_of(pictures)) if pictures else None
    maps = [figures.figure(picture, frame) for picture in pictures if frame]
    plan = chosen_plan(results)
    sections = [_section(chapter, maps, folder) for chapter in results.chapters]
    lead = _take_lead(sections) if plan else {}
    page = render(
        "report.html",
        results=results,
        plan=plan,
        tiles=_tiles(plan, results.currency) if plan else [],
        frame=frame,
        outlines=_outlines(vectors, frame) if frame else {},
        opening=next((shown for shown in maps if shown["picture"].opening), None),
        markers=figures.markers(plan, frame) if frame and plan else [],
        lead=lead,
        sections=[section for section in sections if any(section[part] for part in _PARTS)],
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


def _take_lead(sections: list[dict[str, Any]]) -> dict[str, Any]:
    """The portfolio's first table and first chart move up to the decision."""
    portfolio = [section for section in sections if section["chapter"].name == "portfolio"]
    return {part: section[part].pop(0) for section in portfolio for part in ("tables", "charts") if section[part]}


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


def _tiles(plan: Plan, currency: str) -> list[Tile]:
    sites = f"{plan.count:,} site{'s' * (plan.count != 1)}"
    tiles = [
        Tile(f"{round(plan.capacity_mw, 1):,g} MW", f"at {sites}") if plan.capacity_mw else Tile(sites, "chosen"),
        Tile(f"{plan.mean:.1%}", "mean output, as a share of capacity"),
        Tile(f"± {plan.sigma:.1%}", "typical swing about that mean (σ)"),
    ]
    if np.isfinite(plan.npv_per_mw):
        npv = f"{short_amount(plan.npv_per_mw * (plan.capacity_mw or 1))} {currency}"
        tiles.append(Tile(npv, "net present value" + ("" if plan.capacity_mw else " per MW")))
    return tiles

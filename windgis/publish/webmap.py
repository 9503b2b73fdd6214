"""map.html: one file that needs no network."""

import base64
import html
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from windgis.model.results import Results, Vector
from windgis.model.sites import TECHNOLOGY_TITLES
from windgis.publish.files import save, strict_json
from windgis.publish.outlines import LAND_CREDIT, Shapes, in_degrees, rings, world_land
from windgis.publish.pictures import Picture, view_of
from windgis.publish.plans import Plan, chosen_plan, frontier_plans, named_portfolio
from windgis.publish.scales import NO_VALUE, TECHNOLOGY_COLOURS
from windgis.publish.summary import site_records
from windgis.publish.surfaces import surfaces
from windgis.publish.templating import render
from windgis.publish.view import View

# Outlines are true to one part in this many of the view, so they stay smooth for a few steps of zoom.
_DETAIL = 6_000
# The land reaches this many view spans past the view, which is as far as the page lets one zoom out.
_LAND_REACH = 2.0
_OUTLINES = ("region", "zones", "exclusions")


@dataclass(frozen=True)
class Tiles:
    """A provider's name or a URL template, and the credit for a URL."""

    source: str
    credit: str | None


def write_map(
    results: Results, pictures: list[Picture], vectors: list[Vector], tiles: Tiles | None, folder: Path
) -> None:
    """Users' text reaches the page as JSON or through an escaping template, and never through folium's."""
    view = view_of(pictures)
    packed_surfaces, notes = surfaces(pictures, view)
    by_name = {vector.name: vector for vector in vectors}
    outlines = {name: _outline(in_degrees(by_name[name].frame), view) for name in _OUTLINES if name in by_name}
    chosen = chosen_plan(results)
    data = {
        "view": [[view.south, view.west], [view.north, view.east]],
        "currency": results.currency,
        "noValue": NO_VALUE,
        "technologyTitles": TECHNOLOGY_TITLES,
        "technologyColours": TECHNOLOGY_COLOURS,
        "layers": [_layer(picture) for picture in pictures],
        "surfaces": packed_surfaces,
        "outlines": outlines | ({} if tiles else {"land": _outline(world_land(), view)}),
        "fleet": _fleet(by_name["fleet"], view) if "fleet" in by_name else [],
        "chosen": _plans([chosen] if chosen else [], view),
        "frontier": _plans(frontier_plans(results.frontier) if results.frontier else [], view),
        "equal": named_portfolio(results, "equal_weight"),
        "tilesCredit": html.escape(tiles.credit) if tiles and tiles.credit else None,
    }
    page = render(
        "map.html",
        results=results,
        pictures=pictures,
        notes=notes,
        credits=[*results.credits, *([] if tiles else [LAND_CREDIT])],
        overlays=[by_name[name] for name in ("fleet", "zones", "exclusions") if name in by_name],
        has_frontier=data["frontier"] is not None,
        has_plan=chosen is not None,
        online=tiles is not None,
        data=_inside_script(strict_json(data)),
        map_script=_map_script(tiles),
        **_leaflet(),
    )
    save(folder, "map.html", page)


def _map_script(tiles: Tiles | None) -> str:
    """Folium's code for the map, its scale bar and its tiles, without folium's links to the network."""
    import folium

    leaflet_map = folium.Map(tiles=None, zoom_control="topright", zoom_snap=0, zoom_delta=0.75, fade_animation=False)
    leaflet_map._id = "windgis"  # folium's names are random, and equal runs should give equal files
    if tiles:
        layer = folium.TileLayer(tiles.source, attr=" " if "{z}" in tiles.source else None)
        layer._id = "windgis"
        layer.add_to(leaflet_map)
    page: Any = leaflet_map.get_root()
    page.render()
    return page.script.render()


def _leaflet() -> dict[str, str]:
    from xstatic.pkg import leaflet

    def inlined(found: re.Match[str]) -> str:
        return f"url(data:image/png;base64,{base64.b64encode((source / found[1]).read_bytes()).decode()})"

    source = Path(leaflet.BASE_DIR)
    script, sheet = ((source / name).read_text(encoding="utf-8") for name in ("leaflet.js", "leaflet.css"))
    return {
        "leaflet_script": re.sub(r"//# sourceMappingURL=\S+", "", script),
        "leaflet_sheet": re.sub(r"url\((images/[^)]+)\)", inlined, sheet),
    }


def _inside_script(json_text: str) -> str:
    """The same JSON, with nothing that could end its <script> element."""
    return json_text.replace("<", "\\u003c").replace(">", "\\u003e")


def _layer(picture: Picture) -> dict[str, Any]:
    meaning, scale = picture.meaning, picture.scale
    return {
        "title": meaning.title,
        "units": meaning.units,
        "classes": meaning.classes if meaning.ramp == "classes" else None,
        "stops": scale.values,
        "colours": scale.colours,
    }


def _outline(shapes: Shapes, view: View) -> list[list[Any]]:
    tolerance = view.span / _DETAIL
    decimals = int(np.ceil(-np.log10(tolerance)))
    polygons = rings(shapes, view, _LAND_REACH, tolerance)
    return [[ring[:, ::-1].round(decimals).ravel().tolist() for ring in polygon] for polygon in polygons]


def _fleet(vector: Vector, view: View) -> list[dict[str, Any]]:
    lon, lat, _, _ = shapely.bounds(shapely.centroid(in_degrees(vector.frame))).T
    farms = pd.DataFrame(vector.frame).reindex(columns=["name", "mw"]).assign(lon=view.unwrapped(lon), lat=lat)
    return farms.dropna(subset="lon").to_dict("records")


def _plans(plans: list[Plan], view: View) -> dict[str, Any] | None:
    """Plans over the same sites, which are listed once."""
    if not plans:
        return None
    used = np.unique(np.concatenate([plan.rows for plan in plans]))
    sites = plans[0].sites.take(used)
    return {
        "sites": [site | {"lon": view.unwrapped(site["lon"])} for site in site_records(sites, None)],
        "plans": [
            {
                "sites": used.searchsorted(plan.rows),
                "shares": [float(f"{share:.5g}") for share in plan.shares],
                **{
                    name: getattr(plan, name) for name in ("count", "mean", "sigma", "capacity_mw", "npv_per_mw", "mix")
                },
            }
            for plan in plans
        ],
    }

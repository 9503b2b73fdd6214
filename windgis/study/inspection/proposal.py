"""A commented study file for inspected inputs. What the files leave open stays a comment."""

import glob
import re
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from windgis.model.errors import InputError
from windgis.study.inspection.draft import Draft, relative
from windgis.study.inspection.finding import Finding

_SERIES = ("wind", "generation", "solar", "stations")
_EXCLUDED = re.compile(r"exclu|protect|natura|refuge|reserve|wdpa|forbid|no.?go|settlement|urban|airport|road")
_ELEVATION = re.compile(r"(?<![a-z])(dem|dtm|srtm)(?![a-z])|elevation")
_WEIBULL = re.compile(r"weibull.?([ak])(?![a-z])")
# Fewer days than this give no statistics at a daily step.
_FEW_DAYS = 10
_DAY_SECONDS = 86_400

_EXAMPLES = {"height": 10, "crs": "EPSG:2100", "sites": "sites.csv", "start": "2020-01-01 00:00", "date_order": "dmy"}
_HINTS: dict[str, dict[str, tuple[Any, str]]] = {
    "time": {"step": ("1D", 'the step of the statistics: "native", or such as "6h"')},
    "land": {"region": ("region.gpkg", "study only the land inside these polygons")},
    "portfolio": {
        "capacity_mw": (1000, "turns shares into MW, and usable land into a cap"),
        "max_share": (0.1, "the most that one site may hold"),
        "objective": ("min_cv", "the steadiest output for its size"),
    },
    "finance": {"preset": ("greece-2019", "costs, price and tax; set your own market's"), "price": (80, "per MWh")},
}


def draft_study(findings: list[Finding], settings: Mapping[str, Any], folder: Path) -> Draft:
    """The study for these inputs, with the user's `settings` on top."""
    draft, rest = Draft(folder), list(findings)
    main = _add_series(draft, rest)
    _add_sites_and_curves(draft, rest, main, any("cell_size" in finding.details for finding in findings))
    _add_areas(draft, rest)
    _add_rasters(draft, rest)
    for section, hints in _HINTS.items():
        for key, (value, why) in hints.items():
            if key not in draft.sections.get(section, {}) and (main != "stations" or section in ("land", "finance")):
                draft.set(section, key, value, why, active=False)
    for section, keys in settings.items():
        if not isinstance(keys, Mapping):
            raise InputError(f"--set {section} needs a section and a key, such as --set wind.height=10.")
        for key, value in keys.items():
            is_path = (
                isinstance(value, str) and key in ("sites", "turbine", "region", "atlas") and Path(value).is_file()
            )
            draft.set(section, key, Path(value) if is_path else value)
    return draft


def _add_series(draft: Draft, findings: list[Finding]) -> str:
    """Move the time series and stations from `findings` to the draft, and return the main section."""
    series = [finding for finding in findings if finding.role in _SERIES]
    weibull = {
        match[1]: one for one in findings if (match := _WEIBULL.search(one.name.casefold())) and one.role == "raster"
    }
    if not series and len(weibull) == 2:
        for letter, finding in weibull.items():
            draft.set("stations", f"weibull_{letter}", finding.paths[0], "the distribution at hub height")
            findings.remove(finding)
        return "stations"
    if not series:
        held = "; ".join(f"{finding.name} is read as {finding.role}" for finding in findings[:5])
        raise InputError(
            f"A study needs a time series of wind, sunshine or output, or Weibull parameters, and {held}. "
            "Add such a file; a map of mean speed only scales a series (wind.atlas)."
        )
    rivals = [finding for finding in series if finding.role != "solar" or "stations" in [one.role for one in series]]
    if len(rivals) > 1:
        raise InputError(
            f"A study takes one main input, but {rivals[0].name} is [{rivals[0].role}] and {rivals[1].name} is "
            f"[{rivals[1].role}]. Give one of them."
        )
    for finding in series:
        findings.remove(finding)
        _add_section(draft, finding)
    first = series[0].details
    if "steps" in first and first["steps"] * first["step_seconds"] < _FEW_DAYS * _DAY_SECONDS:
        draft.set("time", "step", "native", "the record is too short for daily means")
    return (rivals or series)[0].role


def _add_section(draft: Draft, finding: Finding) -> None:
    section = finding.role
    summary = "; ".join(finding.facts[label] for label in ("Period", "Step") if label in finding.facts)
    draft.set(section, "source", _source(finding.paths, draft.folder), summary)
    for key, (value, why) in finding.keys.items():
        draft.set(section, key, value, why)
        draft.notes.append(f"Check {section}.{key} = {draft.toml(value)}: {why}.")
    for key, why in finding.needs.items():
        draft.set(section, key, _EXAMPLES.get(key, "..."), f"REQUIRED: {why}", active=False)
        draft.notes.append(f"Before it runs, set {section}.{key}. {why}")
    if section == "wind":
        draft.set(section, "turbine", "V112/3300", 'a name from `windgis turbines`, "epc", or a power-curve file')
        draft.set(section, "hub_height", 100, "metres above ground")
    if section == "solar":
        draft.set(section, "technologies", ["pv"], 'add "csp" for troughs with storage')


def _add_sites_and_curves(draft: Draft, findings: list[Finding], main: str, gridded: bool) -> None:
    for finding in _with_role(findings, "sites"):
        if main == "stations" or gridded or draft.has(main, "sites"):
            lines = [f"sites = {draft.toml(finding.paths[0])}  (under [{main}])"]
            draft.offer(finding, "the only places to study", lines)
        else:
            draft.set(main, "sites", finding.paths[0], "positions and capacities, joined by name")
    for number, finding in enumerate(_with_role(findings, "power curve")):
        if number == 0 and main in ("wind", "stations"):
            draft.set(main, "turbine", finding.paths[0], "your power curve")
        else:
            draft.offer(finding, "the turbine", [f"turbine = {draft.toml(finding.paths[0])}  (under [wind])"])


def _add_areas(draft: Draft, findings: list[Finding]) -> None:
    """One file of polygons is the region, unless its name says that it is to be excluded."""
    polygons, zones, tables = (_with_role(findings, role) for role in ("polygons", "zones", "zone table"))
    areas = [finding for finding in polygons if not _EXCLUDED.search(finding.name.casefold())]
    if regions := areas or zones:
        draft.set("land", "region", regions[0].paths[0], _HINTS["land"]["region"][1], active=len(regions) == 1)
    for finding in zones:
        draft.appendix += ["", "[[zones]]", f"source = {draft.toml(finding.paths[0])}"]
    for finding in tables:
        table = f"table = {draft.toml(finding.paths[0])}"
        if len(areas) == len(tables) == 1:
            draft.appendix += ["", "[[zones]]", f"source = {draft.toml(areas[0].paths[0])}", table]
        else:
            draft.offer(finding, "incentives by zone", ["[[zones]]", 'source = "zones.gpkg"', table])
    for finding in _with_role(findings, "layers"):
        source, layer = draft.toml(finding.paths[0]), draft.toml(finding.details["layers"][0])
        line = f"region = {{ source = {source}, layer = {layer} }}  (under [land])"
        draft.offer(finding, "the region or land to exclude, once you pick one of its layers", [line])
    for finding in polygons + _with_role(findings, "lines"):
        rule = ["[[land.exclude]]", f"source = {draft.toml(finding.paths[0])}"]
        if finding.role == "polygons" and finding not in areas:
            draft.appendix += ["", *rule, "buffer = 0  # metres"]
            draft.notes.append(f"Check that {finding.name} is land to exclude, as its name suggests.")
        elif areas != [finding]:
            draft.offer(finding, "land to exclude (or land.region, or land.connection)", [*rule, "buffer = 500"])


def _add_rasters(draft: Draft, findings: list[Finding]) -> None:
    for finding in _with_role(findings, "raster"):
        path, name = draft.toml(finding.paths[0]), finding.name.casefold()
        if _ELEVATION.search(name) and not draft.has("land", "elevation"):
            draft.set("land", "elevation", finding.paths[0], "metres; picks the equivalent power curve")
        elif re.search("gwa|wind", name):
            draft.offer(finding, "a wind atlas", [f"atlas = {path}  (under [wind], with atlas_height)"])
        else:
            draft.offer(finding, "land to exclude", ["[[land.exclude]]", f"source = {path}", "classes = [1, 2]"])


def _with_role(findings: list[Finding], role: str) -> list[Finding]:
    return [finding for finding in findings if finding.role == role]


def _source(paths: list[Path], folder: Path) -> Any:
    """One path, a pattern that matches exactly these files, or a list."""
    if len(paths) == 1:
        return paths[0]
    suffix = paths[0].suffix
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*(path.name for path in paths), strict=False))
    prefix = re.sub(r"[\d_.-]*$", "", "".join(letters[0] for letters in shared))
    for start in ("", prefix):
        pattern = f"{glob.escape(start)}*{glob.escape(suffix)}"
        if {match for match in paths[0].parent.glob(pattern) if not match.name.startswith(".")} == set(paths):
            return f"{glob.escape(relative(paths[0].parent, folder))}/{pattern}".removeprefix("./")
    return list(paths)

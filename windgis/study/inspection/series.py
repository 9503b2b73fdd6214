"""How weather files and series tables will be read, and what the user must add."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windgis.model.errors import InputError
from windgis.model.notices import collect_warnings
from windgis.model.source import Source
from windgis.sources.generation import peak
from windgis.sources.opening import open_series, series_files
from windgis.sources.station_reports import is_station_report
from windgis.sources.tables import read_table
from windgis.sources.tabular.headings import is_percent, is_speed_unit, output_unit, split_heading
from windgis.sources.tabular.meanings import implied_unit
from windgis.sources.tabular.services import with_plain_speed
from windgis.sources.weather.choice import NotHeldError
from windgis.sources.weather.request import SECTIONS, Want
from windgis.study.inputs import reading_keys
from windgis.study.inspection.facts import source_facts
from windgis.study.inspection.finding import Finding
from windgis.study.loading import validated
from windgis.study.schema.solar import Solar
from windgis.study.schema.wind import Generation, Wind

_SCHEMAS: dict[Want, Any] = {"wind": Wind, "solar": Solar, "cf": Generation}
# A message that a key would settle names it in this way.
_REMEDY = re.compile(
    r"\b[Ss]et (?:\w+\.)?(height|units|crs|start|sites|variable|date_order|decimal|time_zone|sheet|encoding|stamps)\b"
)
# With these standing in, the rest of a file can still be described. They are never written to a study.
_STAND_INS: dict[tuple[Want, str], Any] = {("wind", "height"): 100.0, ("wind", "units"): "km/h"}
_SPEED_WORDS = re.compile(r"speed|\bw?spd?\b|\bws|\bff\b|\bwdsp|\bawnd|geschwind|vitesse|veloc")
_OUTPUT_WORDS = re.compile(r"power|produ[ck]|generat|output|energy|\bcf\b|capacity|leistung")
# Within a fortnight most plants come this close to their capacity.
_FORTNIGHT, _USUAL_PEAK = pd.Timedelta(days=14), 0.6


def inspect_weather(paths: list[Path], settings: Mapping[str, Any]) -> list[Finding]:
    """The wind, the sunshine or the capacity factors that the files hold together."""
    findings: list[Finding] = []
    lacking = []
    for want in ("wind", "solar", "cf"):
        if want == "cf" and findings and "generation" not in settings:
            continue
        try:
            findings.append(_inspect(paths, want, settings))
        except NotHeldError as error:
            lacking.append(Finding(paths, "unusable", error=str(error)))
    usable = [finding for finding in findings if not finding.error]
    if usable and (findings[0] in usable or usable[0].role != "solar"):
        usable[0].warnings += [f"Not for [{other.role}]: {other.error}" for other in findings if other.error]
        return usable
    return (findings or lacking)[:1]


def inspect_series_tables(paths: list[Path], sites: Finding | None, settings: Mapping[str, Any]) -> Finding:
    """Tables of wind speed or of output, with their site table."""
    try:
        want = _table_want(series_files(paths)[0], sites, settings)
    except InputError as error:
        return Finding(paths, "unusable", error=str(error))
    given = {"sites": sites.paths[0]} if sites else {}
    finding = _inspect(paths, want or "cf", settings, given)
    if "units" not in finding.needs and (want or "variable" not in finding.needs):
        return finding
    if want is None:
        finding.error = (
            f"{finding.name} does not say whether it holds wind speeds or plant output. Add --set wind.units=m/s "
            "(or km/h, knots, mph) or --set generation.units=MW (or kW, kWh, %)."
        )
    return (want == "cf" and sites and _with_fitting_units(paths, settings, given)) or finding


def _inspect(paths: list[Path], want: Want, settings: Mapping[str, Any], given: Mapping[str, Any] = {}) -> Finding:
    finding, section = Finding(paths, SECTIONS[want]), SECTIONS[want]
    document = {"source": paths, **given, **settings.get(section, {})}
    keys = reading_keys(validated(_SCHEMAS[want], document, Path.cwd(), f"--set {section}"))
    while True:
        try:
            with collect_warnings() as finding.warnings:
                source = open_series(paths, want, **keys)
        except NotHeldError:
            raise
        except InputError as error:
            remedy = _REMEDY.search(str(error))
            if not remedy or remedy[1] in finding.needs or keys.get(remedy[1]):
                finding.error = str(error)
                return finding
            finding.needs[remedy[1]] = str(error)
            if (want, remedy[1]) not in _STAND_INS:
                return finding
            keys[remedy[1]] = _STAND_INS[want, remedy[1]]
        else:
            finding.facts, finding.details = source_facts(source, unknown=set(finding.needs))
            return finding


def _table_want(path: Path, sites: Finding | None, settings: Mapping[str, Any]) -> Want | None:
    """By the user's keys, the units and words in the headings, or a site table of capacities; else None."""
    if "generation" in settings:
        return "cf"
    if "wind" in settings or is_station_report(path):
        return "wind"
    try:
        headings = [str(heading) for heading in with_plain_speed(read_table(path, typed=True)).columns]
    except InputError:
        return None  # reading it as a series says why, and which key would help
    units = [split_heading(heading)[1] for heading in headings]
    words = " ".join(headings).casefold().replace("_", " ")
    if any(map(output_unit, units)) and sites and sites.details.get("capacity_mw"):
        return "cf"
    if any(map(is_speed_unit, units)) or _SPEED_WORDS.search(words) or any(map(implied_unit, headings)):
        return "wind"
    if any(output_unit(unit) or is_percent(unit) for unit in units) or _OUTPUT_WORDS.search(words):
        return "cf"
    if sites and "capacity_mw" in sites.details:
        return "cf"
    return "wind" if sites and "height" in sites.details.get("columns", {}) else None


def _with_fitting_units(paths: list[Path], settings: Mapping[str, Any], given: Mapping[str, Any]) -> Finding | None:
    """Units differ by a factor of two or more, so at most one takes the plants' peaks close to their capacities."""
    for units in ("MW", "kW", "MWh", "kWh"):
        try:
            with collect_warnings():
                source = open_series(paths, "cf", **{**given, **settings.get("generation", {}), "units": units})
        except InputError:
            continue
        if source.times[-1] - source.times[0] >= _FORTNIGHT and np.median(_peaks(source)) > _USUAL_PEAK:
            finding = _inspect(paths, "cf", settings, {**given, "units": units})
            finding.keys["units"] = units, "the file states none, and in these its output fits the capacities"
            return finding
    return None


def _peaks(source: Source) -> np.ndarray:
    return peak(source.read(source.fields[0], slice(None), np.arange(len(source.sites))))

"""Sort files by what they are, and inspect each group."""

import glob
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from windgis.model.errors import InputError, suggestion
from windgis.model.notices import collect_warnings
from windgis.sources.archives import unpack
from windgis.sources.kinds import WEATHER_KINDS, ZARR_MARKERS, file_kind
from windgis.sources.opening import is_side_file
from windgis.study.inspection.finding import Finding
from windgis.study.inspection.layers import inspect_raster, inspect_table, inspect_vector, is_vector
from windgis.study.inspection.series import inspect_series_tables, inspect_weather

_MOST_ALONE = 30
_SHAPEFILE_PARTS = (".dbf", ".shx", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".xml")


def inspect_files(arguments: Sequence[Path], settings: Mapping[str, Any]) -> list[Finding]:
    """A finding per input. Weather files count as one input, and so do series tables. `settings` are study keys."""
    findings: list[Finding] = []
    parts: dict[str, list[Path]] = {"weather": [], "table": []}
    for path in _paths(arguments):
        try:
            with collect_warnings() as messages:
                found = _inspect(path, settings)
        except InputError as error:
            found = Finding([path], "unusable", error=str(error))
        if isinstance(found, Finding):
            found.warnings += messages
            findings.append(found)
        else:
            parts[found].append(path)
    series = inspect_weather(parts["weather"], settings) if parts["weather"] else []
    if tables := parts["table"]:
        sites = next((finding for finding in findings if finding.role == "sites"), None)
        series.append(inspect_series_tables(tables, sites, settings))
    return series + findings


def inspect_each(arguments: Sequence[Path], settings: Mapping[str, Any]) -> list[Finding]:
    """As `inspect_files`; but where files do not make one series, it also says what each one is."""
    findings = []
    for finding in inspect_files(arguments, settings):
        alone = []
        if finding.error and 1 < len(finding.paths) <= _MOST_ALONE:
            alone = [one for path in finding.paths for one in inspect_files([path], settings)]
        findings += alone if any(one.error for one in alone) else [*alone, finding]
    return findings


def _paths(arguments: Sequence[Path]) -> list[Path]:
    """Patterns are expanded here too, since Windows leaves that to the program."""
    paths = []
    for argument in arguments:
        matches = [argument] if argument.exists() else sorted(map(Path, glob.glob(str(argument))))  # noqa: PTH207
        if not matches:
            nearby = [entry.name for entry in argument.parent.iterdir()] if argument.parent.is_dir() else []
            raise InputError(f"{argument} does not exist.{suggestion(argument.name, nearby)} Check the path.")
        paths += [entry for match in matches for entry in _entries(match)]
    shapefiles = {path.with_suffix("") for path in paths if path.suffix.lower() == ".shp"}
    parts = {path for path in paths if path.suffix.lower() in _SHAPEFILE_PARTS and path.with_suffix("") in shapefiles}
    return list(dict.fromkeys([path for path in paths if path not in parts and not is_side_file(path)] or paths))


def _entries(path: Path) -> list[Path]:
    if not path.is_dir() or path.suffix.lower() == ".gdb" or file_kind(path) == "zarr":
        return [path]
    entries = [entry for entry in sorted(path.iterdir()) if not entry.name.startswith(".")]
    entries = [entry for entry in entries if entry.suffix.lower() not in (".toml", ".md", ".pdf")]
    files = [entry for entry in entries if entry.is_file() or entry.suffix.lower() in (".gdb", ".zarr")]
    found = files or [inner for entry in entries for inner in _entries(entry)]
    if not found:
        raise InputError(f"{path} holds no data files. Name the files to read.")
    return found


def _inspect(path: Path, settings: Mapping[str, Any]) -> Finding | str:
    """A finding, or "weather" or "table" for a part of a time series."""
    kind, members = file_kind(path), [path]
    if kind in ("zip", "gzip"):
        members = [member for member in unpack(path) if member.stat().st_size]
        if any(member.name in ZARR_MARKERS or file_kind(member) in WEATHER_KINDS for member in members):
            return "weather"
    if any(map(is_vector, members)):
        return inspect_vector(path)
    if kind in ("text", "xlsx", "xls"):
        return inspect_table(path, settings) or "table"
    if kind in ("tiff", "binary"):
        return inspect_raster(path, settings) or "weather"
    return "weather" if kind in WEATHER_KINDS else "table"

"""A commented study file for inspected inputs. What the files leave open stays a comment."""

import glob
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

import tomli_w

from windgis.model.errors import InputError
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


@dataclass
class Draft:
    """Lines by section, for a study file in `folder`. `notes` tell the user what is left to decide."""

    folder: Path
    sections: dict[str, dict[str, str]] = field(default_factory=dict)
    appendix: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def set(self, section: str, key: str, value: Any, why: str = "", *, active: bool = True) -> None:
        line = f"{'' if active else '# '}{key} = {self.toml(value)}"
        self.sections.setdefault(section, {})[key] = f"{line:<34}  # {_one_line(why)}" if why else line

    def has(self, section: str, key: str) -> bool:
        return not self.sections.get(section, {}).get(key, "#").startswith("#")

    def offer(self, finding: Finding, use: str, lines: list[str]) -> None:
        """Show how a file could be used, where it does not say what it is for."""
        self.appendix += ["", f"# {_one_line(finding.name)} could be {use}:", *(f"# {line}" for line in lines)]
        self.notes.append(f"{finding.name} is not used yet. The end of the study shows how it could be.")

    def toml(self, value: Any) -> str:
        if isinstance(value, Path):
            value = _relative(value, self.folder)
        if isinstance(value, Mapping):
            return f"{{ {', '.join(f'{self.toml(key)} = {self.toml(entry)}' for key, entry in value.items())} }}"
        if isinstance(value, list):
            return f"[{', '.join(map(self.toml, value))}]"
        return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()

    def text(self) -> str:
        lines = ["# A windgis study. Paths are relative to this file. Remove a # to use a line."]
        for section, keys in self.sections.items():
            lines += ["", f"[{section}]", *keys.values()]
        return "\n".join(lines + self.appendix) + "\n"


def draft_study(findings: list[Finding], settings: Mapping[str, Any], folder: Path) -> Draft:
    """The study for these inputs, with the user's `settings` on top."""
    draft, rest = Draft(folder), list(findings)
    main = _add_series(draft, rest)
    for finding in sorted(rest, key=lambda finding: finding.role == "zone table"):
        _add_layer(draft, finding, main, findings)
    for section, hints in _HINTS.items():
        for key, (value, why) in hints.items():
            if not draft.has(section, key) and (main != "stations" or section in ("land", "finance")):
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


def _add_layer(draft: Draft, finding: Finding, main: str, findings: list[Finding]) -> None:
    path, role, name = finding.paths[0], finding.role, finding.name.casefold()
    source = f"source = {draft.toml(path)}"
    tables = [other for other in findings if other.role == "zone table"]
    areas = [other for other in findings if other.role == "polygons" and not _EXCLUDED.search(other.name.casefold())]
    gridded = any("shape" in other.details for other in findings if other.role == main)
    if role == "sites" and main != "stations" and not gridded and not draft.has(main, "sites"):
        draft.set(main, "sites", path, "positions and capacities, joined by name")
    elif role == "sites":
        draft.offer(finding, "the only places to study", [f"sites = {draft.toml(path)}  (under [{main}])"])
    elif (
        role == "power curve"
        and main in ("wind", "stations")
        and not any("your curve" in line for line in draft.sections[main].values())
    ):
        draft.set(main, "turbine", path, "your curve")
    elif role == "zones" or (areas == [finding] and len(tables) == 1):
        table = [f"table = {draft.toml(tables[0].paths[0])}"] if role != "zones" else []
        draft.appendix += ["", "[[zones]]", source, *table]
        if areas == [finding] or not areas:
            draft.set("land", "region", path, "study only the land inside these polygons")
    elif areas == [finding]:
        draft.set("land", "region", path, "study only the land inside these polygons")
    elif role == "polygons" and finding not in areas:
        draft.appendix += ["", "[[land.exclude]]", source, "buffer = 0  # metres"]
        draft.notes.append(f"Check that {finding.name} is land to exclude, as its name suggests.")
    elif role == "raster" and _ELEVATION.search(name) and not draft.has("land", "elevation"):
        draft.set("land", "elevation", path, "metres; picks the equivalent power curve")
    elif role == "raster" and re.search("gwa|wind", name):
        draft.offer(finding, "a wind atlas", [f"atlas = {draft.toml(path)}  (under [wind], with atlas_height)"])
    elif role == "zone table":
        if len(areas) != 1 or len(tables) > 1:
            draft.offer(finding, "incentives", ["[[zones]]", 'source = "zones.gpkg"', f"table = {draft.toml(path)}"])
    elif role == "power curve":
        draft.offer(finding, "the turbine", [f"turbine = {draft.toml(path)}  (under [wind])"])
    else:
        rule = "classes = [1, 2]" if role == "raster" else "buffer = 500"
        draft.offer(finding, "land to exclude", ["[[land.exclude]]", source, rule])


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
            return f"{glob.escape(_relative(paths[0].parent, folder))}/{pattern}".removeprefix("./")
    return list(paths)


def _relative(path: Path, folder: Path) -> str:
    """Relative where the two lie near each other, so that they can move together."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    near = any(path.is_relative_to(parent) for parent in [folder, *folder.parents[:-1]][:3])
    return (Path(os.path.relpath(path, folder)) if near else path).as_posix()


def _one_line(text: str) -> str:
    """A file's name or text must not end the comment that shows it."""
    return "".join(character if character.isprintable() else " " for character in text)

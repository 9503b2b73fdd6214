"""Monthly climatological summaries, the text reports that WeatherLink, Cumulus and WeeWX stations write."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from windgis.model.errors import InputError
from windgis.sources.names import fold
from windgis.sources.positions import parse_angle
from windgis.sources.tabular.blocks import REPORT_FORMAT, Block, Channel, Reading
from windgis.sources.tabular.dates import month_number
from windgis.sources.tabular.headings import FOOT
from windgis.sources.tabular.numerals import parse_number
from windgis.sources.tabular.stamps import DAY
from windgis.sources.text import read_bytes, read_text

_TITLE = re.compile(
    r"(monthly|annual|yearly)\s+climatological\s+summary(?:\s+for\s+([^\W\d]+)\W*((?:19|20)\d\d)\b)?", re.IGNORECASE
)
_ANGLE = r"\s*:\s*([NSEW]?[ \d.,+-]*\d[^A-Za-z\n]*(?:[NSEW]\b)?)"


def is_station_report(path: Path) -> bool:
    return bool(_TITLE.search(read_bytes(path, 2048).replace(b"\x00", b"").decode("latin-1")))


def read_station_report(path: Path, encoding: str | None = None) -> Reading:
    """The daily mean wind speeds in a file of one or more monthly reports, and each station's position."""
    lines = read_text(path, encoding).expandtabs().split("\n")
    titles = [i for i, line in enumerate(lines) if _TITLE.search(line)]
    if not titles:
        raise InputError(f"{path.name} is a station report with a damaged title. Copy it again.")
    blocks, facts = [], {}
    for start, end in zip(titles, [*titles[1:], len(lines)], strict=True):
        text = "\n".join(lines[start:end])
        name = re.search(r"(?im)name\s*:[ ]*(.*?)\s*(?:\bcity\s*:|$)", text)
        site = name[1] if name else ""
        blocks.append(_days(path, lines[start:end], start + 1, site))
        facts[site] = _facts(text, path)
    return Reading(blocks, {"format": REPORT_FORMAT, "time_zone": "calendar days"}, pd.DataFrame(facts).T)


def _days(path: Path, lines: list[str], first_line: int, site: str) -> Block:
    title = _TITLE.search(lines[0])
    month = month_number(fold(title[2])) if title and title[2] and title[1].lower() == "monthly" else None
    if title is None or month is None:
        raise InputError(
            f'{path.name}, line {first_line}: "{lines[0].strip()}" is not the report of one month. Use monthly reports.'
        )
    header = next(
        (i for i, line in enumerate(lines) if re.match(r"(?i)\s*day\b.*\b(speed|wind|avg)\b", line)), len(lines)
    )
    rules = [i for i in range(header, len(lines)) if lines[i].strip().startswith("-----")]
    if len(rules) < 2:
        raise InputError(
            f"{path.name} has no whole table of days with their wind speed: it was cut short. Copy it again."
        )
    headings = list(re.finditer(r"\S+", lines[header].upper()))
    column = next(i for word in ("SPEED", "WIND", "AVG") for i, heading in enumerate(headings) if heading[0] == word)
    days, speeds, numbers = [], [], []
    for i in (i for i in range(rules[0] + 1, rules[1]) if lines[i].strip()):
        try:
            days.append(date(int(title[3]), month, int(lines[i].split()[0])))
            mean, high = (_value(lines[i], headings, j) for j in (column, column + 1))
        except ValueError:
            raise InputError(
                f'{path.name}, line {first_line + i}: "{lines[i].strip()}" is not a day of the report. Mend it.'
            ) from None
        speeds.append(np.nan if mean == 0 and high == 0 else mean)  # not one gust all day: the anemometer is dead
        numbers.append(first_line + i)
    if not days:
        raise InputError(f"{path.name} has no days. Leave it out of source.")
    unit = re.search(r"(?i)wind\s+speed\s*\(([^)]+)\)", "\n".join(lines[:header]))
    starts = np.array(days, dtype="datetime64[s]").astype(np.int64)
    order = np.argsort(starts)
    values = np.array(speeds)[order, None]
    return Block(
        path,
        starts[order],
        np.full(len(days), DAY),
        np.array(numbers)[order],
        (Channel(site),),
        (unit[1] if unit else None,),
        values,
    )


def _value(line: str, headings: list[re.Match[str]], column: int) -> float:
    """By count in a full row. A day with gaps has fewer cells, and then the one under the heading counts."""
    if column >= len(headings):
        return np.nan
    cells = list(re.finditer(r"\S+", re.sub(r"(?i)(?<=:\d\d) ([ap]m?)\b", r"\1 ", line)))
    if len(cells) != len(headings):
        heading = headings[column]
        cells = [cell for cell in cells[1:] if cell.start() < heading.end() and cell.end() > heading.start()]
        return parse_number(" & ".join(cell[0] for cell in cells), ".")
    return parse_number(cells[column][0], ".")


def _facts(text: str, path: Path) -> dict[str, float]:
    facts = {"lon": np.nan, "lat": np.nan, "elevation": np.nan}
    for key, label, hemispheres, limit in (("lon", "long?(?:itude)?", "EW", 180), ("lat", "lat(?:itude)?", "NS", 90)):
        # The degree sign comes out as anything, having passed through some code page.
        if found := re.search(rf"(?i:\b{label}){_ANGLE}", re.sub(r"[^\x00-\x7f]", " ", text)):
            try:
                facts[key] = parse_angle(found[1].replace("?", " "), hemispheres)
            except ValueError:
                facts[key] = np.inf
            if abs(facts[key]) > limit:
                raise InputError(f'{path.name}: "{found[0].strip()}" is not a position. Mend it.')
    if not (facts["lon"] or facts["lat"]):  # a station that was never set up
        facts |= {"lon": np.nan, "lat": np.nan}
    if found := re.search(r"(?i)\belev(?:ation)?\s*:\s*(-?\d+(?:[.,]\d+)?)\s*(f)?", text):
        facts["elevation"] = parse_number(found[1], ".") * (FOOT if found[2] else 1)
    return facts

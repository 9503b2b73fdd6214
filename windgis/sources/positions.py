"""Positions in a table: longitude and latitude in any notation, projected x and y, or WKT."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyproj
import shapely

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.grid import WGS84
from windgis.model.notices import warn
from windgis.sources.names import fold, words
from windgis.sources.tables import cell_place, find_column, numbers, require_column, table_name
from windgis.sources.tabular.numerals import MISSING_NUMBERS, is_missing, is_number, parse_number

_HEADINGS = {
    "lon": "lon longitude long xlong longdd lng longitud longitudine lengdegrad längengrad geolaenge γεωγραφικόμήκος",
    "lat": "lat latitude ylat latitud latitudine breddegrad breitengrad geobreite γεωγραφικόπλάτος",
    "x": "x easting eastings east xcoord coordx xcoordinate pointx utmx utme rechtswert",
    "y": "y northing northings north ycoord coordy ycoordinate pointy utmy utmn hochwert",
}
_WKT = re.compile(r"(SRID=(?P<srid>\d+);)?\s*(MULTI)?(POINT|POLYGON|LINESTRING)\s*[ZM]*\s*\(", re.IGNORECASE)
_PART = r"\d+(?:[.,]\d+)?"
_BETWEEN = r"(?:[\s°º˚'′’´`\"″”:-]|deg)"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[+−-])?\s*(?P<degrees>{_PART})(?:{_BETWEEN}+(?P<minutes>{_PART}))?"
    rf"(?:{_BETWEEN}+(?P<seconds>{_PART}))?{_BETWEEN}*(?P<after>[NSEW])?",
    re.IGNORECASE,
)


def position_columns(frame: pd.DataFrame, columns: Mapping[str, str] | None = None) -> list[str]:
    """The headings that hold positions: two (east, north), one of WKT, or none."""
    given = columns or {}
    pairs = sorted((("lon", "lat"), ("x", "y")), key=lambda pair: not any(role in given for role in pair))
    halves = []
    for pair in pairs:
        found = [_axis_column(frame, role, given) for role in pair]
        if found[0] is not None and found[1] is not None:
            return [found[0], found[1]]
        if pair[0] == "lon" or any(role in given for role in pair):
            halves += [(heading, pair[1 - i]) for i, heading in enumerate(found) if heading is not None]
    for heading in frame.columns:
        if any(isinstance(cell, str) and _WKT.match(cell) for cell in frame[heading].dropna().head(3)):
            return [heading]
    if halves:
        heading, role = halves[0]
        raise InputError(
            f'{table_name(frame)} has "{heading}" but no column for {role}. Add it, or set columns.{role}.'
        )
    return []


def positions(
    frame: pd.DataFrame, crs: str | None = None, columns: Mapping[str, str] | None = None
) -> tuple[FloatArray, FloatArray]:
    """Longitude and latitude in WGS 84 for each row, NaN where unknown. A line or polygon gives its centre."""
    headings = position_columns(frame, columns)
    if not headings:
        return np.full(len(frame), np.nan), np.full(len(frame), np.nan)
    east, north = frame[headings[0]], frame[headings[-1]]
    system = _system(crs)
    in_degrees = system is None or system.is_geographic or headings[-1] == _axis_column(frame, "lat", columns or {})
    if len(headings) == 1:
        x, y, declared = _centres(east)
        system = _system(declared) or system
    elif in_degrees:
        x, y = _signed(east, "EW"), _signed(north, "NS")
    else:
        x, y = numbers(east), numbers(north)
    doubtful = (np.isnan(x) != np.isnan(y)) | ((x == 0) & (y == 0))
    if doubtful.any():
        warn(f"{cell_place(east, int(np.argmax(doubtful)))}: half a position, or 0, 0, counts as unknown.")
    unknown = np.isnan(x) | doubtful
    x, y = np.where(unknown, np.nan, x), np.where(unknown, np.nan, y)
    beyond = (np.abs(x) > 360) | (np.abs(y) > 90)
    # A projected crs may be meant for another file of the study, while this table is plainly in degrees.
    if system is not None and (system.is_geographic or beyond.any() or not in_degrees):
        if not system.is_geographic and not beyond.any() and not unknown.all():
            raise InputError(
                f"{cell_place(east, int(np.argmin(unknown)))} looks like degrees, but crs is {crs}. "
                "Remove crs, or name the columns lon and lat."
            )
        x, y = pyproj.Transformer.from_crs(system, WGS84, always_xy=True).transform(x, y)
        beyond = ~unknown & ~((np.abs(x) <= 360) & (np.abs(y) <= 90))
    if beyond.any():
        row = int(np.argmax(beyond))
        raise InputError(
            f"{cell_place(north if abs(y[row]) > 90 else east, row)} is not a position in {crs or 'degrees'}. Check "
            'that east and north are not swapped and, if they are projected, set crs, for example "EPSG:2100".'
        )
    return np.where(np.abs(x) > 180, (x + 180) % 360 - 180, x), np.asarray(y)


def parse_angle(text: str, hemispheres: str) -> float:
    """Degrees from "37.5", "37,5 S", "37°30'00\\"N" or "N 37 30.0". `hemispheres` is "NS" or "EW"."""
    lettered = re.sub(rf"({_PART})d\s*({_PART})m(?:\s*({_PART})s)?", r"\1 \2 \3", text)  # 37d30m18s is not south
    found = _ANGLE.fullmatch(lettered.strip())
    if found is None or text.rstrip().endswith("-"):
        if not is_number(text) and not is_missing(text):
            raise ValueError(text)
        return parse_number(text, ".")
    parts = [float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part]
    letter = (found["before"] or found["after"] or hemispheres[0]).upper()
    if len(parts) > 1 and (max(parts[1:]) > 60 or parts[0] % 1) and is_number(text):
        return parse_number(text, ".")  # metres, with spaces between the thousands
    if letter not in hemispheres or any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError(text)
    size = sum(part / 60**i for i, part in enumerate(parts))
    return -size if letter == hemispheres[1] or found["sign"] in ("-", "−") else size


def _axis_column(frame: pd.DataFrame, role: str, given: Mapping[str, str]) -> str | None:
    if role in given:
        return require_column(frame, given[role], f"columns.{role}")
    names = _HEADINGS[role].split()
    # A longer heading, such as "site_lat" or "Longitude WGS84", counts if no other has the word.
    known = set(map(fold, names if role in ("lon", "lat") else names[:2])) - {"x", "y", "long"}
    longer = [heading for heading in frame.columns if known.intersection(words(heading))]
    return find_column(frame, *names) or (longer[0] if len(longer) == 1 else None)


def _system(crs: str | None) -> pyproj.CRS | None:
    try:
        return pyproj.CRS(crs) if crs else None
    except pyproj.exceptions.CRSError as error:
        raise InputError(f'crs = "{crs}" is not a known coordinate system. Write it like "EPSG:2100".') from error


def _signed(column: pd.Series, hemispheres: str) -> FloatArray:
    """Degrees east or north, also under a heading such as "Longitude (°W)"."""
    values, named = _angles(column, hemispheres), words(column.name)[1:]
    backwards = named[-1:] in (["w"], ["west"], ["s"], ["south"]) and hemispheres[0].lower() not in named
    return -values if backwards and not (values < 0).any() else values


def _angles(column: pd.Series, hemispheres: str) -> FloatArray:
    if pd.api.types.is_numeric_dtype(column):
        return numbers(column)
    values = np.full(len(column), np.nan)
    for row, cell in enumerate(column):
        try:
            values[row] = np.nan if pd.isna(cell) else parse_angle(str(cell), hemispheres)
        except ValueError:
            axis = "latitude" if hemispheres == "NS" else "longitude"
            example = f"37.5 or 37°30'00\"{hemispheres[0]}"
            raise InputError(f"{cell_place(column, row)} is not a {axis}. Write it like {example}.") from None
    return np.where(np.isin(values, MISSING_NUMBERS), np.nan, values)


def _centres(column: pd.Series) -> tuple[FloatArray, FloatArray, str | None]:
    texts = [None if pd.isna(cell) or is_missing(cell) else cell for cell in column]
    shapes = shapely.from_wkt([text and re.sub(r"(?i)^SRID=\d+;", "", text) for text in texts], on_invalid="ignore")
    for row, text in enumerate(texts):
        if text is not None and shapes[row] is None:
            raise InputError(f"{cell_place(column, row)} is not valid WKT. Mend it, or leave the cell empty.")
    west, south, _, _ = shapely.bounds(shapely.centroid(shapes)).T
    declared = next((found["srid"] for text in texts if text and (found := _WKT.match(text))), None)
    return west, south, declared and f"EPSG:{declared}"

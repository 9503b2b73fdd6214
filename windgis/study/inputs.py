"""Opening a study's main input, and listing every file that it reads."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from windgis.model.source import Source
from windgis.sources.opening import open_series
from windgis.sources.weather.request import Want
from windgis.study.schema import Study
from windgis.study.schema.series import Series


def main_input(study: Study) -> tuple[Series, Want] | None:
    """The section whose locations are the study's places, if it has a time series."""
    inputs: tuple[tuple[Series | None, Want], ...] = (
        (study.wind, "wind"),
        (study.generation, "cf"),
        (study.solar, "solar"),
    )
    return next(((section, want) for section, want in inputs if section), None)


def reading_keys(section: Series) -> dict[str, Any]:
    """The keys of a section that decide what is read from its files."""
    names = [*Series.model_fields, "height", "hub_height"]
    return {name: getattr(section, name) for name in names if hasattr(section, name)}


def open_section(section: Series, want: Want) -> Source:
    keys = reading_keys(section)
    return open_series(keys.pop("source"), want, **keys)


def input_files(value: Any, key: str = "") -> Iterator[tuple[str, Path]]:
    """Each path in a study, with its dotted key."""
    if isinstance(value, Path):
        yield key, value
    elif isinstance(value, BaseModel):
        for name, member in value:
            yield from input_files(member, f"{key}.{name}".lstrip("."))
    elif isinstance(value, tuple | list):
        for member in value:
            yield from input_files(member, key)


def plain_settings(value: Any) -> Any:
    """Settings as JSON values, with files by name alone: results are shared, and folders are private."""
    if isinstance(value, BaseModel):
        return {name: plain_settings(member) for name, member in value if member is not None}
    if isinstance(value, dict):
        return {name: plain_settings(member) for name, member in value.items()}
    if isinstance(value, tuple | list):
        return [plain_settings(member) for member in value]
    return value.name if isinstance(value, Path) else value

"""`windgis inspect`."""

import json
from pathlib import Path
from typing import Annotated

import typer

FilesArgument = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Weather, tables, vector files, rasters or power curves; or their folders."),
]
KeysOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A study key for what a file does not say: wind.height=10."),
]


def inspect(
    files: FilesArgument,
    settings: KeysOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Say how files will be read: variables, heights, units, period, step, gaps, grid and CRS."""
    from windgis.model.errors import InputError
    from windgis.study.document import overridden, parse_settings
    from windgis.study.inspection.sorting import inspect_each

    findings = inspect_each(files, overridden({}, parse_settings(settings or [])))
    usable = [finding for finding in findings if not finding.error]
    text = "\n\n".join(finding.text() for finding in usable)
    if usable:
        answer = {"inputs": [finding.json() for finding in usable], "text": text}
        print(json.dumps(answer, default=str) if as_json else text)
    if errors := [finding.error for finding in findings if finding.error]:
        raise InputError("\n".join(errors))

"""`windgis check`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def check(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the file's keys as JSON.")] = False,
    raw: Annotated[bool, typer.Option("--raw", help="Check only that the file is TOML.")] = False,
) -> None:
    """Check a study file's keys and paths without running it."""
    from windgis.study.document import read_document

    document = read_document(study)
    if not raw:
        from windgis.study.loading import load_study

        load_study(study)
    print(json.dumps({"study": document}, default=str) if as_json else f"{study} is valid.")

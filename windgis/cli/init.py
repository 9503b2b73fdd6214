"""`windgis init`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from windgis.cli.inspect import FilesArgument, KeysOption


def init(
    files: FilesArgument,
    out: Annotated[Path, typer.Option("--out", "-o", help="The study file to write.")] = Path("study.toml"),
    settings: KeysOption = None,
) -> None:
    """Write a commented study file that fits these inputs. It never replaces a file."""
    import tomllib

    from windgis.model.errors import InputError
    from windgis.study.document import overridden, parse_settings
    from windgis.study.inspection.proposal import draft_study
    from windgis.study.inspection.sorting import inspect_files
    from windgis.study.loading import validated
    from windgis.study.schema import Study

    out = out / "study.toml" if out.is_dir() else out
    taken = f"{out} exists, and init never replaces a file. Name another with -o."
    if out.exists():
        raise InputError(taken)
    keys = overridden({}, parse_settings(settings or []))
    findings = inspect_files(files, keys)
    if errors := [finding.error for finding in findings if finding.error]:
        raise InputError("\n".join(errors))
    draft = draft_study(findings, keys, out.parent)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        validated(Study, tomllib.loads(draft.text()), out.parent, out.name)
        with out.open("x", encoding="utf-8") as file:
            file.write(draft.text())
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"The keys of --set do not make a study ({error}). Write them into the file instead."
        ) from error
    except OSError as error:
        raise InputError(taken if out.exists() else f"{out} cannot be written ({error.strerror}). Use -o.") from error
    for message in [*(f"Warning: {text}" for finding in findings for text in finding.warnings), *draft.notes]:
        print(message, file=sys.stderr)
    waiting = any(finding.needs for finding in findings)
    print(
        f"Wrote {out}. {'Fill in its REQUIRED lines, then' if waiting else 'Next'}: windgis run {shlex.quote(str(out))}"
    )

"""What a run tells its user: a progress bar and a closing summary, or JSON lines for a program."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windgis.model.errors import WindgisError

if TYPE_CHECKING:
    from windgis.model.results import Results
    from windgis.study.progress import Listener


class Style(StrEnum):
    BAR = "bar"
    JSON = "json"
    NONE = "none"


ProgressOption = Annotated[Style, typer.Option(help="How to show progress. json prints one JSON object a line.")]
SetOption = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study.")]
OnlyOption = Annotated[list[str] | None, typer.Option(metavar="STAGE", help="Run this stage and those that it needs.")]
SchedulerOption = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this dask cluster.")]


def report(style: Style, work: "Callable[[Listener | None], tuple[Results, Path]]") -> None:
    """Do the work with a listener of this style, then say how it ended."""
    if style is not Style.JSON:
        with _bar(style is Style.BAR) as listener:
            results, out = work(listener)
        _print_summary(results, out)
        return
    try:
        results, out = work(
            lambda stage, fraction, text: _emit("progress", stage=stage, fraction=round(fraction, 4), message=text)
        )
    except Exception as error:
        _emit("error", message=str(error) if isinstance(error, WindgisError) else f"{type(error).__name__}: {error}")
        raise
    for message in results.warnings:
        _emit("warning", message=message)
    _emit("done", out=str(out.absolute()), summary=str(out.absolute() / "summary.json"))


def _emit(event: str, **fields: Any) -> None:
    print(json.dumps({"event": event, **fields}), flush=True)


@contextmanager
def _bar(wanted: bool) -> "Iterator[Listener | None]":
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    from rich import progress as rich
    from rich.console import Console

    text = rich.TextColumn("{task.description}", markup=False)
    columns = rich.BarColumn(), rich.TaskProgressColumn(), rich.TimeElapsedColumn(), text
    with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda _, fraction, message: bar.update(task, completed=fraction, description=message)


def _print_summary(results: "Results", out: Path) -> None:
    print(
        results.title + (" (simulated data)" if results.simulated and "simulated" not in results.title.lower() else "")
    )
    for sentence in results.decision:
        print(f"  {sentence}")
    for name, reason in results.skipped.items():
        print(f"Skipped {name}: {reason}", file=sys.stderr)
    for message in results.warnings:
        print(f"Warning: {message}", file=sys.stderr)
    pages = [name for name in ("report.html", "map.html", "study.qgz") if (out / name).exists()]
    print(f"Results are in {out}: open {' or '.join(pages) or 'summary.json'}.")

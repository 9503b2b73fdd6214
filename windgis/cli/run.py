"""`windgis run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from windgis.cli.reporting import OnlyOption, ProgressOption, SchedulerOption, SetOption, Style, report


def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: Annotated[Path | None, typer.Option("--out", "-o", help="Default: results, beside the study file.")] = None,
    settings: SetOption = None,
    only: OnlyOption = None,
    scheduler: SchedulerOption = None,
    progress: ProgressOption = Style.BAR,
) -> None:
    """Run a study: layers, portfolios, a map and a report."""

    def work(listener: Any) -> Any:
        from windgis.study.document import parse_settings
        from windgis.study.folder import default_folder
        from windgis.study.loading import load_study
        from windgis.study.running import run_study

        folder = out or default_folder(study.parent)
        return run_study(
            load_study(study, parse_settings(settings or ())), folder, only or (), scheduler, listener
        ), folder

    report(progress, work)

"""`windgis demo`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from windgis.cli.reporting import OnlyOption, ProgressOption, SchedulerOption, SetOption, Style, report

# The share of a first demo that simulating the weather takes.
SIMULATING = 0.2


def demo(
    out: Annotated[Path, typer.Option("--out", "-o", help="For the study, its inputs and results.")] = Path(
        "windgis-demo"
    ),
    settings: SetOption = None,
    only: OnlyOption = None,
    scheduler: SchedulerOption = None,
    progress: ProgressOption = Style.BAR,
) -> None:
    """Run a study of Greece on simulated weather, offline."""

    def work(listener: Any) -> Any:
        from windgis.demo import prepare
        from windgis.model.notices import collect_warnings
        from windgis.study.document import parse_settings
        from windgis.study.loading import load_study
        from windgis.study.running import run_study

        def later(stage: str, fraction: float, message: str) -> None:
            if listener:
                listener(stage, SIMULATING + (1 - SIMULATING) * fraction, message)

        if listener:
            listener("demo", 0.0, "Simulating five years of weather")
        with collect_warnings() as notes:
            study = prepare(out)
        results = run_study(load_study(study, parse_settings(settings or ())), out, only or (), scheduler, later)
        results.warnings += notes
        return results, out

    report(progress, work)

"""The `windgis` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import gc
import os
import signal
import sys
from typing import Annotated

import typer

from windgis.cli import appraise, check, demo, fetch, init, inspect, run, turbines
from windgis.model.errors import InputError, WindgisError
from windgis.version import __version__

app = typer.Typer(
    help="Decide where wind farms should go. Start with `windgis demo`, or `windgis init` on your own data.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    run.run,
    demo.demo,
    init.init,
    inspect.inspect,
    check.check,
    appraise.appraise,
    turbines.turbines,
    fetch.fetch,
):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"windgis {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Exit with 0 on success, 2 for bad input, and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy console has no σ, and must not crash on it
            stream.reconfigure(errors="backslashreplace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # see model.threads; a pool that is never used costs time
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The libraries make a million objects that live as long as the process. Combing them again and again for
    # garbage, and once more on the way out, would take a tenth of a run.
    gc.set_threshold(100_000)
    try:
        app(prog_name="windgis")
    except WindgisError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()

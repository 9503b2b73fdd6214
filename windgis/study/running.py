"""A whole run: the study and its scenarios, computed, written, and swapped into the output folder."""

import dataclasses
import errno
import shutil
from collections.abc import Iterable
from pathlib import Path

from windgis.model.errors import InputError, WindgisError
from windgis.model.results import Results
from windgis.model.source import Source
from windgis.model.threads import one_blas_thread
from windgis.publish.jobs import Options, jobs
from windgis.study.budget import Budget
from windgis.study.cache import Cache
from windgis.study.folder import OutputFolder, output_folder
from windgis.study.inputs import input_files
from windgis.study.loading import BASE, StudyFile
from windgis.study.pipeline import compute, new_run, select_stages
from windgis.study.progress import Listener, Progress
from windgis.study.scenarios import add_comparison, scenario_row
from windgis.study.schema import Study
from windgis.study.workers import connect

# The share of a run that computing takes; writing takes the rest.
COMPUTING = 0.65


def run_study(
    file: StudyFile,
    out: Path,
    only: Iterable[str] = (),
    scheduler: str | None = None,
    listener: Listener | None = None,
    source: Source | None = None,
) -> Results:
    """Run a study into `out`. A `source` stands in for the files of its main input."""
    only, out = tuple(only), out.expanduser().absolute()
    stages, n_runs = select_stages(only), 1 + len(file.scenarios)
    parts = [Progress(listener).part(index / n_runs, (index + 1) / n_runs) for index in range(n_runs)]
    try:
        with output_folder(out) as folder, one_blas_thread():
            cache = Cache(folder.private / "cache")
            shared = [cache.folder, *(path for key, path in input_files(file.study) if key in _READ_BY_WORKERS)]
            try:
                with connect(scheduler, Budget.of(file.study.compute).threads, shared) as workers:

                    def results_of(study: Study, title: str, progress: Progress) -> Results:
                        run = new_run(study, title)
                        run.source, run.cache, run.workers = source, cache, workers
                        run.progress = progress.part(0, COMPUTING)
                        return compute(run, stages)

                    rows = []
                    for scenario, progress in zip(file.scenarios, parts, strict=False):
                        results, subfolder = (
                            results_of(scenario.study, file.name, progress),
                            f"scenarios/{scenario.slug}",
                        )
                        results.title += f": {scenario.name}"
                        _publish(results, scenario.study, folder, subfolder, progress)
                        rows.append(scenario_row(scenario.name, subfolder, scenario.changes, results))
                    results = results_of(file.study, file.name, parts[-1])
                if rows:
                    add_comparison(results, [scenario_row(BASE, ".", {}, results), *rows])
                _publish(results, file.study, folder, "", parts[-1])
                folder.commit()
                if not only:
                    cache.prune()
            finally:
                if not file.study.compute.cache:
                    shutil.rmtree(cache.folder, ignore_errors=True)
    except PermissionError as error:
        raise InputError(f"{error.filename or out}: {error.strerror}. Check its permissions.") from error
    except OSError as error:
        # SQLite reports a full disk as an input/output error.
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise
        raise WindgisError(
            f"The disk that holds {error.filename or out} is full or failing ({error.strerror}). "
            "Earlier results are unchanged. Free some space and run again: finished work is reused."
        ) from error
    return results


_READ_BY_WORKERS = ("wind.source", "generation.source", "solar.source")


def _publish(results: Results, study: Study, folder: OutputFolder, subfolder: str, progress: Progress) -> None:
    options = Options(**{field.name: getattr(study.output, field.name) for field in dataclasses.fields(Options)})
    pending, progress = jobs(results, options), progress.part(COMPUTING, 1, "publish")
    for index, job in enumerate(pending):
        progress(index / len(pending), f"Writing {job.label}")
        folder.write(job, subfolder)
    progress(1, "Finishing")

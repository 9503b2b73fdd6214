"""The output folder: one run at a time, and new results replace the old only when all are ready.

Everything is written to `.windgis/staging` first. The swap keeps the old files until it has ended, so that an error
undoes it at once, and a crash is undone by the next run.
"""

import json
import os
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from windgis.model.errors import InputError
from windgis.publish.jobs import Job
from windgis.study.disk import checksum, flush, whole_file
from windgis.study.fingerprints import code_version, digest

PRIVATE = ".windgis"
_RECORD = f"{PRIVATE}/written.json"


class OutputFolder:
    """`written.json` records each file that windgis wrote here with its checksum, and which job wrote it."""

    def __init__(self, path: Path) -> None:
        self.path, self.private = path, path / PRIVATE
        self.staging, self._backup, self._journal = (self.private / name for name in ("staging", "backup", "swap.json"))
        self._undo_swap()
        shutil.rmtree(self.staging, ignore_errors=True)
        self.staging.mkdir()
        record = _read_json(path / _RECORD)
        self._old_files: dict[str, str] = _inside(record.get("files"))
        self._old_jobs: dict[str, Any] = _inside(record.get("jobs"))
        self._files: dict[str, str | None] = {}
        self._jobs: dict[str, dict[str, str]] = {}

    def write(self, job: Job, subfolder: str = "") -> None:
        """Stage a job's files: copies, if a job with the same inputs has written them, or else new ones."""
        target = self.staging / subfolder
        target.mkdir(parents=True, exist_ok=True)
        key = None if job.inputs is None else digest(code_version(), job.label, job.inputs)
        before = _listing(target)
        if key is None or not self._copy(key, target):
            job.write(target)
        names = {name: Path(subfolder, name).as_posix() for name in sorted(_listing(target) - before)}
        self._files |= {name: checksum(self.staging / name) for name in names.values()}
        if key is not None:
            self._jobs[key] = names

    def _copy(self, key: str, target: Path) -> bool:
        root, names = self.staging, self._jobs.get(key)
        if names is None:
            root, names = self.path, _inside(self._old_jobs.get(key))
            if not names or not all(self._is_as_written(name) for name in names.values()):
                return False
        for name, source in names.items():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / source, target / name)
        return True

    def _is_as_written(self, name: str) -> bool:
        return name in self._old_files and checksum(self.path / name) == self._old_files[name]

    def commit(self) -> None:
        """Move the staged files into place, and remove the earlier run's other files, unless the user changed them."""
        changed = [name for name, content in self._files.items() if checksum(self.path / name) != content]
        self._refuse_foreign(changed)
        unused = [name for name in self._old_files if name not in self._files and (self.path / name).exists()]
        stale = list(filter(self._is_as_written, unused))
        files = {name: self._old_files[name] for name in unused if name not in stale} | self._files
        (self.staging / PRIVATE).mkdir()
        (self.staging / _RECORD).write_text(json.dumps({"files": files, "jobs": self._jobs}), encoding="ascii")
        # Whoever waits for the summary finds everything else in place.
        changed = [*sorted(changed, key=lambda name: name == "summary.json"), _RECORD]
        for name in changed:
            flush(self.staging / name)
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        existed = {name: (self.path / name).exists() for name in changed + stale}
        for name in filter(existed.get, existed):
            _keep(self.path / name, self._backup / name)
        with whole_file(self._journal) as file:
            file.write(json.dumps(existed).encode())
        with _undisturbed():
            try:
                for name in stale:
                    (self.path / name).unlink()
                for name in changed:
                    (self.staging / name).replace(self.path / name)
                self._journal.unlink()
            except PermissionError:
                raise InputError(
                    f"{self.path / name} cannot be replaced: another program has it open, or it is read-only. "
                    "Close it and run again. The earlier results are unchanged."
                ) from None
            finally:
                self._undo_swap()
        for folder in sorted({parent for name in stale for parent in Path(name).parents[:-1]}, reverse=True):
            with suppress(OSError):  # not empty
                (self.path / folder).rmdir()

    def _refuse_foreign(self, names: list[str]) -> None:
        # A results folder that was copied without its hidden record is still ours.
        if not self._old_files and "windgis" in str(_read_json(self.path / "summary.json").get("versions")):
            return
        for name in names:
            if name not in self._old_files and (self.path / name).exists():
                raise InputError(
                    f"{self.path / name} was not written by windgis, and a result of that name would replace it. "
                    "Move it, or choose another output folder with -o."
                )

    def _undo_swap(self) -> None:
        for name, existed in _inside(_read_json(self._journal)).items():
            if not existed:
                (self.path / name).unlink(missing_ok=True)
            elif (self._backup / name).exists() and checksum(self._backup / name) != checksum(self.path / name):
                (self._backup / name).replace(self.path / name)
        self._journal.unlink(missing_ok=True)
        shutil.rmtree(self._backup, ignore_errors=True)


def default_folder(beside: Path) -> Path:
    """`results` in a study's folder; or that folder itself if it already holds results, as the demo's does."""
    return beside if (beside / _RECORD).is_file() else beside / "results"


@contextmanager
def output_folder(path: Path) -> Iterator[OutputFolder]:
    """Hold the folder for one run. The system releases the lock however the process ends."""
    lock = filelock.FileLock(path / PRIVATE / "lock", blocking=False)
    try:
        (path / PRIVATE).mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"Another run is writing to {path}. Wait for it, or choose another folder with -o.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be the output folder: {error.strerror}. Choose another with -o.") from None
    try:
        yield OutputFolder(path)
    finally:
        shutil.rmtree(path / PRIVATE / "staging", ignore_errors=True)
        lock.release()


def _listing(folder: Path) -> set[str]:
    places = ((Path(root).relative_to(folder).as_posix(), names) for root, _, names in os.walk(folder))
    return {f"{place}/{name}".removeprefix("./") for place, names in places for name in names}


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _inside(entries: Any) -> dict[str, Any]:
    """The entries of a record whose names stay inside the folder. The record may have come with someone's results."""
    entries = entries if isinstance(entries, dict) else {}
    return {name: value for name, value in entries.items() if not Path(name).anchor and ".." not in Path(name).parts}


def _keep(path: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        copy.hardlink_to(path)
    except OSError:  # a file system without links
        shutil.copyfile(path, copy)


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Hold back Ctrl-C and a request to stop until the block has ended."""
    received: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in received:
            signal.raise_signal(pending)

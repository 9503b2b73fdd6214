"""Zip and gzip files, unpacked once into the user's cache folder."""

import gzip
import hashlib
import os
import shutil
import tempfile
import time
import zipfile
import zlib
from pathlib import Path, PurePosixPath

import platformdirs

from windgis.model.errors import InputError
from windgis.sources import limits
from windgis.sources.kinds import file_kind

_KEEP_SECONDS = 7 * 86_400
_COPY_BYTES = 1 << 20


def unpack(path: Path) -> list[Path]:
    """The files of a zip or gzip archive, in order of name. None can land outside the archive's own folder."""
    root = Path(os.environ.get("WINDGIS_CACHE") or platformdirs.user_cache_dir("windgis")) / "unpacked"
    status = path.stat()
    key = f"{path.resolve()}|{status.st_size}|{status.st_mtime_ns}|{status.st_ctime_ns}"
    folder = root / hashlib.sha256(os.fsencode(key)).hexdigest()[:20]
    if not folder.is_dir():
        try:
            _unpack_whole(path, folder)
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise InputError(f"{path.name} is an archive that is cut short or damaged. Get it again.") from error
        except (RuntimeError, OSError) as error:  # a password, an unknown method, a full disk
            raise InputError(
                f"{path.name} cannot be unpacked into {root} ({error}). Unpack it yourself and name the files."
            ) from error
    os.utime(folder)
    files = sorted(entry for entry in folder.rglob("*") if entry.is_file())
    if not files:
        raise InputError(f"{path.name} is an empty archive. Get it again.")
    return files


def _unpack_whole(path: Path, folder: Path) -> None:
    """The folder appears only when it is complete."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    for old in folder.parent.iterdir():
        if time.time() - old.stat().st_mtime > _KEEP_SECONDS:
            shutil.rmtree(old, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        partial = Path(scratch) / "files"
        partial.mkdir()
        (_gunzip if file_kind(path) == "gzip" else unzip)(path, partial)
        try:
            partial.rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise another run has just unpacked it
                raise


def unzip(path: Path, folder: Path) -> None:
    """Extract a zip into `folder`, within the limits."""
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        limits.ZIP_MEMBERS.check(len(members), path.name)
        # zipfile stops at a member's declared size, so the sum is a true bound.
        limits.UNPACKED_BYTES.check(sum(member.file_size for member in members), path.name)
        for member in members:
            name = PurePosixPath(member.filename.replace("\\", "/"))
            if name.is_absolute() or ".." in name.parts or ":" in member.filename[:2]:
                raise InputError(
                    f'{path.name} holds "{member.filename}", which points outside the archive. '
                    "Unpack the files that you need yourself."
                )
            if "__MACOSX" not in name.parts and not name.name.startswith(("._", ".DS_Store")):
                member.filename = str(name)
                archive.extract(member, folder)


def _gunzip(path: Path, folder: Path) -> None:
    with gzip.open(path) as packed, (folder / path.name.removesuffix(".gz")).open("wb") as target:
        while block := packed.read(_COPY_BYTES):
            target.write(block)
            limits.UNPACKED_BYTES.check(target.tell(), path.name)

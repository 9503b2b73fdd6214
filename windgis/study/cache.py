"""Results of earlier runs, kept in the output folder and found by a digest of what made them.

Entries are pickles, and loading a pickle runs code. So each is signed with a secret that stays in the user's own
profile: an entry that is damaged, or that came with somebody else's results folder, is never loaded.
"""

import hmac
import pickle
import secrets
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

from windgis.model.notices import collect_warnings, warn
from windgis.study.disk import checksum, whole_file
from windgis.study.fingerprints import code_version, digest

T = TypeVar("T")

_SECRET_BYTES = _SIGNATURE_BYTES = 32


@dataclass(frozen=True)
class SavedArray:
    """An array in a file of its own, so that a part of it can be read."""

    path: Path
    checksum: str | None

    @classmethod
    def save(cls, array: np.ndarray, path: Path) -> "SavedArray":
        with whole_file(path) as file:
            np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
            file.write(array.data)  # np.save would hide the cause of a failure, such as a full disk
        return cls(path, checksum(path))

    def is_whole(self) -> bool:
        return checksum(self.path) == self.checksum

    def open(self) -> np.ndarray:
        return np.load(self.path, mmap_mode="r")


class Cache:
    """The files of an entry are named `<key>.*`."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self._secret = _user_secret() + digest(code_version(), str(folder)).encode()
        self._used: set[str] = set()

    def get(self, key: str) -> Any:
        """The entry, or None if there is none that this user's version of windgis wrote whole."""
        self._used.add(key)
        try:
            content = memoryview((self.folder / f"{key}.entry").read_bytes())
        except OSError:
            return None
        signature, payload = content[:_SIGNATURE_BYTES], content[_SIGNATURE_BYTES:]
        if not hmac.compare_digest(signature, self._sign(key, payload)):
            return None
        try:
            return pickle.loads(payload)
        except (ImportError, AttributeError, TypeError, ValueError):  # a library has changed since
            return None

    def put(self, key: str, value: Any) -> None:
        self._used.add(key)
        payload = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        with whole_file(self.folder / f"{key}.entry") as file:
            file.write(self._sign(key, payload))
            file.write(payload)

    def call(self, function: Callable[..., T], *args: Any, **kwargs: Any) -> T:
        """Call a pure function once for equal arguments. Its warnings are repeated each time."""
        key = digest(function, args, kwargs)
        entry = self.get(key)
        if entry is None:
            with collect_warnings() as messages:
                entry = function(*args, **kwargs), messages
            self.put(key, entry)
        for message in entry[1]:
            warn(message)
        return entry[0]

    def drop(self, keys: list[str]) -> None:
        dropped = set(keys)
        self._remove(lambda key: key in dropped)

    def prune(self) -> None:
        """Remove what this run did not use, so that the cache never outgrows one study."""
        self._remove(lambda key: key not in self._used)

    def _remove(self, condemned: Callable[[str], bool]) -> None:
        for path in self.folder.iterdir():
            if path.suffix == ".partial" or condemned(path.name.partition(".")[0]):
                shutil.rmtree(path) if path.is_dir() else path.unlink()

    def _sign(self, key: str, payload: bytes | memoryview) -> bytes:
        return hmac.digest(self._secret + key.encode(), payload, "sha256")


def _user_secret() -> bytes:
    """With no profile to keep it in, each run has its own secret, and so starts afresh."""
    path = platformdirs.user_state_path("windgis") / "cache.key"
    secret = secrets.token_bytes(_SECRET_BYTES)
    try:
        if not path.is_file() or path.stat().st_size != _SECRET_BYTES:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with whole_file(path) as file:
                file.write(secret)
        return path.read_bytes()
    except OSError:
        return secret

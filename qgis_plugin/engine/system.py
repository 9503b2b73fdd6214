"""Where things are on Windows, macOS and Linux, and the environment that a child process gets."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath, PurePosixPath, PureWindowsPath

PYTHONS = ("3.12", "3.13", "3.11")
"""The versions that the engine supports, in order of preference."""

# With these, the child would load QGIS's Python library, proj.db or GDAL drivers instead of its own.
_QGIS_PREFIXES = ("PYTHON", "QGIS_", "DYLD_")
_QGIS_NAMES = {"VIRTUAL_ENV", "__PYVENV_LAUNCHER__", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH"}
# With these, pip would install outside the private environment.
_PIP_DESTINATIONS = {"PIP_TARGET", "PIP_PREFIX", "PIP_ROOT"}
# A program started from the macOS Dock gets a PATH without these.
_MAC_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin", "/opt/local/bin")


@dataclass(frozen=True)
class System:
    """The facts about a computer that decide where to look. The defaults describe this one."""

    platform: str = sys.platform
    environ: Mapping[str, str] = field(default_factory=lambda: os.environ)
    executable: str = sys.executable or ""
    prefix: str = sys.base_prefix

    @property
    def windows(self) -> bool:
        return self.platform == "win32"

    def _path(self, *parts: str | PurePath) -> PurePath:
        return PureWindowsPath(*parts) if self.windows else PurePosixPath(*parts)

    def child_environment(self) -> dict[str, str]:
        """This environment without what ties it to QGIS, and with plain UTF-8 output."""
        dropped = _QGIS_NAMES | _PIP_DESTINATIONS
        kept = {
            name: value
            for name, value in self.environ.items()
            if not name.upper().startswith(_QGIS_PREFIXES) and name.upper() not in dropped
        }
        return {**kept, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1", "NO_COLOR": "1", "PIP_USER": "0"}

    def private_environment(self, profile: str) -> PurePath:
        """Where the one-click engine lives: outside the plugin's folder, which every upgrade deletes."""
        # A Windows profile roams over the network, and is deep enough to pass the limit of 260 characters.
        base = self.environ.get("LOCALAPPDATA", profile) if self.windows else profile
        return self._path(base, "windgis", "engine")

    def program_in(self, environment: str | PurePath, name: str) -> PurePath:
        """A program of a virtual environment."""
        return self._path(environment, "Scripts" if self.windows else "bin", self.program_name(name))

    def program_name(self, name: str) -> str:
        return f"{name}.exe" if self.windows else name

    def on_path(self, name: str) -> list[PurePath]:
        """Where a program would be if the user's terminal can start it."""
        folders = [part.strip('"') for part in self.environ.get("PATH", "").split(";" if self.windows else ":")]
        if self.platform == "darwin":
            folders += _MAC_FOLDERS
        home = self.environ.get("USERPROFILE" if self.windows else "HOME")
        if home:  # pipx and `uv tool`
            folders.append(str(self._path(home, ".local", "bin")))
        paths = (self._path(folder, self.program_name(name)) for folder in folders)
        return [path for path in paths if path.is_absolute()]

    def interpreters(self) -> list[PurePath]:
        """Where a Python may be, best first. QGIS's own comes last: it moves when QGIS is upgraded."""
        own = self._qgis_interpreters()
        found = [path for version in PYTHONS for path in self._installed(version)]
        found += self.on_path("python" if self.windows else "python3")
        # These two are stand-ins that open the Microsoft Store, or an offer to install Xcode's tools.
        found = [path for path in found if "WindowsApps" not in path.parts]
        if self.platform == "darwin":
            found = [path for path in found if path != PurePosixPath("/usr/bin/python3")]
        return list(dict.fromkeys([path for path in found if path not in own] + own))

    def _installed(self, version: str) -> list[PurePath]:
        if self.windows:  # QGIS's launcher replaces the PATH, so look where python.org's installer writes
            folder = f"Python{version.replace('.', '')}"
            places = (("LOCALAPPDATA", "Programs/Python"), ("PROGRAMFILES", ""))
            return [
                self._path(self.environ[name], middle, folder, "python.exe")
                for name, middle in places
                if name in self.environ
            ]
        framework = self._path("/Library/Frameworks/Python.framework/Versions", version, "bin", "python3")
        return [*([framework] if self.platform == "darwin" else []), *self.on_path(f"python{version}")]

    def _qgis_interpreters(self) -> list[PurePath]:
        """On Windows and macOS `sys.executable` is QGIS itself, and starting it would open a second window."""
        if self.windows:
            return [self._path(self.prefix, "python.exe")]
        own = [self._path(self.prefix, "bin", "python3")]
        if self.platform == "darwin":
            bundle = self._path(self.executable).parent
            own += [bundle / "bin" / "python3", bundle / "python"]
        return own

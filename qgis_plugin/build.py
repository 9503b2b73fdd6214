"""Build the zip that QGIS installs: `python3 qgis_plugin/build.py [FOLDER]`, by default into dist/."""

from __future__ import annotations

import configparser
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOP = "windgis_qgis"  # QGIS imports the folder by this name, which must not hide the engine's
DEVELOPMENT_FILES = {"build.py", "ruff.toml"}


def _files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        if path.is_file() and not any(part == "__pycache__" or part.startswith(".") for part in parts):
            yield path


def members() -> Iterator[tuple[str, Path]]:
    """Each name under the zip's top folder, with the file that goes there."""
    plugin = ROOT / "qgis_plugin"
    for path in _files(plugin):
        name = path.relative_to(plugin).as_posix()
        if name not in DEVELOPMENT_FILES:
            yield name, path
    for name in ("metadata.txt", "LICENSE"):
        yield name, ROOT / name
    for path in (ROOT / "pyproject.toml", ROOT / "README.md", ROOT / "LICENSE", *_files(ROOT / "windgis")):
        yield f"engine_source/{path.relative_to(ROOT).as_posix()}", path


def build(folder: Path) -> Path:
    """Write the zip into `folder`. The same files always give the same bytes."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{TOP}.{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name, path in members():
            entry = zipfile.ZipInfo(f"{TOP}/{name}", date_time=(2020, 1, 1, 0, 0, 0))
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))

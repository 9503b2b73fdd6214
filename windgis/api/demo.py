"""`windgis.demo_study`."""

from pathlib import Path

from windgis.demo import prepare


def demo_study(folder: str | Path = "windgis-demo") -> Path:
    """Write the Greek demo's `study.toml` and its simulated `inputs/` into `folder`, and return the study file.

    Files that are already there are kept.
    """
    return prepare(folder)

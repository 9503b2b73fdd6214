"""What the panel and Processing share about exclusion rules and zones."""

from __future__ import annotations

import re

from ..errors import PluginError

ZONE_FIELDS = {"name": "Name", "subsidy": "Subsidy", "price": "Price", "quota_mw": "Quota in MW"}
MAX_CLASSES = 10_000  # far above any land-cover legend


def classes_from(text: str) -> list[int] | None:
    """Raster classes as people type them: "1-3, 7" is 1, 2, 3 and 7."""
    classes: list[int] = []
    for part in re.sub(r"\s*[-–]\s*", "-", text).replace(",", " ").replace(";", " ").split():
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= MAX_CLASSES:
            raise PluginError(f'"{part}" is not a class or a range of classes. Write, for example, 1-11, 40.')
        classes += span
    return classes or None

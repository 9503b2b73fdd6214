"""When a plant or a station starts and stops."""

from typing import Any

import numpy as np
import pandas as pd

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.notices import warn
from windgis.sources.names import listing
from windgis.sources.tabular.merging import Merged

# No calm lasts this long.
_LONGEST_CALM = pd.Timedelta(days=7)
# Beyond this latitude the sun stays down for weeks, so a solar plant's zeros prove nothing.
_POLAR = 63


def while_running(values: FloatArray, facts: pd.DataFrame, merged: Merged, notes: dict[str, Any]) -> FloatArray:
    """The values (time × site), with the zeros before each site started as gaps. Late starts go into `notes`."""
    longest = max(_LONGEST_CALM / merged.step, 2)
    in_daylight = ((facts.get("technology", "wind") == "wind") | ~(facts["lat"].abs() > _POLAR)).to_numpy()
    before, zeros = _idle_at_first(values)
    late = (before.sum(axis=0) >= longest) & ((zeros >= longest) | np.isnan(values[0])) & in_daylight
    starts = {
        name: f"{merged.times[count]:%Y-%m-%d}"
        for name, count in zip(facts["name"][late], before.sum(axis=0)[late], strict=True)
        if count < len(values)
    }
    if starts:
        notes["late_starts"] = notes.get("late_starts", {}) | starts
        found = listing((f"{name} ({day})" for name, day in starts.items()), 12)
        warn(f"These start part-way through, and the time before counts as missing, not as calm: {found}.")
    stopped = (_idle_at_first(values[::-1])[1] >= longest) & ~before[-1] & in_daylight
    if stopped.any():
        warn(
            f"These end in a week or more of zeros, which count as no output: {listing(facts['name'][stopped], 12)}. "
            "If they have closed, leave those cells empty."
        )
    return np.where(before & late & (zeros >= longest), np.float32(np.nan), values)


def _idle_at_first(values: FloatArray) -> tuple[BoolArray, IntArray]:
    """The steps before each site first gives anything, and how many of them are zeros, not gaps."""
    running = values > 0
    first = np.where(running.any(axis=0), running.argmax(axis=0), len(values))
    before = np.arange(len(values))[:, None] < first
    return before, (before & (values == 0)).sum(axis=0)

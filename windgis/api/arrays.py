"""From the arrays that users hold to a panel."""

from typing import Any

import numpy as np
import pandas as pd

from windgis.model.errors import InputError
from windgis.model.panel import Panel


def as_table(values: Any, name: str) -> tuple[np.ndarray, pd.DatetimeIndex | None, pd.Index]:
    """Time × site as floats, its times if it has any, and the sites' labels.

    A DataArray's time dimension may come anywhere; its other dimensions are stacked in order.
    """
    index: Any = None
    labels: pd.Index | None = None
    if isinstance(values, pd.Series):
        values = values.to_frame()
    if isinstance(values, pd.DataFrame):
        index, labels = values.index, values.columns
    elif hasattr(values, "dims"):
        values = values.transpose(time_dimension(values), ...)
        index, *others = (values.get_index(dim) for dim in values.dims)
        labels = pd.MultiIndex.from_product(others) if len(others) > 1 else others[0] if others else None
    try:
        array = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
        if array.dtype not in (np.float32, np.float64):
            array = np.where(pd.isna(array), np.nan, array).astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only, time × site. Put the times in the index.") from None
    if array.size == 0 or (array.ndim != 2 and index is None):
        raise InputError(f"{name} must be a table of time × site, but its shape is {array.shape}.")
    array = array.reshape(len(array), -1)
    times = index if isinstance(index, pd.DatetimeIndex) else None
    if times is not None and times.tz is not None:
        times = times.tz_convert(None)
    return array, times, pd.RangeIndex(array.shape[1]) if labels is None else labels


def time_dimension(values: Any) -> Any:
    """The dimension of a DataArray that holds dates or is named for time; else its first."""
    dated = (dim for dim in values.dims if values[dim].dtype.kind == "M" or "time" in str(dim).lower())
    return next(dated, values.dims[0])


def as_panel(cf: Any) -> tuple[Panel, pd.Index]:
    """A NumPy array, DataFrame or DataArray of time × site as a panel, and the sites' labels."""
    array, times, labels = as_table(cf, "cf")
    # One product finds any NaN or infinity at the speed of memory.
    with np.errstate(invalid="ignore"):
        broken = ~np.isfinite(np.ones(len(array), dtype=array.dtype) @ array)
    if broken.any():
        first = labels.to_list()[broken.argmax()]
        raise InputError(
            f"cf has missing or infinite values at {broken.sum()} site(s), such as {first!r}. "
            "A gap is not calm: drop those sites or steps, or run a study, which treats gaps and reports them."
        )
    if times is not None and not times.is_monotonic_increasing:
        order = times.argsort()
        array, times = array[order], times[order]
    return Panel.of(array, times), labels

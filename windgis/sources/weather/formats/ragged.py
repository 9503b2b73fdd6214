"""Station files in which each station has its own times (CF conventions, chapter 9), as time × station."""

from dataclasses import replace

import numpy as np

from windgis.model.arrays import IntArray
from windgis.sources import limits
from windgis.sources.weather.container import Container, Variable, damaged

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "fill_value", "bounds")


def on_shared_times(container: Container) -> Container:
    """The same series on all the times that any station has. Any other file is returned as it is."""
    for time in container:
        if " since " in time.text("units") and (found := _stations(container, time)):
            break
    else:
        return container
    dim, columns = found
    stamps = time.numbers().ravel()
    count = next(one.shape[one.dims.index(dim)] for one in container if dim in one.dims)
    if len(columns) > len(stamps) or columns.max(initial=0) >= count:
        raise damaged(container.path, "its stations and its observations do not match")
    known = np.flatnonzero(np.isfinite(stamps[: len(columns)]) & (columns >= 0))
    shared, rows = np.unique(stamps[known], return_inverse=True)
    limits.VALUES.check(len(shared) * count, container.path.name)

    def spread(variable: Variable) -> Variable:
        dims, values = (time.name,), shared
        attrs = {key: value for key, value in variable.attrs.items() if key not in _PACKING}
        if variable is time:
            return Variable(time.name, dims, values.shape, values, attrs)
        values = np.full((len(shared), count), np.nan, np.float32)
        values[rows, columns[known]] = variable.numbers().ravel()[known]
        return Variable(variable.name, (*dims, dim), values.shape, values, attrs)

    variables = {one.name: one for one in container if set(one.dims).isdisjoint(set(time.dims) - {dim})}
    observed = [one for one in container if one.dims == time.dims and one.raw().dtype.kind in "iuf"]
    return replace(container, variables=variables | {one.name: spread(one) for one in observed})


def _stations(container: Container, time: Variable) -> tuple[str, IntArray] | None:
    """The dimension of the stations, and the station of each observation."""
    for one in container:
        if len(one.dims) != 1:
            continue
        if (one.text("sample_dimension"),) == time.dims:
            sizes = np.nan_to_num(one.numbers()).clip(0, time.shape[0]).astype(np.int64)
            return one.dims[0], np.repeat(np.arange(len(sizes)), sizes)
        if one.dims == time.dims and any(one.text("instance_dimension") in other.dims for other in container):
            return one.text("instance_dimension"), np.nan_to_num(one.numbers(), nan=-1).astype(np.int64)
        is_axis = one.dims == (one.name,)  # of a grid, whose cells may have times of their own too
        places = (one.text("standard_name") == "latitude" and not is_axis) or one.text("cf_role") == "timeseries_id"
        if places and len(time.dims) == 2 and one.dims[0] in time.dims:
            return one.dims[0], np.indices(time.shape)[time.dims.index(one.dims[0])].ravel()
    return None

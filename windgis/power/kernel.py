"""The fused pass: wind components to hub-height speed to capacity factor to sums per step, a row at a time.

It holds no lock, so the blocks of a study run through it on several threads. It is compiled once and cached.
"""

import numpy as np
from numba import njit, types

from windgis.model.arrays import FloatArray, IntArray

POINTS_PER_UNIT = 100  # of speed [m/s], in a curve's table
# No wind is faster [m/s], so anything above is a fill value that the file did not declare.
FASTEST = 120.0

_BLOCK, _ROW = (types.Array(types.float32, dims, "C", readonly=True) for dims in (2, 1))
_INDEX = types.Array(types.int64, 1, "C", readonly=True)
_SIGNATURE = types.void(
    *(_BLOCK, _BLOCK, _BLOCK, _BLOCK, _ROW, types.float32, types.float32, _BLOCK, _ROW),
    *(_BLOCK, _ROW, _INDEX, _BLOCK, _INDEX),
    *(types.float32[:, ::1], types.int32[:, ::1], types.float64[:, ::1]),
)


@njit(_SIGNATURE, cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def add_to_steps(
    u: FloatArray,
    v: FloatArray,
    other_u: FloatArray,
    other_v: FloatArray,
    shear: FloatArray,
    least_ratio: float,
    most_ratio: float,
    factor: FloatArray,
    scale: FloatArray,
    density: FloatArray,
    table: FloatArray,
    curve: IntArray,
    limits: FloatArray,
    step: IntArray,
    sums: FloatArray,
    counts: IntArray,
    moments: FloatArray,
) -> None:
    """Add each row of a time × site block to row `step` of `sums` and `counts`. An empty input is not used.

    The speed is `u`, or hypot(u, v). It is multiplied by `shear`, a table over its ratio to the other level's speed
    from `least_ratio` to `most_ratio`, by `factor` and by each site's `scale`; `moments` then gain its count, sum
    and sum of squares. `density` is a factor for the curve alone. Site j's curve starts at `table[curve[j]]` and
    is zero outside `limits[:, j]`. With no table, the speed itself is summed.
    """
    n_rows, n_sites = u.shape
    zero, one = np.float32(0), np.float32(1)
    speed, other = np.empty(n_sites, np.float32), np.empty(n_sites, np.float32)
    total, count = np.zeros(n_sites), np.zeros(n_sites, np.int32)
    seen, first, second = moments[0], moments[1], moments[2]
    slowest, fastest = limits[0], limits[1]
    per_ratio = np.float32((len(shear) - 2) / (most_ratio - least_ratio))
    for t in range(n_rows):
        for j in range(n_sites):
            speed[j] = np.sqrt(u[t, j] * u[t, j] + v[t, j] * v[t, j]) if len(v) else u[t, j]
        if len(other_u):
            for j in range(n_sites):
                low = (
                    np.sqrt(other_u[t, j] * other_u[t, j] + other_v[t, j] * other_v[t, j])
                    if len(other_v)
                    else other_u[t, j]
                )
                known = (low >= 0) & (low <= FASTEST) & (speed[j] >= 0) & (speed[j] <= FASTEST)
                ratio = speed[j] / (low + np.float32(1e-9)) if known else one
                other[j] = (min(max(ratio, least_ratio), most_ratio) - least_ratio) * per_ratio
                speed[j] = speed[j] if known else -one
            for j in range(n_sites):
                i = np.uint32(other[j])
                speed[j] *= shear[i] + (other[j] - np.float32(i)) * (shear[i + np.uint32(1)] - shear[i])
        for j in range(n_sites):
            speed[j] *= scale[j] * factor[t, j] if len(factor) else scale[j]
        for j in range(n_sites):
            known = (speed[j] >= 0) & (speed[j] <= FASTEST)
            value = np.float64(speed[j]) if known else 0.0
            seen[j] += 1.0 if known else 0.0
            first[j] += value
            second[j] += value * value
        if len(density):
            for j in range(n_sites):
                speed[j] *= density[t, j]
        for j in range(n_sites):
            known = (speed[j] >= 0) & (speed[j] <= FASTEST)
            count[j] += np.int32(known)
            other[j] = one if (speed[j] >= slowest[j]) & (speed[j] <= fastest[j]) else zero
            speed[j] = speed[j] if known else zero
        if len(table):
            for j in range(n_sites):
                position = speed[j] * np.float32(POINTS_PER_UNIT)
                whole = np.int32(position)
                k = np.uint64(curve[j] + whole)
                speed[j] = other[j] * (table[k] + (position - np.float32(whole)) * (table[k + np.uint64(1)] - table[k]))
        for j in range(n_sites):
            total[j] += speed[j]
        if t == n_rows - 1 or step[t + 1] != step[t]:
            for j in range(n_sites):
                sums[step[t], j] += total[j]
                counts[step[t], j] += count[j]
                total[j], count[j] = 0.0, 0

"""The fused pass: wind components to hub-height speed to capacity factor to sums per step, a row at a time.

It holds no lock, so the blocks of a study run through it on several threads. It is compiled once and cached.
"""

import numpy as np
from numba import njit, types

from windgis.model.arrays import FloatArray, IntArray

POINTS_PER_UNIT = 100  # of speed [m/s], in a curve's table
# No wind is faster [m/s], so anything above is a fill value that the file did not declare.
FASTEST = 120.0
# Running sums in float32 lose nothing that matters over this many rows.
FLUSH_ROWS = 128

_BLOCK, _ROW = (types.Array(types.float32, dims, "C", readonly=True) for dims in (2, 1))
_INDEX = types.Array(types.int32, 1, "C", readonly=True)
_SIGNATURE = types.void(
    *(_BLOCK, _BLOCK, _BLOCK, _BLOCK, _ROW, types.float32, types.float32, _BLOCK, _ROW),
    *(_BLOCK, _BLOCK, _INDEX, _BLOCK, _INDEX),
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
    and sum of squares. `density` is a factor for the curve alone. `table` has rows of a value and a slope, and row 0
    is zero. Site j's curve starts at row `curve[j]` and is zero outside `limits[:, j]`.
    With no table, the speed itself is summed.
    """
    n_rows, n_sites = u.shape
    zero, one, top = np.float32(0), np.float32(1), np.float32(FASTEST)
    speed, other = np.empty(n_sites, np.float32), np.empty(n_sites, np.float32)
    entry, running_sums = np.empty(n_sites, np.uint32), np.zeros((5, n_sites), np.float32)
    total, count, seen, first, second = (
        running_sums[0],
        running_sums[1],
        running_sums[2],
        running_sums[3],
        running_sums[4],
    )
    # A value and its slope move as one 64-bit word.
    pairs, looked_up = table.reshape(-1).view(np.uint64), np.empty(n_sites, np.uint64)
    halves = looked_up.view(np.float32)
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
                known = (low >= zero) & (low <= top) & (speed[j] >= zero) & (speed[j] <= top)
                ratio = speed[j] / (low + np.float32(1e-9)) if known else one
                other[j] = (min(max(ratio, least_ratio), most_ratio) - least_ratio) * per_ratio
                speed[j] = speed[j] if known else -one
            for j in range(n_sites):
                i = np.uint32(other[j])
                speed[j] *= shear[i] + (other[j] - np.float32(i)) * (shear[i + np.uint32(1)] - shear[i])
        if len(factor):
            for j in range(n_sites):
                speed[j] *= factor[t, j]
        for j in range(n_sites):
            value = speed[j] * scale[j]
            known = (value >= zero) & (value <= top)
            speed[j], value = value, value if known else zero
            seen[j] += one if known else zero
            first[j] += value
            second[j] += value * value
        if len(density):
            for j in range(n_sites):
                speed[j] *= density[t, j]
        for j in range(n_sites):
            count[j] += one if (speed[j] >= zero) & (speed[j] <= top) else zero
        if len(table):
            # All but the look-up itself runs on vectors, so that has a loop of its own.
            for j in range(n_sites):
                running = (speed[j] >= slowest[j]) & (speed[j] <= fastest[j]) & (speed[j] <= top)
                position = speed[j] * np.float32(POINTS_PER_UNIT) if running else zero
                whole = np.int32(position)
                entry[j], other[j] = np.uint32(curve[j] + whole if running else 0), position - np.float32(whole)
            for j in range(n_sites):
                looked_up[j] = pairs[entry[j]]
            for j in range(n_sites):
                total[j] += halves[2 * j] + other[j] * halves[2 * j + 1]
        else:
            for j in range(n_sites):
                total[j] += speed[j] if (speed[j] >= zero) & (speed[j] <= top) else zero
        if t == n_rows - 1 or step[t + 1] != step[t] or t % FLUSH_ROWS == FLUSH_ROWS - 1:
            for j in range(n_sites):
                sums[step[t], j] += total[j]
                counts[step[t], j] += np.int32(count[j])
            for power, part in enumerate((seen, first, second)):
                for j in range(n_sites):
                    moments[power, j] += part[j]
            running_sums[:] = 0

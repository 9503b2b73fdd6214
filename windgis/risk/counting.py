"""The compiled loop behind the histograms of speed."""

import numba
import numpy as np

from windgis.model.arrays import FloatArray, IntArray


@numba.njit(cache=True, nogil=True)
def count_speeds(speed: FloatArray, per_ms: int, rows: IntArray, shifts: IntArray, counts: FloatArray) -> None:
    """Share each speed between the two nodes around it; there are `per_ms` nodes to a metre per second."""
    top, one = np.float32(counts.shape[1] - 1.001), np.uint64(1)  # unsigned indices spare the check for negative ones
    # Sixteen sites at a time: their rows of counts then stay in the processor's cache.
    for first in range(0, speed.shape[1], 16):
        strip = rows[first : first + 16]
        for step in range(speed.shape[0]):
            speeds = speed[step, first : first + 16]
            for site in range(len(strip)):
                position = speeds[site] * np.float32(per_ms)
                if position >= 0:
                    position = min(position, top)
                    node, row = np.int32(position), np.uint64(strip[site] + shifts[step])
                    above = position - np.float32(node)
                    counts[row, np.uint64(node)] += 1 - above
                    counts[row, np.uint64(node) + one] += above

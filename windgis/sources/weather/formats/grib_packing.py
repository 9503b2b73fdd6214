"""GRIB 1 simple packing, in which ERA5 comes. Opening a message in ecCodes costs far more than this.

WMO, Manual on Codes, FM 92 GRIB edition 1, sections 1 to 4.
"""

import math

import numpy as np

from windgis.model.arrays import FloatArray, IntArray

# The flags of section 1, for a message with a grid section and no bit map.
HAS_GRID = 0x80


def simple_values(message: bytes, points: IntArray) -> FloatArray | None:
    """The values at these points; None for any message but a complete field in whole bytes with no decimal scale."""
    if message[7] != 1 or message[15] != HAS_GRID or any(message[34:36]):
        return None
    grid = 8 + int.from_bytes(message[8:11])
    start = grid + int.from_bytes(message[grid : grid + 3])
    head = message[start : start + 11]
    if len(head) < 11 or head[3] & 0xF0 or head[10] % 8 or not message.endswith(b"7777"):
        return None
    # An IBM float: a sign, an exponent of 16 with a bias of 64, and a 24-bit fraction.
    reference = math.ldexp(int.from_bytes(head[7:10]), 4 * ((head[6] & 0x7F) - 64) - 24) * (-1 if head[6] & 0x80 else 1)
    exponent = (int.from_bytes(head[4:6]) & 0x7FFF) * (-1 if head[4] & 0x80 else 1)
    data, width = np.frombuffer(message, np.uint8, offset=start + 11), head[10] // 8
    if (int(points.max()) + 1) * width > len(data) or abs(exponent) > 200:
        return None
    codes = np.zeros(points.shape)
    for byte in range(width):
        codes = codes * 256 + data[points * width + byte]
    return reference + codes * 2.0**exponent

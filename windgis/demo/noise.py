"""Seeded noise that persists in time and is correlated in space."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windgis.model.arrays import FloatArray, IntArray

# Correlation falls by 1/e over this distance, as daily winds do over south-eastern Europe, roughly.
CORRELATION_KM = 330.0
# Greece and its seas, on which the spatial modes are found: 16 × 16 knots about 55 km apart.
KNOTS = np.stack(np.meshgrid(np.linspace(19.25, 28.5, 16), np.linspace(34.5, 42.0, 16))).reshape(2, -1)
KM_PER_DEGREE = (87.5, 111.0)
# Long enough that two places rarely read overlapping stretches at the same time.
BANK_LENGTH = 2**21


def persistent(rng: np.random.Generator, n_steps: int, memory: FloatArray) -> FloatArray:
    """Independent series of unit variance, series × time, whose autocorrelation is exp(−lag / `memory` [steps])."""
    length = 1 << int(n_steps - 1).bit_length()
    keep = np.exp(-1 / memory)[:, None]
    response = np.sqrt(1 - keep**2) / (1 - keep * np.exp(-2j * np.pi * np.fft.rfftfreq(length)))
    white = rng.standard_normal((len(memory), length), dtype=np.float32)
    return np.fft.irfft(np.fft.rfft(white) * response.astype(np.complex64), length)[:, :n_steps]


def spatial_modes(lon: FloatArray, lat: FloatArray, count: int) -> FloatArray:
    """The leading patterns, place × mode, of a field with unit variance and exponential correlation (Nyström)."""
    variances, vectors = np.linalg.eigh(_correlation(*KNOTS).astype(np.float64))
    # Linear algebra libraries differ in the signs that they give.
    projection = (vectors * np.sign(vectors[0]) / np.sqrt(variances))[:, : -count - 1 : -1].astype(np.float32)
    blocks = (slice(start, start + 2048) for start in range(0, len(lon), 2048))
    return np.concatenate([_correlation(lon[block], lat[block]) @ projection for block in blocks])


def _correlation(lon: FloatArray, lat: FloatArray) -> FloatArray:
    east = np.subtract.outer(lon, KNOTS[0], dtype=np.float32) * np.float32(KM_PER_DEGREE[0])
    north = np.subtract.outer(lat, KNOTS[1], dtype=np.float32) * np.float32(KM_PER_DEGREE[1])
    return np.exp(np.sqrt(east * east + north * north) / np.float32(-CORRELATION_KM))


@dataclass(frozen=True, eq=False)
class LocalNoise:
    """A series of its own for each place, at the cost of a copy: each reads one long series from another start."""

    bank: FloatArray
    starts: IntArray

    @classmethod
    def draw(cls, rng: np.random.Generator, n_places: int, n_steps: int, memory: float) -> "LocalNoise":
        series = persistent(rng, BANK_LENGTH, np.array([memory]))[0]
        spacing = max(1, BANK_LENGTH // n_places)
        return cls(np.resize(series, BANK_LENGTH + n_steps), rng.permutation(n_places) * spacing % BANK_LENGTH)

    def read(self, first: int, last: int, places: IntArray) -> FloatArray:
        """Place × time, with unit variance."""
        return sliding_window_view(self.bank, last - first)[self.starts[places] + first]

"""Rules for the number of factors. Each chooses from 1 to the number of eigenvalues given."""

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.risk.components import NEGLIGIBLE

CRITERIA = {
    "abc": "Alessi–Barigozzi–Capasso",
    "ic1": "Bai–Ng IC1",
    "ic2": "Bai–Ng IC2",
    "ic3": "Bai–Ng IC3",
    "scree": "Scree",
}
SUBSAMPLES = np.linspace(0.9, 1.0, 5)  # shares of the sites and of the steps
NARROWEST_INTERVAL = 1.15  # its upper end over its lower: noise gives narrower ones by chance


def bai_ng(values: FloatArray, total: float, n_steps: int, n_sites: int) -> dict[str, int]:
    """The minima of IC1 to IC3. Bai and Ng (2002), eq. 9. doi:10.1111/1468-0262.00273"""
    fit, counts = _log_unexplained(values, total)[1:], np.arange(1, len(values) + 1)
    return {name: int(np.argmin(fit + counts * penalty)) + 1 for name, penalty in _penalties(n_steps, n_sites).items()}


def alessi_barigozzi_capasso(deviations: FloatArray, most: int) -> int:
    """IC1 with its penalty times c, for the first c beyond the ceiling's at which nested subsamples all agree.

    Alessi, Barigozzi and Capasso (2010). doi:10.1016/j.spl.2010.08.005. The intervals of c are found exactly,
    not on a grid. `deviations` is time × site.
    """
    rng = np.random.default_rng(0)
    shuffled = deviations[rng.permutation(len(deviations))][:, rng.permutation(deviations.shape[1])]
    ends = []
    for share in SUBSAMPLES:
        part = shuffled[: round(share * len(shuffled)), : round(share * shuffled.shape[1])]
        part = part - part.mean(axis=0)
        values = np.linalg.eigvalsh(part.T @ part if len(part) > part.shape[1] else part @ part.T)[::-1]
        penalty = max(_penalties(*part.shape)["ic1"], NEGLIGIBLE)
        ends.append(_intervals(_log_unexplained(values[: most + 1], values.sum()) / penalty))
    lowest, highest = np.max(ends, axis=0)[0], np.min(ends, axis=0)[1]
    return int(max([1, *np.flatnonzero(highest > NARROWEST_INTERVAL * lowest)]))


def scree(values: FloatArray) -> int:
    """The factors before the elbow: the log eigenvalue that lies farthest under the line from first to last."""
    logs = np.log(values)
    return max(1, int(np.argmax(np.linspace(logs[0], logs[-1], len(logs)) - logs)))


def _intervals(fit: FloatArray) -> FloatArray:
    """For each k but the last, the least and the greatest c for which k minimises `fit[k] + c·k`."""
    return np.transpose(
        [
            (
                max((fit[k] - fit[more]) / (more - k) for more in range(k + 1, len(fit))),
                min(((fit[fewer] - fit[k]) / (k - fewer) for fewer in range(k)), default=np.inf),
            )
            for k in range(len(fit) - 1)
        ]
    )


def _log_unexplained(values: FloatArray, total: float) -> FloatArray:
    """ln of the share of variance that 0, 1, 2 … factors leave."""
    return np.log(np.maximum(1 - np.cumsum([0, *values]) / max(total, NEGLIGIBLE), NEGLIGIBLE))


def _penalties(n_steps: int, n_sites: int) -> dict[str, float]:
    size, smaller = n_steps * n_sites / (n_steps + n_sites), min(n_steps, n_sites)
    return {"ic1": np.log(size) / size, "ic2": np.log(smaller) / size, "ic3": np.log(smaller) / smaller}

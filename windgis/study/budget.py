"""What a run needs in memory and on disk, worked out before the weather is read."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import psutil

from windgis.model.errors import InputError
from windgis.model.threads import usable_cores
from windgis.study.schema.compute import Compute

# Upper estimates from runs of up to a million cells: libraries and scratch, a thread's blocks, a site's layers.
FIXED_BYTES = 700e6
THREAD_BYTES = 150e6
SITE_BYTES = 2500
RESULT_BYTES_PER_SITE = 1500
# A panel in memory leaves this many times its size free, for the copies that the stages make.
PANEL_HEADROOM = 2


@dataclass(frozen=True)
class Budget:
    """A memory limit [bytes], and the threads that fit in it."""

    memory: float
    threads: int

    @classmethod
    def of(cls, settings: Compute) -> "Budget":
        memory = float(settings.memory or _machine_memory() / 2)
        affordable = max(1, int((memory - FIXED_BYTES) / 2 / THREAD_BYTES))
        return cls(memory, min(settings.threads or usable_cores(), affordable))

    def spare(self, n_sites: int) -> float:
        """The memory left for a panel. A job that cannot run even with its panel on disk is refused."""
        needed = FIXED_BYTES + self.threads * THREAD_BYTES + n_sites * SITE_BYTES
        if needed > self.memory:
            raise InputError(
                f"This study of {n_sites:,} sites needs about {needed / 1e9:.1f} GB of memory, and the limit is "
                f'{self.memory / 1e9:.2g} GB. Raise compute.memory (such as "{needed / 1e9 + 0.5:.0f}GB"), or cut the '
                "area with land.region."
            )
        return self.memory - needed

    def place_panel(self, n_steps: int, n_sites: int, cache: Path | None) -> bool:
        """Whether the panel must stay on disk. A job that the disk cannot hold is refused."""
        panel = 4 * n_steps * n_sites
        on_disk = panel * (1 + PANEL_HEADROOM) > self.spare(n_sites)
        if cache is not None:
            needed = panel * (1 + on_disk) + n_sites * RESULT_BYTES_PER_SITE
            free = shutil.disk_usage(cache).free + sum(f.stat().st_size for f in cache.rglob("*") if f.is_file())
            if needed > free:
                raise InputError(
                    f"This study of {n_sites:,} sites × {n_steps:,} steps needs about {needed / 1e9:.2g} GB of disk, "
                    f"and {cache.parents[1]} has {free / 1e9:.2g} GB. Free some, choose another folder with -o, or "
                    "use a longer time.step."
                )
        return on_disk


def _machine_memory() -> int:
    """The machine's memory, or its container's share."""
    try:
        return min(psutil.virtual_memory().total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return psutil.virtual_memory().total

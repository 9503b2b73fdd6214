"""What an objective looks at: each site's output at some steps, or its ramps."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import InputError, NotEnoughDataError
from windgis.model.notices import warn
from windgis.model.panel import Panel
from windgis.portfolio.covariance import Rows

LEAST_RAMPS = 10
# Tell the user when gaps take away more than this share of the ramps.
NOTABLE_LOSS = 0.25


@dataclass(frozen=True, eq=False)
class Observations:
    """The panel's values at `steps` (default all), less those at `earlier` if they are ramps."""

    panel: Panel
    steps: IntArray | None = None
    earlier: IntArray | None = None

    @property
    def _rows(self) -> Rows:
        return Rows(1.0, steps=self.steps, earlier=self.earlier)

    def of(self, weights: FloatArray) -> FloatArray:
        """A portfolio's observations."""
        return self._rows.apply(self.panel.output(weights))

    def columns(self, sites: IntArray) -> FloatArray:
        """Observation × site."""
        return self._rows.apply(self.panel.columns(sites))

    def against(self, multipliers: FloatArray) -> FloatArray:
        """For every site, the sum of its observations times these multipliers."""
        return np.concatenate(self.panel.map(_inner_products, self._rows.adjoint(multipliers, self.panel.n_steps)))


def _inner_products(block: FloatArray, _: slice, series: FloatArray) -> FloatArray:
    return np.einsum("t,ts->s", series, block)


@dataclass(frozen=True, eq=False, kw_only=True)
class Ramps(Observations):
    """Changes in output over `lag`."""

    steps: IntArray
    earlier: IntArray
    lag: pd.Timedelta

    def within(self, periods: pd.DatetimeIndex, counts: IntArray) -> "Ramps":
        """Each ramp as often as the rarer of the periods, given by their starts, in which it begins and ends."""
        ends = (periods.searchsorted(self.panel.times[rows], side="right") - 1 for rows in (self.steps, self.earlier))
        repeats = np.minimum(*(counts[np.maximum(period, 0)] for period in ends))
        return replace(self, steps=np.repeat(self.steps, repeats), earlier=np.repeat(self.earlier, repeats))


def find_ramps(panel: Panel, lag: str | None = None) -> Ramps:
    """The ramps over `lag` (default one step) that span no missing step and no filled value of any site.

    All sites lose the same ramps, since a site that alone lost some would look steadier than it is.
    """
    count = 1 if lag is None else _steps_in(lag, panel.step)
    earlier = np.arange(max(panel.n_steps - count, 0))
    later = earlier + count
    # Months differ in length, so a step may be a little longer than the usual one.
    skips = np.append(0, np.cumsum(np.asarray(panel.times[1:] - panel.times[:-1] > 1.25 * panel.step)))
    fills = np.append(0, np.cumsum(np.bincount(panel.filled[0], minlength=panel.n_steps) > 0))
    whole = (skips[later] == skips[earlier]) & (fills[later + 1] == fills[earlier])
    if whole.sum() < LEAST_RAMPS:
        raise NotEnoughDataError(
            f"Only {whole.sum()} ramps were measured at every site, and {LEAST_RAMPS} are needed. "
            "Give a longer series, shorten ramp_lag, or leave out the sites with the most gaps."
        )
    if whole.mean() < 1 - NOTABLE_LOSS:
        warn(f"{1 - whole.mean():.0%} of the ramps touch a gap at one site or another, and are left out for all sites.")
    return Ramps(panel, steps=later[whole], earlier=earlier[whole], lag=count * panel.step)


def _steps_in(lag: str, step: pd.Timedelta) -> int:
    try:
        count = pd.Timedelta(lag.strip().lower().replace("d", "D")) / step
    except ValueError:
        raise InputError(f'ramp_lag "{lag}" is not a length of time. Write it like "30min" or "3h".') from None
    if not count >= 1 or count % 1:
        raise InputError(
            f'ramp_lag "{lag}" is not a whole number of the input\'s steps of {duration(step)}. '
            f'Give a multiple of the step with its unit, such as "{duration(2 * step).replace(" ", "")}".'
        )
    return int(count)


def duration(length: pd.Timedelta) -> str:
    """A length of time in its largest whole unit, such as "30 min"."""
    seconds = round(length.total_seconds())
    units = ((86_400, "d"), (3_600, "h"), (60, "min"), (1, "s"))
    return next(f"{seconds // size} {unit}" for size, unit in units if seconds % size == 0)

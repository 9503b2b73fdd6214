"""Sites: one row per place, or per asset (a place times a technology)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windgis.model.arrays import BoolArray, FloatArray, IntArray
from windgis.model.grid import Grid

TECHNOLOGY_TITLES = {"wind": "Wind", "pv": "PV", "csp": "CSP"}


@dataclass(frozen=True)
class Sites:
    """A table with a plain 0 … n−1 index, and the grid that its cells lie on, if any.

    Every table has `location` (the position in its source, which stays the same in every subset) and
    `lon`, `lat` (WGS 84; NaN where unknown). On a grid it has `cell`. Stages add the other columns:

    | Added by   | Columns |
    |------------|---------|
    | sources    | `name`, `capacity_mw` (installed), `technology`, `elevation`, `height` (anemometer) |
    | land       | `available`, `available_km2`, `zone`, `subsidy`, `price`, `cost_factor`, `quota_mw`, |
    |            | `connection_km`, `elevation` |
    | power      | `technology`, `wind_speed`, `wind_speed_std`, `losses_included` |
    | statistics | `cf`, `sigma` |
    | finance    | `npv_per_mw`, `irr`, `investment_per_mw`, `subsidy_per_mw`, `energy_mwh_per_mw` |

    Where a zone gives no subsidy, price, cost factor or quota, the value is NaN.
    """

    table: pd.DataFrame
    grid: Grid | None = None

    @classmethod
    def on_grid(cls, grid: Grid, cells: IntArray | None = None) -> "Sites":
        """The given cells (default: all) of a grid. Their location is their cell index."""
        cells = np.arange(grid.size) if cells is None else cells
        lon, lat = grid.lon_lat(cells)
        return cls(pd.DataFrame({"location": cells, "cell": cells, "lon": lon, "lat": lat}), grid)

    @classmethod
    def at_points(cls, lon: FloatArray, lat: FloatArray, **columns: Any) -> "Sites":
        """Points, in order. Positions may be NaN."""
        return cls(pd.DataFrame({"location": np.arange(len(lon)), "lon": lon, "lat": lat, **columns}))

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, column: str) -> bool:
        return column in self.table.columns

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.table[column].to_numpy()

    @property
    def located(self) -> BoolArray:
        """Which sites have a position."""
        return np.isfinite(self["lon"]) & np.isfinite(self["lat"])

    @property
    def technologies(self) -> list[str]:
        """The technologies present, in order of appearance."""
        return list(self.table["technology"].unique()) if "technology" in self else []

    def labels(self) -> list[str]:
        """What to call each site in a table or a chart: its name, else its position, else its number."""
        if "name" in self:
            return [str(name) for name in self["name"]]
        return [
            f"{abs(lat):.3f}°{'N' if lat >= 0 else 'S'} {abs(lon):.3f}°{'E' if lon >= 0 else 'W'}"
            if located
            else f"site {location + 1}"
            for location, lon, lat, located in zip(
                self["location"], self["lon"], self["lat"], self.located, strict=True
            )
        ]

    def take(self, which: IntArray | BoolArray) -> "Sites":
        """The rows at these positions, or where this mask is true."""
        return Sites(self.table.iloc[which].reset_index(drop=True), self.grid)

    def assign(self, **columns: Any) -> "Sites":
        """A copy with these columns added or replaced."""
        return Sites(self.table.assign(**columns), self.grid)

    def positions_in(self, other: "Sites") -> IntArray:
        """For each of these sites, the row of `other` with its location (and technology), or −1."""
        keys = ["location", "technology"] if "technology" in self and "technology" in other else ["location"]
        return pd.MultiIndex.from_frame(other.table[keys]).get_indexer(pd.MultiIndex.from_frame(self.table[keys]))

    def to_raster(self, values: FloatArray) -> FloatArray:
        """One value per site (of one technology) as a float32 raster, NaN in all other cells."""
        if self.grid is None:
            raise ValueError("These sites are not on a grid.")
        raster = np.full(self.grid.size, np.nan, dtype=np.float32)
        raster[self["cell"]] = values
        return raster.reshape(self.grid.shape)

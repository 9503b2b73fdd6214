"""Limits on the size of inputs: far above real use, so that a wrong or damaged file is refused at once."""

from dataclasses import dataclass

from windgis.model.errors import InputError


@dataclass(frozen=True)
class Limit:
    """At most `most` of `what`."""

    most: int
    what: str
    remedy: str

    def check(self, count: int, name: object) -> None:
        """Refuse the input `name` if its `count` is past the limit."""
        if count > self.most:
            raise InputError(f"{name} has {count:,} {self.what}; the limit is {self.most:,}. {self.remedy}")


# ERA5-Land, the largest common grid, has 6.5 million cells over the whole globe.
CELLS = Limit(25_000_000, "cells or sites", "Cut it to your region first.")
# 190 years of ten-minute values.
STEPS = Limit(10_000_000, "time steps", "Use a shorter period or a longer step.")
VALUES = Limit(1_000_000_000, "values once its sites share one time axis", "Save it as NetCDF, time × site.")
TABLE_COLUMNS = Limit(50_000, "columns", "Save so many series as NetCDF or Zarr.")
UNPACKED_BYTES = Limit(50_000_000_000, "bytes when unpacked", "Unpack it yourself and name the files.")
ZIP_MEMBERS = Limit(100_000, "members", "Unpack it yourself and name the files.")

"""The [reliability] section."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from windgis.study.schema.section import InputPath, Section

Fraction = Annotated[float, Field(gt=0, lt=1)]


class Reliability(Section):
    """Spatial reliability: the yield that N sites, picked at random, can be relied on for. An empty section runs it."""

    candidates: InputPath | None = None
    """A site table (CSV, xlsx or vector file) of the places to draw from. Default: a well-spread sample."""
    crs: str | None = None
    """The coordinate system of `candidates`, if the file does not say."""
    sample_size: int = Field(default=100, ge=3, le=1000)
    """How many sites the well-spread sample holds."""
    min_speed: NonNegativeFloat = 4.0
    """Sites with a lower mean wind speed at hub height [m/s] are no candidates."""
    ensemble: bool = True
    """Average the yield over the library's turbines and their hub heights, in place of the study's one turbine."""
    turbines: tuple[str, ...] = ()
    """The library turbines of the ensemble. Default: all."""
    draws: int = Field(default=100_000, ge=1_000, le=1_000_000)
    """Random portfolios for each number of sites. Months get a tenth as many, and at least 1,000."""
    levels: tuple[Fraction, ...] = Field(default=(0.80, 0.85, 0.90, 0.95, 0.97, 0.99), min_length=1)
    """The reliabilities, as fractions."""
    targets: tuple[Fraction, ...] = ()
    """Capacity factors for which to find the number of sites needed. Default: 80, 90 and 95% of the mean."""
    monthly: bool = True
    """Repeat the analysis for each month of the year."""
    reference: InputPath | None = None
    """A raster of capacity factors, such as the Global Wind Atlas's, to regress the candidates' yields on."""
    reference_units: Literal["fraction", "percent"] = "fraction"
    """The units of `reference`."""
    seed: NonNegativeInt = 0
    """The seed of the random draws."""

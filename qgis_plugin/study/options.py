"""The study keys that hold one plain value, described once for both the panel and Processing."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

INPUT = "{input}"
"""In a key, the study's input section: wind, generation or stations."""


@dataclass(frozen=True)
class Option:
    """`name` is the Processing parameter. `unset` says what the engine does when the key is left out."""

    name: str
    key: str
    kind: Literal["number", "integer", "fraction", "text", "choice"]
    label: str
    unset: str
    units: str = ""
    choices: dict[str, str] = field(default_factory=dict)
    """Each value with its label. The first is the engine's default."""

    def key_in(self, section: str) -> str:
        return self.key.replace(INPUT, section)


def _choice(name: str, key: str, label: str, **choices: str) -> Option:
    return Option(name, key, "choice", label, "", choices=choices)


TITLE = Option("TITLE", "output.title", "text", "Title", "the study's name")

VARIABLE = Option("VARIABLE", f"{INPUT}.variable", "text", "Variable", "as the file says")
UNITS = Option("UNITS", f"{INPUT}.units", "text", "Units", "as the file says")
HEIGHT = Option("HEIGHT", f"{INPUT}.height", "number", "Data height", "as the file says", "m")
STEP = Option("STEP", "time.step", "text", "Time step", "1D")
TURBINE = Option("TURBINE", f"{INPUT}.turbine", "text", "Turbine", "V112/3300")
HUB_HEIGHT = Option("HUB_HEIGHT", f"{INPUT}.hub_height", "number", "Hub height", "100", "m")
STATION_TURBINE = Option("TURBINE", "stations.turbine", "text", "Turbine", "GE130/3200")
STATION_HUB_HEIGHT = Option("HUB_HEIGHT", "stations.hub_height", "number", "Hub height", "that of the data", "m")

DENSITY = Option("MW_PER_KM2", "land.mw_per_km2", "number", "Capacity of usable land", "5", "MW/km²")

PRICE = Option("PRICE", "finance.price", "number", "Price", "87.85", "per MWh")
SUBSIDY = Option("SUBSIDY", "finance.subsidy", "fraction", "Subsidy", "none")
INVESTMENT = Option("INVESTMENT", "finance.investment_per_mw", "number", "Investment", "932,031", "per MW")
OPERATION = Option("OPERATION", "finance.operation_per_mw", "number", "Yearly cost", "21,250", "per MW")
DISCOUNT_RATE = Option("DISCOUNT_RATE", "finance.discount_rate", "fraction", "Discount rate", "the cost of capital")
FARM_MW = Option("FARM_MW", "finance.farm_mw", "number", "Farm size", "32", "MW")
CURRENCY = Option("CURRENCY", "finance.currency", "text", "Currency", "EUR")
VIEW = _choice(
    "VIEW", "finance.view", "Cash flow", paper="As in Sakka et al.", project="Project, before debt", equity="Owner's"
)
FINANCE = (PRICE, SUBSIDY, INVESTMENT, OPERATION, DISCOUNT_RATE, FARM_MW, CURRENCY, VIEW)

CAPACITY = Option("CAPACITY_MW", "portfolio.capacity_mw", "number", "New capacity", "shares only", "MW")
MAX_SHARE = Option("MAX_SHARE", "portfolio.max_share", "fraction", "Most at a site", "no limit")
TARGET_MEAN = Option("TARGET_MEAN", "portfolio.target_mean", "fraction", "Target mean CF", "none")
MAX_SITES = Option("MAX_SITES", "portfolio.plan.max_sites", "integer", "Most farms", "no limit")
MIN_IRR = Option("MIN_IRR", "portfolio.min_irr", "fraction", "Least site IRR", "no limit")
OBJECTIVE = _choice(
    "OBJECTIVE",
    "portfolio.objective",
    "Objective",
    min_cv="Steadiest for its yield",
    min_variance="Least variance",
    max_mean="Highest yield",
    max_mean_to_variance="Best yield to variance",
    equal_weight="Equal weights",
    min_ramp_abs="Smallest ramps (absolute)",
    min_ramp_squared="Smallest ramps (squared)",
    min_ramp_probability="Fewest large ramps",
    max_firm="Most firm output",
    max_npv="Highest NPV",
)
PORTFOLIO = (CAPACITY, OBJECTIVE, MAX_SHARE, TARGET_MEAN, MAX_SITES, MIN_IRR)

METHOD = _choice("METHOD", "interpolation.method", "Interpolation", idw="Inverse distance", kriging="Kriging")
RESOLUTION = Option("RESOLUTION", "interpolation.resolution", "number", "Cell size", "automatic", "map units")

FACTOR_COUNT = Option("COUNT", "factors.count", "integer", "Number of factors", "found from the data")
SAMPLE_SIZE = Option("SAMPLE_SIZE", "reliability.sample_size", "integer", "Or the size of a well-spread sample", "100")
MIN_SPEED = Option("MIN_SPEED", "reliability.min_speed", "number", "Least mean wind speed", "4", "m/s")
DRAWS = Option("DRAWS", "reliability.draws", "integer", "Random portfolios of each size", "100,000")

"""The algorithms that answer one question each. Their docstrings are their help."""

from __future__ import annotations

from ..study import options
from . import outputs
from .base import StudyAlgorithm
from .data import Candidates, Series, Stations
from .inputs import Options
from .land import Exclusions, Region, Zones

_FINANCE = Options(*options.FINANCE[:2], folded=options.FINANCE[2:])


class Resource(StudyAlgorithm):
    """Maps the mean wind speed at hub height, the turbine's capacity factor, and how much that varies from day to
    day and by month.

    Gridded weather gives rasters on its own grid. Data per site gives the same values as columns of the layer Sites.
    The turbine is a name from the library, such as E-126/4200, or epc for the equivalent power curves.
    """

    identifier, title, family = "resource", "Resource layers", "layers"
    inputs = (Series(), Region())
    stages = ("statistics",)
    results = outputs.RESOURCE


class Factors(StudyAlgorithm):
    """Finds the few weather patterns that drive the output of all sites, and maps each site's loading on them.

    A factor with loadings of both signs can be diversified away, by building on both sides. One with a single
    sign cannot.
    """

    identifier, title, family = "factors", "Factor analysis", "layers"
    inputs = (Series(), Region(), Options(options.FACTOR_COUNT))
    stages = ("factors",)
    results = outputs.FACTORS


class Land(StudyAlgorithm):
    """Maps the share of each weather cell where building is allowed, and tabulates what each rule removes.

    The data file gives the grid. Areas are measured much finer than its cells, and distances are metres on the
    ground. A land-cover raster with no classes is a mask: every pixel that is not 0 is excluded.
    """

    identifier, title, family = "land", "Land availability", "layers"
    inputs = (Series(), Region(), Exclusions(folded=False))
    stages = ("land",)
    results = outputs.LAND


class Investment(StudyAlgorithm):
    """Maps what a farm would earn in each place: NPV, IRR, cost of energy, payback and break-even price.

    Zones give their own price and subsidy; the price and subsidy below hold elsewhere. The default costs are those
    of a Greek onshore farm in 2019, so set your own.
    """

    identifier, title, family = "investment", "Investment layers", "layers"
    inputs = (Series(), Region(), Exclusions(), Zones(), _FINANCE)
    stages = ("finance",)
    results = (*outputs.INVESTMENT, outputs.CF)


class StationAtlas(StudyAlgorithm):
    """Maps capacity factor, NPV and IRR from Weibull parameters, with no time series.

    Energy is interpolated between the stations, and each cell is then appraised in its own zone. The report gives
    the leave-one-out error. The A and k rasters of the Global Wind Atlas need no interpolation.
    """

    identifier, title, family = "stationatlas", "Station atlas", "layers"
    inputs = (Stations(), Region(), Exclusions(), Zones(), _FINANCE)
    results = (*outputs.INVESTMENT, outputs.CF)


class Portfolio(StudyAlgorithm):
    """Chooses where new capacity should go, from all sites at once, and traces the efficient frontier between yield
    and risk.

    With a capacity in MW, usable land and zone quotas limit each site. Open the windgis panel afterwards to move
    along the frontier.
    """

    identifier, title, family = "portfolio", "Portfolio selection", "planning"
    inputs = (
        Series(),
        Options(*options.PORTFOLIO[:4], folded=(*options.PORTFOLIO[4:], options.DENSITY)),
        Region(),
        Exclusions(),
        Zones(),
        Options(folded=options.FINANCE),
    )
    stages = ("portfolio",)
    results = outputs.PORTFOLIO


class Reliability(StudyAlgorithm):
    """Shows how the yield that can be guaranteed grows as capacity is spread over more sites, and maps the best
    turbine and hub height.

    Sites are drawn at random many times for each number of sites, and a scaling law is fitted to the result.
    """

    identifier, title, family = "reliability", "Spatial reliability", "planning"
    inputs = (Series(), Candidates(), Region(), Exclusions())
    stages = ("reliability",)
    results = ()

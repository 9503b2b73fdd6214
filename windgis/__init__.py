"""Decide where wind farms should go.

The names below are the whole public interface. Each loads its libraries on first use, so the import is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from windgis.version import __version__ as __version__

if TYPE_CHECKING:
    from windgis.api.appraisal import appraise as appraise
    from windgis.api.demo import demo_study as demo_study
    from windgis.api.factors import factor_model as factor_model
    from windgis.api.frontier import efficient_frontier as efficient_frontier
    from windgis.api.land import available_land as available_land
    from windgis.api.portfolios import optimal_portfolio as optimal_portfolio
    from windgis.api.portfolios import out_of_sample as out_of_sample
    from windgis.api.reliability import spatial_reliability as spatial_reliability
    from windgis.api.solar import solar_capacity_factor as solar_capacity_factor
    from windgis.api.study import StudyResults as StudyResults
    from windgis.api.study import run as run
    from windgis.api.weibull import fit_weibull as fit_weibull
    from windgis.api.wind import capacity_factor as capacity_factor
    from windgis.model.errors import InputError as InputError
    from windgis.model.errors import WindgisError as WindgisError
    from windgis.model.notices import WindgisWarning as WindgisWarning

_HOMES = {
    "run": "api.study",
    "StudyResults": "api.study",
    "demo_study": "api.demo",
    "efficient_frontier": "api.frontier",
    "optimal_portfolio": "api.portfolios",
    "out_of_sample": "api.portfolios",
    "appraise": "api.appraisal",
    "available_land": "api.land",
    "fit_weibull": "api.weibull",
    "capacity_factor": "api.wind",
    "solar_capacity_factor": "api.solar",
    "factor_model": "api.factors",
    "spatial_reliability": "api.reliability",
    "InputError": "model.errors",
    "WindgisError": "model.errors",
    "WindgisWarning": "model.notices",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'windgis' has no attribute {name!r}")
    return getattr(importlib.import_module(f"windgis.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

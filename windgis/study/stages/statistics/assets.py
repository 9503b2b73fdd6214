"""Which rows of the sites a description is about, when there are several technologies."""

import numpy as np

from windgis.model.arrays import IntArray
from windgis.model.sites import Sites


def assets_by_technology(sites: Sites) -> dict[str, IntArray]:
    """The rows of each technology, wind first. Sites that name none are wind."""
    if not sites.technologies:
        return {"wind": np.arange(len(sites))}
    names = sorted(sites.technologies, key=lambda name: name != "wind")
    return {name: np.flatnonzero(sites.table["technology"] == name) for name in names}


def main_assets(sites: Sites) -> IntArray:
    """The rows of wind or, without wind, of the first technology."""
    return next(iter(assets_by_technology(sites).values()))

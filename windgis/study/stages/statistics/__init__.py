"""The statistics stage: what each site yields, and how much that varies."""

from windgis.model.errors import NotEnoughDataError
from windgis.model.results import Layer
from windgis.risk.statistics import site_statistics
from windgis.study.context import Run


def run_statistics(run: Run) -> None:
    """Add the columns `cf` and `sigma`, and their layers."""
    if run.panel is None:
        raise NotEnoughDataError("Statistics need a time series.")
    found = run.cached(site_statistics, run.panel)
    run.sites = run.sites.assign(cf=found.mean, sigma=found.sigma)
    run.results.chapter("statistics", "Yield and variability").layers += [
        Layer(
            "cf",
            "Capacity factor",
            "fraction",
            run.sites,
            found.mean,
            "Mean output over rated power, before farm losses.",
        ),
        Layer("sigma", "Standard deviation", "fraction", run.sites, found.sigma, "Of the capacity factor.", "low"),
        Layer("cv", "Coefficient of variation", "1", run.sites, found.cv, "Standard deviation over the mean.", "low"),
    ]

"""The statistics stage: what each site yields, how much that varies, and which sites vary together."""

from windgis.model.errors import NotEnoughDataError
from windgis.study.context import Run
from windgis.study.stages.statistics import seasons, similarity, spread


def run_statistics(run: Run) -> None:
    """Add the columns `cf` and `sigma` and their layers, then each description that the data supports."""
    if run.panel is None:
        raise NotEnoughDataError("Statistics need a time series.")
    section = run.study.statistics
    chapter = run.results.chapter("statistics", "Yield and variability", section.model_dump())
    spread.add_yield(run, chapter, run.panel)
    parts = {
        "monthly": seasons.add_months if section.monthly else None,
        "calms": seasons.add_calms,
        "distance": similarity.add_distance,
        "clusters": similarity.add_clusters if section.clusters else None,
        "wind_solar": similarity.add_wind_solar,
    }
    for done, (name, add) in enumerate(parts.items(), start=1):
        run.progress(done / (len(parts) + 1), "Describing the sites")
        if add is not None:
            with run.optional(f"statistics.{name}"):
                add(run, chapter, run.panel)

"""How far to trust an interpolated map."""

import numpy as np
import pandas as pd

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.notices import warn
from windgis.model.results import Chapter, Table
from windgis.model.sites import Sites
from windgis.study.context import Run
from windgis.study.schema.interpolation import Interpolation
from windgis.study.stages.interpolation.fields import Field
from windgis.study.stages.land import INFORMS_KM

_METHODS = {"idw": "inverse distance", "kriging": "kriging"}
_NORMAL_95 = 1.96


def add_accuracy(run: Run, settings: Interpolation, chapter: Chapter, points: Sites, cells: Sites, cf: Field) -> None:
    """The leave-one-out error of the capacity factor (of the first technology), and the reach of the map."""
    frame = pd.DataFrame({"site": points.labels(), "technology": points["technology"], "cf": points["cf"]})
    frame = frame.assign(estimate=cf.left_out, error=cf.left_out - points["cf"], sigma=cf.left_out_sigma)
    frame = frame.dropna(subset="error").dropna(axis=1, how="all")
    caption = "Each site's capacity factor, and the estimate for its position from the other sites."
    percent = tuple(frame.columns[2:])
    chapter.tables.append(Table("interpolation_errors", "Leave-one-out errors", frame, caption, percent, main=False))
    frame = frame[frame["technology"] == frame["technology"].iloc[0]]
    rmse, plain = float(np.sqrt((frame["error"] ** 2).mean())), float(frame["cf"].std())
    summary = {"method": settings.method, "sites": len(frame), "cf_rmse": rmse, "cf_bias": float(frame["error"].mean())}
    chapter.findings.append(
        f"The maps come from {len(frame)} sites by {_METHODS[settings.method]}. Estimated from the others, a site's "
        f"capacity factor is typically off by {100 * rmse:.1f} percentage points; one mean for all would be off by "
        f"{100 * plain:.1f}."
    )
    if "sigma" in frame:
        summary["within_95"] = float((frame["error"].abs() <= _NORMAL_95 * frame["sigma"]).mean())
        chapter.findings.append(f"{summary['within_95']:.0%} of those errors lie within kriging's 95% range.")
    run.results.summary["interpolation"] = summary
    if rmse > plain:
        warn("The interpolated map predicts a left-out site no better than the mean of all sites does.")
    far = float((cells["nearest_site_km"] > INFORMS_KM).mean())
    if far > 0.01:
        warn(
            f"{far:.0%} of the interpolated cells are over {INFORMS_KM:g} km from any site. "
            "Set interpolation.max_distance_km to leave them blank."
        )
    chapter.assumptions.append(
        "Interpolation knows only distance: it sees no ridge, valley or coast between the sites."
    )
    chapter.charts.append(_chart(frame))


def _chart(frame: pd.DataFrame) -> Chart:
    ends = [frame["cf"].min(), frame["cf"].max()]
    marks = (
        Mark("cloud", frame["cf"].to_numpy(), frame["estimate"].to_numpy(), "Sites"),
        Mark("dashed", ends, ends, "Exact"),
    )
    plot = Plot(marks, "Capacity factor at the site", "Estimate from the other sites", x_percent=True, y_percent=True)
    caption = "The closer the sites lie to the line, the better the map between them."
    return Chart("interpolation_errors", "Leave-one-out test", (plot,), caption)

"""The candidates' yields against a reference raster of capacity factors. Zisos and Efstratiadis (2025), Figure 7."""

from pathlib import Path

import numpy as np
import pandas as pd

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.errors import InputError, NotEnoughDataError
from windgis.model.results import Chapter, Table
from windgis.risk.laws import LEAST_SPREAD
from windgis.sources.rasters import sample_raster
from windgis.study.context import Run
from windgis.study.schema.reliability import Reliability


def add_reference(
    run: Run, section: Reliability, path: Path, chapter: Chapter, candidates: pd.DataFrame
) -> pd.DataFrame:
    """Add the regression for the first technology, and return the candidates with the column `reference`."""
    own = candidates[candidates["technology"] == candidates["technology"].iloc[0]]
    values = sample_raster(path, run.sites.take(own.index.to_numpy())) / (
        100 if section.reference_units == "percent" else 1
    )
    if (values < 0).any() or (values > 1).any():
        raise InputError(
            f"reliability.reference: {path.name} gives capacity factors from {np.nanmin(values):.3g} to "
            f'{np.nanmax(values):.3g}. If it holds percentages, set reliability.reference_units = "percent"; else '
            "check that it holds capacity factors and declares its nodata value."
        )
    known = np.isfinite(values)
    x, y = values[known], own["cf"].to_numpy()[known]
    if len(x) < 3 or min(np.ptp(x), np.ptp(y)) < LEAST_SPREAD:
        raise NotEnoughDataError(f"A regression needs three candidates that differ; {path.name} covers {len(x)}.")
    slope, intercept = np.polyfit(x, y, 1)
    line = {
        "sites": len(x),
        "slope": float(slope),
        "intercept": float(intercept),
        "r_squared": float(np.corrcoef(x, y)[0, 1] ** 2),
        "rmse": float(np.std(y - slope * x)),
        "bias": float(np.mean(y - x)),
    }
    run.results.summary.setdefault("reliability", {})["reference"] = line
    chapter.tables.append(Table("reliability_reference", "Yields regressed on the reference", pd.DataFrame([line])))
    chapter.findings.append(
        f"The candidates' yields follow {path.name} with an R² of {line['r_squared']:.2f}, and lie "
        f"{abs(line['bias']) * 100:.1f} points {'above' if line['bias'] > 0 else 'below'} it on average."
    )
    ends = np.array([x.min(), x.max()])
    marks = (
        Mark("points", x, y, "Candidates"),
        Mark("line", ends, slope * ends + intercept, "Fit"),
        Mark("dashed", ends, ends, "Equal"),
    )
    plot = Plot(marks, "Reference capacity factor", "Capacity factor", x_percent=True, y_percent=True)
    chapter.charts.append(Chart("reliability_reference", "Yields against the reference", (plot,)))
    return candidates.assign(reference=pd.Series(values, own.index))

"""The factors' scores through time: by month, and their autocorrelation."""

import numpy as np
import pandas as pd

from windgis.model.charts import Chart, Mark, Plot
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Table
from windgis.risk.factors import FactorFit
from windgis.risk.persistence import autocorrelation, monthly_boxes, months_of, white_noise_band
from windgis.risk.seasons import covered_months, month_labels
from windgis.study.context import Run

LAGS = 20
SHOWN_FACTORS = 4  # in the charts; the tables hold all


def factor_names(fit: FactorFit) -> list[str]:
    return [f"factor_{k + 1}" for k in range(fit.count)]


def add_scores(run: Run, chapter: Chapter, fit: FactorFit, panel: Panel) -> None:
    scores = pd.DataFrame(fit.scores, columns=factor_names(fit))
    scores.insert(0, "time", panel.times)
    chapter.tables.append(Table("factor_scores", "Factor scores", scores, main=False))
    plots = [_add_autocorrelation(chapter, fit, panel)]
    with run.optional("factors.monthly"):
        covered_months(panel.times, panel.step)
        plots = [*_add_months(chapter, fit, panel), *plots]
    caption = (
        "A score is a factor's strength, in standard deviations; boxes span the middle half and whiskers 90%. "
        "An autocorrelation outside the band means that the pattern lasts that long."
    )
    chapter.charts.append(
        Chart("factor_scores", "When each pattern occurs, and how long it lasts", tuple(plots), caption)
    )


def _add_months(chapter: Chapter, fit: FactorFit, panel: Panel) -> list[Plot]:
    plots, frames, months = [], [], months_of(panel.times, panel.step)
    for k, series in enumerate(fit.scores.T, start=1):
        present, boxes = monthly_boxes(series, months)
        columns = dict(zip(("p05", "p25", "median", "p75", "p95"), boxes, strict=True))
        frames.append(pd.DataFrame({"factor": k, "month": present, **columns}))
        plots.append(Plot((Mark("box", month_labels(present), boxes),), "", "Score", f"Factor {k}"))
    chapter.tables.append(Table("factor_months", "Factor scores by month", pd.concat(frames), main=False))
    return plots[:SHOWN_FACTORS]


def _add_autocorrelation(chapter: Chapter, fit: FactorFit, panel: Panel) -> Plot:
    lags, band = np.arange(min(LAGS, panel.n_steps // 2) + 1), white_noise_band(panel.n_steps)
    values = autocorrelation(fit.scores, panel.times, panel.step, len(lags) - 1)
    frame = pd.DataFrame({"lag": lags, **dict(zip(factor_names(fit), values.T, strict=True)), "band_95": band})
    chapter.tables.append(Table("factor_autocorrelation", "Autocorrelation of the scores", frame, main=False))
    lines = [Mark("line", lags, series, f"Factor {k + 1}") for k, series in enumerate(values.T[:SHOWN_FACTORS])]
    chance = Mark("band", lags, np.outer([-band, band], np.ones(len(lags))), "95% band of chance")
    unit = {pd.Timedelta(days=1): "days", pd.Timedelta(hours=1): "hours"}.get(panel.step, "steps")
    return Plot((*lines, chance), f"Lag [{unit}]", "Autocorrelation", "Persistence")

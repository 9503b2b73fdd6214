"""The factor stage: the weather patterns that sites share, and each portfolio's exposure to them."""

import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.charts import Chart, Mark, Plot
from windgis.model.errors import NotEnoughDataError
from windgis.model.notices import warn
from windgis.model.panel import Panel
from windgis.model.results import Chapter, Layer, Table
from windgis.risk.criteria import CRITERIA
from windgis.risk.factors import FactorFit, fit_factors
from windgis.study.context import Run
from windgis.study.stages.factors.places import add_places
from windgis.study.stages.factors.scores import SHOWN_FACTORS, add_scores, factor_names

MAPPED_FACTORS = 3  # in the web map and the report; the files hold all


def run_factors(run: Run) -> None:
    """Fit the factor model over all assets, and describe it."""
    if run.panel is None:
        raise NotEnoughDataError("A factor model needs a time series.")
    section = run.study.factors
    fit = run.cached(fit_factors, run.panel, section.count, section.max_count, _area(run))
    chapter = run.results.chapter("factors", "Shared weather patterns", section.model_dump(exclude={"places"}))
    run.results.summary["factors"] = {
        "explained": fit.explained.tolist(),
        "diversifiable": fit.diversifiable.tolist(),
        "counts": fit.counts,
    }
    _add_layers(run, chapter, fit)
    _add_factors(run, chapter, fit)
    plots = [_scree_plot(fit), *([_add_portfolios(run, chapter, fit, run.panel)] if run.portfolios else [])]
    caption = "Each factor is one pattern in which sites rise and fall together. Shares are of the logit's variance."
    chapter.charts.append(Chart("factors", "Where the variance comes from", tuple(plots), caption))
    add_scores(run, chapter, fit, run.panel)
    if section.places:
        with run.optional("factors.places"):
            add_places(run, chapter, fit, run.panel)


def _area(run: Run) -> FloatArray | None:
    if not run.study.factors.area_weighted:
        return None
    if run.sites.grid is None:
        warn("factors.area_weighted has no effect: the sites are points, not grid cells.")
        return None
    return run.sites.grid.area_km2(run.sites["cell"])


def _add_layers(run: Run, chapter: Chapter, fit: FactorFit) -> None:
    for k, (loading, share) in enumerate(zip(fit.loadings.T, fit.explained, strict=True), start=1):
        text = (
            f"How output follows weather pattern {k} ({share:.0%} of the variance). Opposite signs offset each other."
        )
        title, main = f"Loading on factor {k}", k <= MAPPED_FACTORS
        chapter.layers.append(Layer(f"loading_{k}", title, "1", run.sites, loading, text, "diverging", main=main))
    text = "The share of a site's variance that the factors explain. Low values mark sites with weather of their own."
    chapter.layers.append(
        Layer("communality", "Communality", "fraction", run.sites, fit.communality, text, "low", main=False)
    )


def _add_factors(run: Run, chapter: Chapter, fit: FactorFit) -> None:
    frame, rule = fit.table(), run.study.factors.count
    caption = "A factor is diversifiable when some sites respond to it one way and some the other."
    chapter.tables.append(Table("factors", "Factors", frame, caption, ("explained", "cumulative")))
    counts = pd.DataFrame({"rule": [CRITERIA[name] for name in fit.counts], "factors": list(fit.counts.values())})
    chapter.tables.append(Table("factor_counts", "The number of factors by each rule", counts, main=False))
    patterns = "One weather pattern explains" if fit.count == 1 else f"{fit.count} weather patterns explain"
    chapter.findings.append(f"{patterns} {fit.explained.sum():.0%} of the variation in the sites' output.")
    if not fit.diversifiable.all():
        chapter.findings.append(
            f"{fit.explained[~fit.diversifiable].sum():.0%} of the variation comes from weather that moves nearly all "
            "sites the same way, which no spread of sites can cancel."
        )
    chapter.assumptions += [
        "Factors are principal components of the logit of the capacity factor, clipped to 0.001 to 0.999"
        + (", over all technologies together." if len(run.sites.technologies) > 1 else "."),
        f"The number of factors follows the {CRITERIA[rule]} rule."
        if isinstance(rule, str)
        else "The number is given.",
    ]


def _scree_plot(fit: FactorFit) -> Plot:
    numbers = [str(k + 1) for k in range(len(fit.scree))]
    kept = [share * (k < fit.count) for k, share in enumerate(fit.scree)]
    marks = (Mark("stack", numbers, kept, "Factors"), Mark("stack", numbers, fit.scree - kept, "Left out"))
    return Plot(marks, "Component", "Share of variance", "All sites", y_percent=True)


def _add_portfolios(run: Run, chapter: Chapter, fit: FactorFit, panel: Panel) -> Plot:
    """Tables 2 and 3 of Christodoulou et al."""
    weights = pd.DataFrame(run.portfolios)
    loadings, shares = fit.exposure(run.cached(Panel.output, panel, weights.to_numpy()))
    names, factors = list(weights.columns), factor_names(fit)
    frame = pd.DataFrame(shares[:, :-1], columns=factors)
    frame = frame.assign(systematic=shares[:, :-1].sum(axis=1), idiosyncratic=shares[:, -1])
    percent = tuple(frame.columns)
    frame.insert(0, "portfolio", names)
    by_factor = pd.DataFrame({"portfolio": names, **dict(zip(factors, loadings.T, strict=True))})
    caption = "Shares of the variance of each portfolio's logit output. The idiosyncratic part is local weather."
    chapter.tables += [
        Table("portfolio_risk", "Each portfolio's sources of risk", frame, caption, percent),
        Table("portfolio_loadings", "Each portfolio's loadings", by_factor, main=False),
    ]
    shown = min(fit.count, SHOWN_FACTORS)
    parts = {f"Factor {k + 1}": shares[:, k] for k in range(shown)}
    if fit.count > shown:
        parts["Other factors"] = shares[:, shown:-1].sum(axis=1)
    labels = [name.replace("_", " ") for name in names]
    marks = tuple(Mark("stack", labels, part, name) for name, part in {**parts, "Local": shares[:, -1]}.items())
    return Plot(marks, "", "Share of variance", "Portfolios", y_percent=True)

"""One farm's appraisal as plain values, for the command line and the programs that call it."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windgis.finance.statement import cash_flow_table, headline, tornado
from windgis.model.errors import InputError
from windgis.model.notices import collect_warnings, warn
from windgis.study.appraisal import wording
from windgis.study.appraisal.case import case_of, settings_with
from windgis.study.document import Document, overridden, read_document


def appraise_farm(
    study: Path | None,
    overrides: Mapping[str, Any],
    technology: str,
    figures: Mapping[str, float | None],
    losses_included: bool,
) -> dict[str, Any]:
    """Of a study, only [finance] counts. `figures` are the farm's `cf` or `energy_mwh`, and its own price and so on.

    What does not exist, such as the IRR of a farm that never earns, is None.
    """
    document = read_document(study) if study else {}
    changes = {f"finance.{key.removeprefix('finance.')}": value for key, value in overrides.items()}
    settings = settings_with(overridden(document, changes).get("finance", {}), study.name if study else "appraise")
    case = case_of(settings, technology, beside_wind=bool({"wind", "generation", "stations"} & set(document)))
    for name, value in figures.items():
        if value is not None and not math.isfinite(value):
            raise InputError(f"{name} is {value}. Give a finite number.")
    farm = case.farms(case.energy(figures["cf"], figures["energy_mwh"], losses_included), figures)
    with collect_warnings() as warnings:
        wording.warn_of_defaults(case, farm, given=[name for name, value in figures.items() if value is not None])
        if figures["cf"] is not None and not losses_included and technology == "wind" and _may_be_net(document):
            warn("This study's capacity factors may already include farm losses. If they do, add --losses-included.")
    result = {
        **{name: value[0].item() for name, value in headline(case.terms, farm).items()},
        "technology": technology,
        **settings.model_dump(include={"preset", "view", "currency", "farm_mw"}),
        "cash_flow": [_without_nan(row) for row in cash_flow_table(case.terms, farm)],
        "tornado": [_without_nan(row) for row in tornado(case.terms, farm)],
        "assumptions": [*wording.financing_assumptions(case), *wording.plant_assumptions(case, farm)],
        "warnings": warnings,
    }
    return _without_nan(result)


def _may_be_net(document: Document) -> bool:
    wind = document.get("wind")
    return "generation" in document or (isinstance(wind, dict) and str(wind.get("turbine")).lower().startswith("epc"))


def _without_nan(row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: None if isinstance(value, float) and math.isnan(value) else value for key, value in row.items()}

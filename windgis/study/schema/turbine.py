"""The ways in which a study names its turbine."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import NonNegativeFloat, PlainValidator, PositiveFloat, ValidationInfo

from windgis.study.schema.section import Section, existing_path

_CURVE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".wtg"}


class ParametricTurbine(Section):
    """The curve `1 − (1 − x^a)^b`, where x runs from 0 at cut-in to 1 at the rated speed."""

    cut_in: NonNegativeFloat
    """The speed at which output starts [m/s]."""
    rated: PositiveFloat
    """The speed at which output is full [m/s]."""
    cut_out: PositiveFloat
    """The speed above which the turbine stops [m/s]."""
    a: PositiveFloat
    """The first shape parameter."""
    b: PositiveFloat
    """The second shape parameter."""


def _turbine(value: Any, info: ValidationInfo) -> str | Path | ParametricTurbine:
    if isinstance(value, dict | ParametricTurbine):
        return ParametricTurbine.model_validate(value)
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError('needs a name from `windgis turbines`, "epc", or a power-curve file')
    folder = Path((info.context or {}).get("folder", "."))
    if Path(str(value).strip()).suffix.lower() in _CURVE_SUFFIXES or (folder / value).is_file():
        return existing_path(value, info)
    return str(value).strip()


Turbine = Annotated[str | Path | ParametricTurbine, PlainValidator(_turbine)]

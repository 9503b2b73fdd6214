"""Numbers and column names as people read them."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

MISSING = "–"
_WORDS = {
    "cf": "capacity factor",
    "sigma": "σ",
    "km2": "km²",
    "lon": "longitude",
    "lat": "latitude",
    "r2": "R²",
    **{word.lower(): word for word in ("MW", "MWh", "GWh", "NPV", "IRR", "LCOE", "WACC", "CV", "PV", "CSP", "RMSE")},
}
# The values of these columns are keys, like the columns' own names.
_KEY_COLUMNS = ("technology", "portfolio", "objective")
# A column of amounts that reaches this is shown in millions.
_MILLIONS_FROM = 1e7
# Whole numbers in these columns are labels: 2019, not 2,019.
_LABEL_COLUMN = re.compile(r"(^|[_ ])(year|id|code)$", re.IGNORECASE)


def tick_labels(values: Sequence[float], percent: bool = False) -> list[str]:
    """Short labels for round values, all in one manner: 35%, 0.25, 1,500, 250k, 2.5M."""
    largest = max(map(abs, values), default=0.0)
    if percent:
        divisor, suffix = 0.01, "%"
    else:
        steps = ((1e9, 1e9, "bn"), (1e6, 1e6, "M"), (1e5, 1e3, "k"))
        divisor, suffix = next(((by, mark) for least, by, mark in steps if largest >= least), (1.0, ""))
    scaled = [value / divisor for value in values]
    exact = (places for places in range(9) if all(math.isclose(round(v, places), v, abs_tol=1e-9) for v in scaled))
    decimals = next(exact, 9)
    return [_fixed(v, decimals) + suffix if round(v, decimals) else "0" + suffix * percent for v in scaled]


def short_amount(value: float) -> str:
    """Three figures and a suffix: 38.4M."""
    return tick_labels([float(f"{value:.3g}")])[0]


def unit_label(units: str) -> str:
    """What to print after a value. Pure numbers need nothing, and fractions carry their own percent sign."""
    return "" if units in ("1", "fraction") else units


def heading(column: object) -> str:
    """A column's name in words: `npv_per_mw` gives "NPV per MW". Any other kind of name is left as it is."""
    name = str(column)
    if not re.fullmatch(r"[a-z0-9_]+", name):
        return name
    text = re.sub(r"(?<=\d) percent", "%", " ".join(_WORDS.get(word, word) for word in name.split("_")))
    return text[0].upper() + text[1:] if text[0].isascii() else text


def column_texts(column: pd.Series, percent: bool = False) -> list[str]:
    """A column's values as text, with the same number of decimals in every row."""
    column = column.infer_objects()
    if column.dtype.kind == "b":
        return [MISSING if pd.isna(value) else "yes" if value else "no" for value in column]
    if column.dtype.kind not in "iuf":
        texts = [_mixed(value) for value in (column.astype("string") if column.dtype.kind in "mM" else column)]
        return [heading(text) for text in texts] if column.name in _KEY_COLUMNS else texts
    values = column.to_numpy(float, na_value=np.nan)
    millions = column.dtype.kind == "f" and np.abs(values[np.isfinite(values)]).max(initial=0) >= _MILLIONS_FROM
    factor, suffix = (100, "%") if percent else (1e-6, "M") if millions else (1, "")
    decimals = 3 if column.name in ("lon", "lat") else 1 if suffix else column_decimals(values)
    texts = [_fixed(factor * value, decimals) + suffix if math.isfinite(value) else MISSING for value in values]
    return [text.replace(",", "") for text in texts] if _LABEL_COLUMN.search(str(column.name)) else texts


def column_decimals(values: np.ndarray) -> int:
    """Decimals that show a typical value to three figures; none for whole numbers, and all of a price's."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    for decimals in (0, 1, 2):
        if np.allclose(sizes, np.round(sizes, decimals), rtol=1e-9, atol=0):
            return decimals
    return int(np.clip(2 - np.floor(np.log10(np.percentile(sizes, 75))), 0, 6))


def _mixed(value: object) -> str:
    if pd.isna(value) is True:
        return MISSING
    return _fixed(float(value), column_decimals(np.array([value]))) if isinstance(value, float) else str(value)


def _fixed(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")

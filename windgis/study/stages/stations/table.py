"""A table of stations with their Weibull parameters."""

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray
from windgis.model.errors import InputError
from windgis.model.notices import warn
from windgis.model.sites import Sites
from windgis.power.weibull import SCALES, SHAPES, USUAL_SHAPE, Weibull
from windgis.sources.names import listing
from windgis.sources.site_table import HEIGHT_HEADINGS, read_site_table
from windgis.sources.tables import cell_place, find_column, numbers, table_name
from windgis.sources.tabular.headings import is_percent, split_heading
from windgis.sources.units import speed_factor
from windgis.study.schema.stations import Stations

# Each column's headings, its least and largest value, and what those stand for.
_COLUMNS = {
    "c": (("c", "weibull_c", "weibull_a", "scale", "weibull_scale", "a"), *SCALES, "a scale in m/s"),
    "k": (("k", "weibull_k", "weibull_shape", "shape"), *SHAPES, "a shape"),
    "p_oper": (("p_oper", "p_operating"), 0.0, 1.0, "a probability"),
    "p_above_cutout": (("p_above_cutout", "p_above_cu", "P(v>v_out)"), 0.0, 1.0, "a probability"),
    "cut_in": (("cut_in",), 0.0, 10.0, "a cut-in speed in m/s"),
    "cut_out": (("cut_out",), 10.0, 100.0, "a cut-out speed in m/s"),
    "height": (HEIGHT_HEADINGS, 1.0, 500.0, "a height above ground in metres"),
}
# Two probabilities, each printed to two decimals, can sum to this much.
_ROUNDED_ONE = 1.0101


def read_stations(settings: Stations) -> tuple[Sites, Weibull, pd.DataFrame]:
    """The stations, their distributions at hub height, and their parameters as read."""
    assert settings.source is not None
    table = read_site_table(settings.source, **settings.model_dump(include={"crs", "encoding", "decimal", "columns"}))
    frame, names = table.frame, table.describe().filter(["name"]).to_dict("series")
    sites = Sites.at_points(table.lon, table.lat, **names)
    found = {key: heading for key, (names, *_) in _COLUMNS.items() if (heading := find_column(frame, *names))}
    name = table_name(frame)
    for key in ("c", "k", *["p_oper"] * ("p_above_cutout" in found)):
        if key not in found:
            raise InputError(
                f"{name} has no column for {key}: name it {listing(_COLUMNS[key][0])}. It has {listing(frame, 20)}."
            )
    given = pd.DataFrame({key: _values(frame[heading], *_COLUMNS[key][1:]) for key, heading in found.items()})
    whole = given.filter(["c", "k", "p_oper"]).notna().all(axis=1).to_numpy()
    if not whole.any():
        raise InputError(f"{name} has no row with all its Weibull parameters. Fill them in.")
    if not whole.all():
        warn(f"{name}: stations that lack a Weibull parameter are left out: {listing(sites.take(~whole).labels())}.")
    if given["k"].median() > USUAL_SHAPE:
        raise InputError(f'{name}: the shape "{found["k"]}" is about {given["k"].median():.1f}. Are c and k swapped?')
    total = given.filter(["p_oper", "p_above_cutout"]).sum(axis=1).to_numpy()
    if (total > _ROUNDED_ONE).any():
        place = cell_place(frame[found["p_oper"]], int(np.argmax(total > _ROUNDED_ONE)))
        raise InputError(f"{place} and the probability above cut-out sum to more than 1. Mend the row.")
    given, sites = given[whole].reset_index(drop=True), sites.take(whole)
    return sites, _distributions(given, settings, name), given


def _values(column: pd.Series, low: float, high: float, meaning: str) -> FloatArray:
    unit = split_heading(str(column.name))[1]
    values = numbers(column) * (0.3048 if unit == "ft" else speed_factor(unit or "") or 1)
    if is_percent(unit):  # a cell with its own percent sign is a fraction already
        values = np.where(column.astype(str).str.contains("%", na=False), values, values / 100)
    wrong = (values < low) | (values > high)
    if wrong.any():
        raise InputError(f"{cell_place(column, int(np.argmax(wrong)))} is not {meaning}, from {low:g} to {high:g}.")
    return values


def _distributions(given: pd.DataFrame, settings: Stations, name: str) -> Weibull:
    def column(key: str, default: float) -> FloatArray:
        return given[key].fillna(default).to_numpy() if key in given else np.full(len(given), default)

    distributions = Weibull(given["c"].to_numpy(), given["k"].to_numpy())
    if "p_oper" in given:
        ends = column("cut_in", settings.cut_in), column("cut_out", settings.cut_out)
        masses = column("p_oper", 1.0), column("p_above_cutout", 0.0)
        distributions = Weibull(distributions.scale, distributions.shape, *masses, *ends)
    if settings.hub_height is None or (settings.height is None and "height" not in given):
        return distributions
    height = column("height", settings.height or np.nan)
    if np.isnan(height).any():
        raise InputError(f"{name} gives no height for {np.isnan(height).sum()} stations. Set stations.height for them.")
    if "p_oper" in given and (height != settings.hub_height).any():
        warn(f"{name}: a four-parameter distribution omits the calms, so scaling it to another height is only rough.")
    return distributions.scaled((settings.hub_height / height) ** settings.exponent)

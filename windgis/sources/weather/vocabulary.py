"""What a variable holds, at what height and in what units: CF attributes first, well-known names second."""

import re
from typing import Literal

from windgis.model.source import Quantity
from windgis.sources.units import plain_units, speed_factor
from windgis.sources.weather.container import Variable

# Besides the quantities of a source: fixed facts about a site, and what other quantities are derived from.
Meaning = Quantity | Literal["elevation", "land", "net_solar"]

WIND: tuple[Meaning, ...] = ("u", "v", "speed")
RADIATION: tuple[Meaning, ...] = ("ghi", "bhi", "dni", "dhi")

_STANDARD_NAMES: dict[Meaning, str] = {
    "u": "eastward_wind x_wind grid_eastward_wind",
    "v": "northward_wind y_wind grid_northward_wind",
    "speed": "wind_speed",
    "roughness": "surface_roughness_length surface_roughness_length_for_momentum_in_air",
    "temperature": "air_temperature",
    "pressure": "surface_air_pressure",
    "density": "air_density",
    "ghi": "surface_downwelling_shortwave_flux_in_air surface_downwelling_shortwave_flux",
    "bhi": "surface_direct_downwelling_shortwave_flux_in_air",
    "dni": "surface_direct_along_beam_shortwave_flux_in_air",
    "dhi": "surface_diffuse_downwelling_shortwave_flux_in_air",
    "albedo": "surface_albedo",
    "cf": "capacity_factor",
    "elevation": "surface_altitude surface_geopotential",
    "land": "land_binary_mask land_area_fraction",
}
_BY_STANDARD_NAME = {name: meaning for meaning, names in _STANDARD_NAMES.items() for name in names.split()}

_LEVEL = r"(?:_?(?:at_)?(\d+(?:\.\d+)?)_?m?)?"
_COMPONENT = (
    r"(?:{0}(?:as?|wnd|grd|_?wind|_component_of_wind)?|wind_{0}|(?:{1}|{2}ward)_wind){3}"
    r"|(\d+)m?_?{0}(?:_component_of_wind)?"
)
_NAMES: dict[Meaning, str] = {
    "u": _COMPONENT.format("u", "x", "east", _LEVEL),
    "v": _COMPONENT.format("v", "y", "north", _LEVEL),
    "speed": rf"(?:ws|wspd|wnd|si|ff|sfcwind|wind|speed|wind_?speed){_LEVEL}|(\d+)m?_?(?:si|wind_speed)",
    "roughness": r"fsr|z0m?|znt|roughness(?:_length)?|(?:forecast_)?surface_roughness",
    "temperature": rf"(?:t(?=_?\d)|tas|temperature|air_temperature){_LEVEL}|(2)(?:t|m_temperature)",
    "pressure": r"sp|ps|psfc|surface_pressure|pressure_0m",
    "density": rf"(?:rho|rhoa|air_?density){_LEVEL}",
    "ghi": r"ssrd|rsds|swgdn|swdown|ghi|sis|influx|msdwswrf|avg_sdswrf|dswrf|sdswrf|surface_solar_radiation_downwards",
    "bhi": r"fdir|influx_direct|bhi|sid|rsdsdir|swddir|msdrswrf|avg_sdirswrf|"
    r"total_sky_direct_solar_radiation_at_surface",
    "dni": r"dni|bni|swddni",
    "dhi": r"influx_diffuse|dhi|rsdsdiff|swddif",
    "net_solar": r"ssr",
    "albedo": r"albedo|fal|surface_albedo|forecast_albedo",
    "cf": r"cf|capacity_?factors?|cf_profile|load_factor|power|generation|production|output",
    "elevation": r"z|orog|hgt|hsurf|elevation|orography|altitude|phis|geopotential_at_surface",
    "land": r"lsm|landmask|land_sea_mask|sftlf|fr_?land",
}
_DESCRIBED_COMPONENT = r"\b({0})( component( of)?( the)?)? wind(speed)?\b|\bwind( ?speed)?,? \(?({0})\b"
_DESCRIPTIONS: dict[Meaning, str] = {
    "u": _DESCRIBED_COMPONENT.format("eastward|zonal|u|x"),
    "v": _DESCRIBED_COMPONENT.format("northward|meridional|v|y"),
    "speed": r"^(?!.*component).*\bwind ?speed\b",
    "cf": r"\bcapacity factor\b",
}
# These often carry the standard name or the description of the thing itself.
_LOOK_ALIKES = re.compile(
    r"gust|\bmax|(?<!\d )(?<!\d)\bmin\b|minimum|(?<=[a-z])(max|min)\b|neutral|stress(?! equiv)|azimuth|direction"
    r"|shear|deviation|\bstd\b|anomaly|variance|uncertainty|percentile|\brange$|\bbias\b(?! corr| adj)"
    r"|\b(vertical|upward|radial) (wind|air|velocity|speed|component)"
    r"|error|spread|tendency|clear ?sky|dew ?point|soil|skin|friction|tropopause"
)
_HEIGHT_IN_TEXT = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?(?:m|meters?|metres?|m ?agl|maboveground)\b(?! ?s\b|/)")
# CMIP and CORDEX define these at 10 m.
_NEAR_SURFACE = ("uas", "vas", "sfcwind")

_GRAVITY = 9.80665
_FRACTION = {"": 1.0, "1": 1.0, "-": 1.0, "0-1": 1.0, "fraction": 1.0, "pu": 1.0, "%": 0.01, "percent": 0.01}
_FRACTION |= dict.fromkeys(("unitless", "dimensionless", "none", "mw/mw", "kw/kw", "proportion", "~"), 1.0)
_METRES = {"": 1.0, "m": 1.0, "meter": 1.0, "metre": 1.0, "gpm": 1.0, "cm": 0.01, "km": 1000.0, "ft": 0.3048}
_FLUX = {"wm-2": 1.0, "w/m2": 1.0, "watt/m2": 1.0, "wattm-2": 1.0, "kwm-2": 1e3, "kw/m2": 1e3}
_ENERGY = {"jm-2": 1.0, "j/m2": 1.0, "wsm-2": 1.0, "ws/m2": 1.0, "wm-2s": 1.0, "kjm-2": 1e3, "kj/m2": 1e3}
_ENERGY |= {"mjm-2": 1e6, "mj/m2": 1e6, "whm-2": 3600.0, "wh/m2": 3600.0, "kwhm-2": 3.6e6, "kwh/m2": 3.6e6}
_FACTORS: dict[Meaning, dict[str, float]] = {
    "roughness": _METRES,
    "pressure": {"pa": 1.0, "hpa": 100.0, "mb": 100.0, "mbar": 100.0, "millibars": 100.0, "kpa": 1000.0},
    "density": {"kgm-3": 1.0, "kg/m3": 1.0},
    "albedo": _FRACTION,
    "cf": _FRACTION,
    "land": _FRACTION,
    "elevation": _METRES | {"m2s-2": 1 / _GRAVITY, "m2/s2": 1 / _GRAVITY, "m+2s-2": 1 / _GRAVITY},
}


def meaning_of(variable: Variable) -> Meaning | None:
    """What the variable holds, if it is of any use here."""
    name, description = variable.name.casefold(), _description(variable)
    methods = f"{variable.text('cell_methods')} time: {variable.text('GRIB_stepType')}"
    if _LOOK_ALIKES.search(f"{name.replace('_', ' ')} {description}") or re.search("time: (max|min|standard)", methods):
        return None
    standard = variable.text("standard_name").casefold().removeprefix("integral_of_").removesuffix("_wrt_time")
    # ERA5 has given its net radiation the standard name of the downward one.
    if standard in _BY_STANDARD_NAME and name != "ssr":
        return _BY_STANDARD_NAME[standard]
    if "sea_water" in standard or re.search(r"current|velocity of (sea|water)|\bice\b", description):
        return None
    by_name = (meaning for meaning, pattern in _NAMES.items() if re.fullmatch(pattern, name))
    by_description = (meaning for meaning, pattern in _DESCRIPTIONS.items() if re.search(pattern, description))
    return next(by_name, None) or next(by_description, None)


def is_unlabelled(variable: Variable) -> bool:
    """Whether nothing says what the variable holds. If it is the only one in its file, it is the one that is meant."""
    labels = _description(variable) + variable.text("standard_name")
    return (
        not labels and not meaning_of(variable) and not _LOOK_ALIKES.search(variable.name.casefold().replace("_", " "))
    )


def named_height(variable: Variable, meaning: Meaning) -> float | None:
    """The height [m] that a variable's name or description states."""
    if stated := _HEIGHT_IN_TEXT.search(f"{_description(variable)}, {variable.name.casefold().replace('_', ' ')}"):
        return float(stated[1])
    match = re.fullmatch(_NAMES.get(meaning, ""), variable.name.casefold())
    return float(match[match.lastindex]) if match and match.lastindex else None


def conventional_height(variable: Variable) -> float | None:
    """The height [m] that an attribute or a convention gives."""
    for attribute in ("height", "hub_height", "sensor_height", "measurement_height"):
        if stated := re.fullmatch(r"(\d+(?:\.\d*)?) ?(?:m|meters?|metres?)?", variable.text(attribute)):
            return float(stated[1])
    return 10.0 if variable.name.casefold() in _NEAR_SURFACE else None


def on_pressure_level(variable: Variable) -> bool:
    """Whether the name, the description or the GRIB keys put the variable on a pressure level, as MERRA-2's U850."""
    text = f"{_description(variable)} {variable.name.casefold()} {variable.text('GRIB_typeOfLevel').casefold()}"
    return bool(re.search(r"\d ?(hpa|mb|pa)\b|isobaric|\b[uvt]a?_?(500|700|850|925|1000)\b", text))


def is_reanalysis_name(variable: Variable) -> bool:
    """Whether the name is one that ERA5, MERRA-2, CMIP or atlite use only for m/s."""
    return bool(re.fullmatch(r"(u|v|si|wnd)\d+m?", name := variable.name.casefold())) or name in _NEAR_SURFACE


def conversion(meaning: Meaning, units: str) -> tuple[float, float] | None:
    """The factor and the offset that give the quantity's own units (J/m² for an energy), if `units` fit it."""
    plain = plain_units(units)
    if meaning == "temperature":
        if plain in ("k", "kelvin", "degk", "degreek"):
            return 1.0, 0.0
        return (1.0, 273.15) if re.fullmatch(r"(°|deg|degree)?(c|celsius)", plain) else None
    if meaning == "cf" and is_plant_output(units):  # it is divided by the capacities later
        return 1.0, 0.0
    factor = speed_factor(units) if meaning in WIND else _FACTORS.get(meaning, _FLUX | _ENERGY).get(plain)
    return None if factor is None else (factor, 0.0)


def is_plant_output(units: str) -> bool:
    """Whether these are units of power or energy, from W to GWh."""
    return bool(re.fullmatch(r"[kmg]?wh?", plain_units(units)))


def is_energy(units: str) -> bool:
    """Whether radiation in these units is a total over some period."""
    return plain_units(units) in _ENERGY


def _description(variable: Variable) -> str:
    return re.sub(r"[_-]", " ", variable.text("long_name") or variable.text("description")).casefold()

"""Choose among the bands that the files offer, or say why none will do."""

from collections import defaultdict
from dataclasses import replace

from windgis.model.errors import InputError, suggestion
from windgis.model.notices import warn
from windgis.sources.weather.band import Band
from windgis.sources.weather.request import SECTIONS, Request
from windgis.sources.weather.survey import MAIN, Survey
from windgis.sources.weather.vocabulary import WIND, Meaning, is_plant_output

Key = tuple[Meaning, float | None]
Groups = dict[Key, list[Band]]

_WANTED = {
    "wind": "no wind: neither a speed nor both of its components",
    "solar": "no solar radiation at the surface (such as ssrd, SWGDN or rsds)",
    "cf": "no capacity factors",
}
_LISTED_NAMES = 12


class NotHeldError(InputError):
    """The files hold nothing of the wanted kind."""


def choose(survey: Survey, name: str) -> tuple[Groups, Groups]:
    """The main and the supporting bands, by meaning and height. `name` stands for the files in messages."""
    request = survey.request
    groups: Groups = defaultdict(list)
    for band in survey.bands:
        groups[band.meaning, band.height].append(band)
    main = {key: bands for key, bands in groups.items() if key[0] in MAIN[request.want]}
    supporting = {key: bands for key, bands in groups.items() if key not in main}
    if not main or _unknown(survey):
        raise _nothing(survey, name)
    if request.want == "wind":
        main = _complete_wind(_with_heights(main, request, name)) or _refuse_half(main, name)
    if request.want == "solar":
        _check_radiation(main, name)
    if request.want == "cf":  # ready capacity factors win over the output that they came from
        main = {
            key: [band for band in bands if not is_plant_output(band.units)] or bands for key, bands in main.items()
        }
    for bands in main.values():
        _check_one_per_file(bands, request)
    return main, supporting


def _unknown(survey: Survey) -> str | None:
    """A variable that the study names and no file has."""
    seen = {name.casefold() for name in survey.seen}
    return next((name for name in survey.named if name.casefold() not in seen), None)


def _nothing(survey: Survey, name: str) -> InputError:
    request, seen = survey.request, list(survey.seen)
    if survey.refusals and not _unknown(survey):
        return InputError(survey.refusals[0])
    held = ", ".join(seen[:_LISTED_NAMES]) + ", …" * (len(seen) > _LISTED_NAMES) or "nothing"
    if unknown := _unknown(survey):
        return InputError(
            f'{name} has no variable "{unknown}"; it holds {held}.{suggestion(unknown, seen)} '
            f"Correct {request.key('variable')}."
        )
    remedy = f"Use a file that has, or set {request.key('variable')} if one of these is it."
    if sections := [SECTIONS[want] for want in SECTIONS if want != request.want and survey.meanings & set(MAIN[want])]:
        remedy = f"That suits [{sections[0]}]. {remedy}"
    return NotHeldError(f"{name} has {_WANTED[request.want]}. It holds {held}. {remedy}")


def _with_heights(wind: Groups, request: Request, name: str) -> Groups:
    """`height` picks one of several levels, or gives the height of the only one."""
    heights = sorted({height for _, height in _complete_wind(wind) or wind if height})
    if request.height is None:
        if heights:
            return {key: bands for key, bands in wind.items() if key[1]}
        raise InputError(
            f'{name} does not state the height of "{next(iter(wind.values()))[0].variable.name}" above ground. '
            f"Set {request.key('height')} in metres, for example 10 or 100."
        )
    if request.height in heights:
        return {key: bands for key, bands in wind.items() if key[1] == request.height}
    unstated = {key: bands for key, bands in wind.items() if not key[1]}
    if not unstated and len(heights) > 1:
        raise InputError(
            f"{name} has wind at {' and '.join(f'{height:g}' for height in heights)} m, but {request.key('height')} "
            f"is {request.height:g}. Remove that key, or set it to one of these; the turbine's height is hub_height."
        )
    if not unstated:
        warn(
            f"{name} gives its wind at {heights[0]:g} m, but {request.key('height')} says {request.height:g} m, "
            "which is used. The turbine's height is hub_height."
        )
    return {
        (meaning, request.height): [replace(band, height=request.height) for band in bands]
        for (meaning, _), bands in (unstated or wind).items()
    }


def _complete_wind(wind: Groups) -> Groups:
    """At each height the speed, which is right in a mean and half the reading; else both components."""
    kept: Groups = {}
    for height in sorted({height for _, height in wind}, key=lambda height: height or 0):
        counts = {meaning: _steps(wind.get((meaning, height), [])) for meaning in WIND}
        if counts["speed"] and counts["speed"] >= min(counts["u"], counts["v"]):
            kept["speed", height] = wind["speed", height]
        elif counts["u"] and counts["v"]:
            kept |= {("u", height): wind["u", height], ("v", height): wind["v", height]}
    return kept


def _steps(bands: list[Band]) -> int:
    return sum(len(band.clock.stamps) for band in bands if band.clock)


def _refuse_half(wind: Groups, name: str) -> Groups:
    band = next(iter(wind.values()))[0]
    raise InputError(
        f'{name} has only one component of the wind, "{band.variable.name}". '
        f"Add the file with the {'northward (v)' if band.meaning == 'u' else 'eastward (u)'} one to `source`."
    )


def _check_radiation(radiation: Groups, name: str) -> None:
    held = {meaning for meaning, _ in radiation}
    if "ghi" not in held and not ("dhi" in held and len(held) > 1):
        raise InputError(
            f'{name} has only part of the sunlight, "{next(iter(radiation.values()))[0].variable.name}". '
            "Add global radiation, such as ERA5's ssrd."
        )


def _check_one_per_file(bands: list[Band], request: Request) -> None:
    names = defaultdict(set)
    for band in bands:
        names[band.path].add(band.variable.name)
    for path, found in names.items():
        if len(found) > 1:
            raise InputError(
                f"{path.name} has several variables that could be meant: {', '.join(sorted(found))}. "
                f"Set {request.key('variable')} to one."
            )

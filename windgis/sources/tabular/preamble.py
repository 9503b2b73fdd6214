"""What the lines above a series' header say of its one site, as weather services and loggers write them."""

import re

_NUMBER = r"([+-]?\d+(?:\.\d+)?)"
# A unit or remark in brackets, then whatever stands between a key and its value.
_IS = r"""(?: ?\([^()\n]*\))?["':=\s]+"""
# Degrees with minutes, a decimal comma or a hemisphere's letter are left to a site table.
_PLAIN_END = r"(?![\d.]|,\d| ?[°º]? ?[NSEW]\b| ?[°º] ?\d| \d)"
_FACTS = {
    "lat": rf"\blat(?:itude)?{_IS}{_NUMBER}{_PLAIN_END}",
    "lon": rf"\blon(?:gitude)?{_IS}{_NUMBER}{_PLAIN_END}",
    "height": rf"\b(?:hub|anemometer|measurement)[ _-]height(?: \(m\))?[:=\s]+{_NUMBER}(?![\d.]| ?f)",
}
# Renewables.ninja lists its request, with the hub height [m] and the capacity [kW].
_NINJA_FACTS = {"height": rf"\bheight{_IS}{_NUMBER}", "capacity_mw": rf"\bcapacity{_IS}{_NUMBER}"}
_WIDEST_OFFSET = 14 * 3600


def stated_facts(titles: str) -> dict[str, float]:
    """`lon`, `lat`, the wind's `height` and `capacity_mw`, where each is stated with one value."""
    patterns = _FACTS | (_NINJA_FACTS if "Renewables.ninja" in titles else {})
    found = {fact: set(map(float, re.findall(pattern, titles, re.IGNORECASE))) for fact, pattern in patterns.items()}
    facts = {fact: values.pop() for fact, values in found.items() if len(values) == 1}
    if not (abs(facts.get("lat", 99)) <= 90 and abs(facts.get("lon", 999)) <= 180):
        facts = {fact: value for fact, value in facts.items() if fact not in ("lon", "lat")}
    if "capacity_mw" in facts:
        facts["capacity_mw"] /= 1000
    return facts


def stated_offset(titles: str) -> float | None:
    """The rows' offset from UTC [s], from `utc_offset_seconds` or a time zone given in hours."""
    hours = re.findall(rf"(?i)(?<!site )(?<!local )\btime ?zone{_IS}{_NUMBER}(?![\d.:])", titles)
    seconds = {*map(float, re.findall(rf"utc_offset_seconds{_IS}{_NUMBER}", titles)), *(3600 * float(h) for h in hours)}
    return seconds.pop() if len(seconds) == 1 and max(map(abs, seconds)) <= _WIDEST_OFFSET else None

"""Units as files spell them."""

import re
from functools import lru_cache

_PLAIN = str.maketrans({"²": "2", "³": "3", "¹": "1", "⁻": "-", "−": "-", "·": " "})

_SPEEDS = {
    1.0: "m/s ms-1 m/sec msec-1 mps meter/second metre/second metersecond-1 metresecond-1 meter/s metre/s meter/sec",
    0.01: "cm/s cms-1",
    1 / 3.6: "km/h kmh-1 km/hr kmhr-1 km/hour kmh kph kmph km/t kilometer/hour kilometre/hour",
    1852 / 3600: "kn kt kts knot knots",
    0.44704: "mph mi/h mih-1 mile/hour mile/h",
    0.3048: "ft/s fts-1 feet/second",
}
_SPEED_FACTORS = {spelling: factor for factor, spellings in _SPEEDS.items() for spelling in spellings.split()}


@lru_cache(maxsize=1024)
def plain_units(text: str) -> str:
    """One spelling for many: `m s**-1`, `m.s^-1` and `[m s⁻¹]` all give `ms-1`."""
    text = re.sub(r"\bper\b", "/", text.translate(_PLAIN).casefold().replace("_", " "))
    text = re.sub(r"(meter|metre|mile|watt|joule|degree)s", r"\1", text)
    return re.sub(r"[\s*^.()\[\]{}]", "", text)


def speed_factor(text: str) -> float | None:
    """What turns a speed in these units, or in tenths ("0.1 m/s"), into m/s; None if they are not units of speed."""
    factor = _SPEED_FACTORS.get(plain_units(text.removeprefix("0.1")))
    return factor / 10 if factor and text.startswith("0.1") else factor

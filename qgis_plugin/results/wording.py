"""Numbers and titles as people read them."""

from __future__ import annotations

from typing import Any

NONE = "–"
TECHNOLOGIES: dict[Any, str] = {"wind": "Wind", "pv": "PV", "csp": "CSP"}
_PLAIN_UNITS = ("1", "")


def percent(fraction: float | None) -> str:
    return NONE if fraction is None else f"{100 * fraction:.1f}%".replace("-", "−")


def compact(value: float) -> str:
    """At least three significant digits, in millions where there are any."""
    value, suffix = (value / 1e6, " M") if abs(value) >= 1e6 else (value, "")
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}").replace("-", "−") + suffix


def money(value: float | None, currency: str) -> str:
    return NONE if value is None else f"{compact(value)} {currency}"


def quantity(value: float | None, units: str) -> str:
    """A value in the units of a layer."""
    if value is None or units == "fraction":
        return percent(value)
    return compact(value) if units in _PLAIN_UNITS else f"{compact(value)} {units}"


def layer_title(entry: dict[str, Any]) -> str:
    """A layer's title with its units."""
    units = "%" if entry["units"] == "fraction" else entry["units"]
    return entry["title"] if units in _PLAIN_UNITS else f"{entry['title']} [{units}]"


def place(site: dict[str, Any]) -> str:
    """A site's name or else its position, and its zone."""
    name, lon, lat = site.get("name"), site.get("lon"), site.get("lat")
    if not name and lon is not None and lat is not None:
        name = f"{abs(lat):.3f}°{'N' if lat >= 0 else 'S'} {abs(lon):.3f}°{'E' if lon >= 0 else 'W'}"
    return ", ".join(str(part) for part in (name or f"site {site['id']}", site.get("zone")) if part)

"""`windgis appraise`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

# Characters on each side of the tornado's axis.
BAR = 12


def appraise(
    energy_mwh: Annotated[float | None, typer.Option(help="The farm's net energy in a year.")] = None,
    cf: Annotated[float | None, typer.Option(help="Or its capacity factor, before farm losses.")] = None,
    losses_included: Annotated[bool, typer.Option("--losses-included", help="--cf is after farm losses.")] = False,
    price: Annotated[float | None, typer.Option(help="The price per MWh.")] = None,
    subsidy: Annotated[float | None, typer.Option(help="The grant, as a fraction of the investment.")] = None,
    cost_factor: Annotated[float | None, typer.Option(help="Multiplies the cost of building.")] = None,
    connection_km: Annotated[float | None, typer.Option(help="The length of the line to the grid.")] = None,
    technology: Annotated[str, typer.Option(help="wind, pv or csp.")] = "wind",
    preset: Annotated[str | None, typer.Option(help="The source of the defaults: greece-2019.")] = None,
    study: Annotated[Path | None, typer.Option(metavar="STUDY.toml", help="Use this study's [finance].")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Set a key of [finance], such as view=equity."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Appraise one farm: NPV, IRR, the yearly cash flow, and what they depend on."""
    from windgis.study.appraisal.single import appraise_farm
    from windgis.study.document import parse_settings

    overrides = parse_settings(settings or []) | ({"preset": preset} if preset else {})
    figures = {"cf": cf, "energy_mwh": energy_mwh, "price": price, "subsidy": subsidy}
    figures |= {"cost_factor": cost_factor, "connection_km": connection_km}
    result = appraise_farm(study, overrides, technology.strip().lower(), figures, losses_included)
    if as_json:
        print(json.dumps(result))
        return
    parts = _headline(result), _cash_flow(result), _tornado(result), [f"- {line}" for line in result["assumptions"]]
    print("\n\n".join("\n".join(lines) for lines in parts))
    for message in result["warnings"]:
        print(f"Warning: {message}", file=sys.stderr)


def _shown(value: float | None, form: str) -> str:
    return "none" if value is None else format(value, form)


def _headline(result: dict[str, Any]) -> list[str]:
    money = result["currency"]
    rows = (
        ("NPV", "npv", ",.0f", money),
        ("IRR", "irr", ".2%", "(the highest of several: judge by NPV)" if result["several_irr"] else ""),
        ("WACC", "wacc", ".2%", ""),
        ("Discount rate", "discount_rate", ".2%", ""),
        ("LCOE", "lcoe", ",.2f", f"{money}/MWh"),
        ("Break-even price", "break_even_price", ",.2f", f"{money}/MWh"),
        ("Payback", "payback", ".1f", "years"),
        ("Investment", "investment", ",.0f", money),
        ("Net energy", "energy_mwh", ",.0f", "MWh a year"),
    )
    lines = (
        f"  {title:<17}{_shown(result[key], form):>14} {'' if result[key] is None else unit}".rstrip()
        for title, key, form, unit in rows
    )
    return [f"A {result['farm_mw']:g} MW {result['technology']} farm, {result['view']} view", *lines]


def _cash_flow(result: dict[str, Any]) -> list[str]:
    years = result["cash_flow"]
    keys = [key for key in years[0] if key not in ("year", "energy_mwh") and any(row[key] for row in years)]
    widths = {key: max(len(key), 8) + 2 for key in keys}
    heading = "".join(f"{key.replace('_', ' '):>{widths[key]}}" for key in keys)
    rows = (f"{row['year']:>6}" + "".join(f"{row[key] / 1e3:>{widths[key]},.0f}" for key in keys) for row in years)
    return [f"Cash flow, in thousands of {result['currency']}", f"  year{heading}", *rows]


def _tornado(result: dict[str, Any]) -> list[str]:
    changes = [[row[key] - result["npv"] for key in ("npv_low", "npv_high")] for row in result["tornado"]]
    widest = max(abs(change) for pair in changes for change in pair)
    lines = [
        f"Each input 20% lower and higher: change in NPV, in thousands of {result['currency']}, and IRR",
        f"{'':<27}{'lower':>9}{'higher':>9}{'lower':>8}{'higher':>8}",
    ]
    for row, pair in zip(result["tornado"], changes, strict=True):
        loss, gain = ("#" * round(BAR * max(side, 0) / widest) for side in (-min(pair), max(pair)))
        rates = "".join(f"{_shown(row[key], '.1%'):>8}" for key in ("irr_low", "irr_high"))
        npv = "".join(f"{change / 1e3:>+9,.0f}" for change in pair)
        lines.append(f"  {row['input']:<25}{npv}{rates}  {loss:>{BAR}}|{gain}")
    return lines

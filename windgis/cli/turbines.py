"""`windgis turbines`: the turbine library."""

import json
from typing import Annotated

import typer


def turbines(
    search: Annotated[list[str] | None, typer.Argument(help="Part of a name or a maker, such as V112.")] = None,
    fit: Annotated[
        str | None, typer.Option(metavar="TURBINE", help="Fit the parametric curve to a library name or a curve file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List the library's turbines, or search them."""
    if fit:
        _show_fit(fit, as_json)
    else:
        _show_library(" ".join(search or ()), as_json)


def _show_library(query: str, as_json: bool) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    from windgis.model.errors import InputError
    from windgis.sources.turbines import nearest_turbines, offer, search_turbines

    found = search_turbines(query)
    if not found:
        raise InputError(f'No turbine matches "{query}".{offer(nearest_turbines(query))}')
    if as_json:
        keys = ("name", "manufacturer", "rated_mw", "rotor_diameter", "hub_heights")
        typer.echo(json.dumps([{key: getattr(turbine, key) for key in keys} for turbine in found]))
        return
    sizes = (Column(title, justify="right") for title in ("MW", "Rotor (m)"))
    table = Table(Column("Name", no_wrap=True), "Maker", *sizes, "Hub heights (m)", box=None, pad_edge=False)
    for turbine in found:
        rated, rotor = f"{turbine.rated_mw:.2f}", f"{turbine.rotor_diameter:g}"
        heights = ", ".join(f"{height:g}" for height in turbine.hub_heights)
        table.add_row(turbine.name, turbine.manufacturer, rated, rotor, heights)
    Console().print(table)


def _show_fit(turbine: str, as_json: bool) -> None:
    from dataclasses import asdict

    from windgis.model.notices import collect_warnings
    from windgis.power.curves import fit_parametric
    from windgis.sources.curves import load_curve

    with collect_warnings() as warnings:
        fit = fit_parametric(load_curve(turbine))
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if as_json:
        typer.echo(json.dumps(asdict(fit)))
        return
    keys = ", ".join(f"{key} = {getattr(fit, key):.4g}" for key in ("cut_in", "rated", "cut_out", "a", "b"))
    typer.echo(f"# Error, as a share of rated power: {fit.rms_error:.1%} RMS, {fit.max_error:.1%} at most")
    typer.echo(f"turbine = {{ {keys} }}")

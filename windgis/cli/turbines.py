"""`windgis turbines`: the turbine library."""

import json
from typing import Annotated

import typer


def turbines(
    search: Annotated[
        list[str] | None, typer.Argument(help="Part of a name or a maker, such as V112 or enercon.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list in place of the table.")] = False,
) -> None:
    """List the library's turbines, or search them."""
    from rich.console import Console
    from rich.table import Table

    from windgis.model.errors import InputError
    from windgis.sources.turbines import nearest_turbines, offer, search_turbines

    query = " ".join(search or ())
    found = search_turbines(query)
    if not found:
        raise InputError(f'No turbine matches "{query}".{offer(nearest_turbines(query))}')
    if as_json:
        keys = ("name", "manufacturer", "rated_mw", "rotor_diameter", "hub_heights")
        typer.echo(json.dumps([{key: getattr(turbine, key) for key in keys} for turbine in found]))
        return
    table = Table(box=None, pad_edge=False)
    table.add_column("Name", no_wrap=True)
    table.add_column("Maker")
    table.add_column("MW", justify="right")
    table.add_column("Rotor (m)", justify="right")
    table.add_column("Hub heights (m)")
    for turbine in found:
        heights = ", ".join(f"{height:g}" for height in turbine.hub_heights)
        table.add_row(
            turbine.name, turbine.manufacturer, f"{turbine.rated_mw:.2f}", f"{turbine.rotor_diameter:g}", heights
        )
    Console().print(table)

"""`windgis fetch`."""

from pathlib import Path
from typing import Annotated

import typer


def fetch(
    product: Annotated[str, typer.Argument(help="era5 (wind at 10 and 100 m) or era5-land (finer; 10 m only).")],
    start: Annotated[str, typer.Option(help="The first year, month or day: 2020, 2020-06 or 2020-06-15.")],
    end: Annotated[str | None, typer.Option(help="The last one, inclusive. Default: as --start.")] = None,
    region: Annotated[Path | None, typer.Option(help="A vector file whose extent to cover.")] = None,
    box: Annotated[str | None, typer.Option(help="West,south,east,north in degrees.")] = None,
    extras: Annotated[
        list[str] | None, typer.Option("--with", help="Add solar, density or terrain. May be repeated.")
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", "-o", help="The folder. Default: the product's name.")] = None,
) -> None:
    """Download hourly weather from the Copernicus Climate Data Store, month by month. Run it again to resume."""
    from datetime import UTC, datetime

    from windgis.model.errors import InputError
    from windgis.model.notices import collect_warnings
    from windgis.sources.era5.download import download
    from windgis.sources.era5.orders import parse_box, plan_orders, region_box

    if (region is None) == (box is None):
        raise InputError("Give the area with either --region FILE or --box WEST,SOUTH,EAST,NORTH.")
    names = [name.strip() for entry in extras or [] for name in entry.split(",")]
    with collect_warnings() as messages:
        area = region_box(region) if region else parse_box(box or "")
        orders = plan_orders(product.lower(), area, start, end or start, names, datetime.now(UTC).date())
    for message in messages:
        typer.echo(f"Warning: {message}", err=True)
    folder = out or Path(product.lower())
    files = download(orders, folder, lambda message: typer.echo(message, err=True))
    typer.echo(f"{folder} holds the {len(files)} file(s). Next: windgis init {folder}")

"""The [output] section."""

import re

from pydantic import field_validator

from windgis.model.errors import suggestion
from windgis.study.schema.section import Section

# An address whose only braces are the placeholders that Leaflet fills in.
_TILE_URL = re.compile(r"https?://(?:[^\s{}<>\"'`\\]|\{(?:[xyzsr]|-y)\})+")


class Output(Section):
    """What is written, and how it is labelled."""

    title: str | None = None
    """The title of the map and the report. Default: the study file's name."""
    simulated: bool = False
    """Label every output as simulated. Weather files that declare it need no setting."""
    credits: tuple[str, ...] = ()
    """Lines of credit for the map and the report."""
    tiles: str | None = None
    """A background for the web map, which then needs the network: a provider's name, such as "OpenTopoMap",
    or an address with `{z}`, `{x}` and `{y}`. Default: none, and the map draws the coasts itself."""
    tiles_credit: str | None = None
    """The credit that the server at a `tiles` address asks for. A named provider brings its own."""

    @field_validator("credits", mode="before")
    @classmethod
    def _one_credit_needs_no_list(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value

    @field_validator("tiles")
    @classmethod
    def _known_tiles(cls, tiles: str | None) -> str | None:
        if tiles is None or tiles.strip().casefold() in ("", "none"):
            return None
        if "/" in tiles:
            if not _TILE_URL.fullmatch(tiles) or not all(part in tiles for part in ("{z}", "{x}", "y}")):
                raise ValueError('needs an address such as "https://tiles.example.org/{z}/{x}/{y}.png"')
            return tiles
        return _provider_name(tiles)


def _provider_name(name: str) -> str:
    from xyzservices import providers

    try:
        provider = providers.query_name("OpenStreetMap.Mapnik" if name.casefold() == "openstreetmap" else name)
    except ValueError:
        raise ValueError(f'"{name}" is not a tile provider.{suggestion(name, providers.flatten())}') from None
    if provider.requires_token():
        raise ValueError(f'"{name}" needs a key. Give its full address instead; all who get the map can read the key')
    return provider.name

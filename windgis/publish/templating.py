"""The templates of the pages and styles. Every value is escaped, and none is ever read as a template."""

import re
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from windgis.publish.catalogue import SIMULATED, technology_title
from windgis.publish.numbers import heading, unit_label
from windgis.publish.scales import NO_VALUE, channels, technology_colour
from windgis.version import __version__

if TYPE_CHECKING:
    import jinja2

# Characters that XML forbids even when escaped.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def render(template: str, **values: Any) -> str:
    """Fill a file of `templates/`."""
    return _FORBIDDEN.sub("", _environment().get_template(template).render(**values))


def asset(name: str) -> str:
    """The text of a script or style sheet of `assets/`."""
    return files("windgis.publish").joinpath("assets", name).read_text(encoding="utf-8")


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("windgis.publish"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(asset=asset, version=__version__, SIMULATED=SIMULATED, NO_VALUE=NO_VALUE)
    filters = (heading, technology_colour, technology_title, unit_label)
    environment.filters.update({function.__name__: function for function in filters})
    environment.filters["rgba"] = lambda colour, alpha=255: ",".join(map(str, [*channels((colour,))[0], alpha]))
    return environment

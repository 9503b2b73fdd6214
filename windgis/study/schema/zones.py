"""The [zones] section."""

from windgis.study.schema.section import Section


class Zones(Section):
    """The [zones] section."""

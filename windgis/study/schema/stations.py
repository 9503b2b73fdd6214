"""The [stations] section."""

from windgis.study.schema.section import Section


class Stations(Section):
    """The [stations] section."""

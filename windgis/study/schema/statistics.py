"""The [statistics] section."""

from windgis.study.schema.section import Section


class Statistics(Section):
    """The [statistics] section."""

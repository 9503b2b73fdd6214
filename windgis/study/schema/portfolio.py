"""The [portfolio] section."""

from windgis.study.schema.section import Section


class Portfolio(Section):
    """The [portfolio] section."""

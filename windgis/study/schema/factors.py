"""The [factors] section."""

from windgis.study.schema.section import Section


class Factors(Section):
    """The [factors] section."""

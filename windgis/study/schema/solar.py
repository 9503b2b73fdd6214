"""The [solar] section."""

from windgis.study.schema.section import Section


class Solar(Section):
    """The [solar] section."""

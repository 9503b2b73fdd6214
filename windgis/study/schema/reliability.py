"""The [reliability] section."""

from windgis.study.schema.section import Section


class Reliability(Section):
    """The [reliability] section."""

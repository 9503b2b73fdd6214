"""The [interpolation] section."""

from windgis.study.schema.section import Section


class Interpolation(Section):
    """The [interpolation] section."""

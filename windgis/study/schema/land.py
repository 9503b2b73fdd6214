"""The [land] section."""

from windgis.study.schema.section import Section


class Land(Section):
    """The [land] section."""

"""The [finance] section."""

from windgis.study.schema.section import Section


class Finance(Section):
    """The [finance] section."""

"""The [output] section."""

from windgis.study.schema.section import Section


class Output(Section):
    """What is written, and how it is labelled."""

    title: str | None = None
    """The title of the map and the report. Default: the study file's name."""
    simulated: bool = False
    """Label every output as simulated. Weather files that declare it need no setting."""
    credits: tuple[str, ...] = ()
    """Lines of credit for the map and the report."""

"""The [compute] section."""

from pydantic import ByteSize, Field

from windgis.study.schema.section import Section


class Compute(Section):
    """What a run may use. None of these changes a result."""

    memory: ByteSize | None = Field(default=None, ge=1)
    """The most memory to use, such as `"4GB"`. Default: half of the machine's."""
    threads: int | None = Field(default=None, ge=1)
    """Default: one per core."""
    cache: bool = True
    """Keep intermediate results in the output folder, so that a rerun redoes only what has changed."""

"""The [time] section."""

from typing import TYPE_CHECKING, Any

from pydantic import field_validator

from windgis.study.schema.section import Section

if TYPE_CHECKING:
    import pandas as pd


class Time(Section):
    """The period and the step at which risk is measured. Times are UTC."""

    step: str = "1D"
    """`"native"`, or a pandas frequency such as `"1h"`, `"1D"`, `"7D"` or `"MS"` (months)."""
    start: str | None = None
    """The first year, month, day or moment to use, such as `"2010"` or `"2010-06-01"`."""
    end: str | None = None
    """The last one, which is included whole."""

    @field_validator("step")
    @classmethod
    def _known_step(cls, text: str) -> str:
        from windgis.study.conversion.steps import parse_step

        if text.strip().lower() == "native":
            return "native"
        parse_step(text)
        return text.strip()

    @field_validator("start", "end", mode="before")
    @classmethod
    def _year_first(cls, value: Any) -> Any:
        import pandas as pd

        if value is None:
            return None
        text = str(value).strip()
        try:
            if text[:4].isdigit():
                pd.Period(text)
                return text
        except ValueError:
            pass
        raise ValueError(f'"{text}" is not a date with the year first. Write it as "2010", "2010-06" or "2010-06-01"')

    @property
    def limits(self) -> "tuple[pd.Timestamp | None, pd.Timestamp | None]":
        """The first moment, and the first that is left out."""
        import pandas as pd

        return (
            pd.Period(self.start).start_time if self.start else None,
            (pd.Period(self.end) + 1).start_time if self.end else None,
        )

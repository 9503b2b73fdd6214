"""What was found out about one input."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_LABEL_WIDTH = 11


@dataclass
class Finding:
    """`role` is what a study can use the files for; `facts` are lines for a reader, and `details` JSON values.

    `keys` are settings that the files show to be right, each with its reason. `needs` maps each key that the user
    must set to the message that says why; `error` says why the files cannot be used at all.
    """

    paths: list[Path]
    role: str
    facts: dict[str, str] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    keys: dict[str, tuple[Any, str]] = field(default_factory=dict)
    needs: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None

    @property
    def name(self) -> str:
        return self.paths[0].name + (f" and {len(self.paths) - 1} more" if len(self.paths) > 1 else "")

    def text(self) -> str:
        rows = [*self.facts.items(), *(("Set", f"{key} = {value!r}: {why}") for key, (value, why) in self.keys.items())]
        rows += [("Warning", message) for message in self.warnings] + [("Needs", why) for why in self.needs.values()]
        lines = [
            f"  {label if not number else '':<{_LABEL_WIDTH}}{line}"
            for label, value in rows
            for number, line in enumerate(value.splitlines())
        ]
        return "\n".join([f"{self.name}: {self.role}", *lines])

    def json(self) -> dict[str, Any]:
        entry = {"files": list(map(str, self.paths)), "role": self.role, **self.details}
        return entry | {"needs": self.needs, "warnings": self.warnings}

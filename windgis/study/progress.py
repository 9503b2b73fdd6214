"""How far a run is, as one fraction over all its stages."""

from collections.abc import Callable
from dataclasses import dataclass

# Called with the stage's name, the fraction of the whole run that is done, and a message.
Listener = Callable[[str, float, str], None]


@dataclass(frozen=True)
class Progress:
    """One stretch of a run, from `start` to `end` of the whole."""

    listener: Listener | None = None
    stage: str = ""
    title: str = ""
    start: float = 0.0
    end: float = 1.0

    def __call__(self, fraction: float, message: str = "") -> None:
        if self.listener:
            self.listener(self.stage, self._at(fraction), message or self.title)

    def part(self, start: float, end: float, stage: str = "", title: str = "") -> "Progress":
        return Progress(self.listener, stage or self.stage, title or self.title, self._at(start), self._at(end))

    def _at(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(float(fraction), 0.0), 1.0)

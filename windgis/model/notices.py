"""Warnings for the user: collected during a study, ordinary Python warnings outside one."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("windgis_warnings", default=None)


class WindgisWarning(UserWarning):
    """Something about the input or the result that the user should know."""


def warn(message: str) -> None:
    """Tell the user something that does not stop the work. Call it from the main thread."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, WindgisWarning, stacklevel=2)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather the messages of `warn` in a list, each once, in place of raising them."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)

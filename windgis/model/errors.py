"""The errors that windgis raises."""

import difflib
from collections.abc import Iterable


class WindgisError(Exception):
    """The root of every error that windgis raises."""


class InputError(WindgisError, ValueError):
    """Bad input. The message names the file or key, the cause and the remedy."""


class InfeasibleError(InputError):
    """No portfolio meets the constraints. The message names those in conflict."""


class NotEnoughDataError(InputError):
    """The data cannot support a computation. A study skips that stage, states why, and goes on."""


def suggestion(word: str, choices: Iterable[str], most: int = 1) -> str:
    """Return ' Did you mean "x"?' for the choices nearest to `word`, or nothing if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=most)
    names = " or ".join(f'"{by_folded[name]}"' for name in near)
    return f" Did you mean {names}?" if near else ""

"""Names as people write them: compared without regard to case, accents, spaces or punctuation."""

import re
import unicodedata
from collections.abc import Iterable

# Letters that Unicode does not take apart into a base and an accent.
_PLAIN = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "đ": "d", "ð": "d", "ł": "l", "þ": "th", "ı": "i"})
_HUMPS = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z]{2})")


def fold(name: object) -> str:
    """`name` in lower case, with only its letters and digits, and no accents: "Høg-Jæren " is "hogjaeren"."""
    return re.sub(r"[\W_]+", "", _unaccented(str(name)))


def site_key(name: str) -> str:
    """What two spellings of one site share. Punctuation tells "WT 1.11" from "WT 11.1", so it stays among digits."""
    return " ".join(name.casefold().split()) if re.search(r"\d", name) else fold(name) or name


def words(name: object) -> list[str]:
    """The folded words and numbers of a heading: "WindSpeed_80m" is wind, speed, 80, m."""
    return re.findall(r"[^\W\d_]+|\d+", _unaccented(_HUMPS.sub(" ", str(name))))


def listing(names: Iterable[object], most: int = 8) -> str:
    """The names in quotes for a message, cut short after the first few."""
    texts = [re.sub(r"[\x00-\x1f]", "�", str(name)) for name in names]  # control codes would steer the terminal
    quoted = [f'"{text}"' if len(text) <= 60 else f'"{text[:57]}…"' for text in texts]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


def _unaccented(text: str) -> str:
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN)
    return "".join(part for part in parts if not unicodedata.combining(part))

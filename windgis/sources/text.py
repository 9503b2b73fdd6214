"""Text files, in whichever encoding they were saved."""

import codecs
from pathlib import Path

from windgis.model.errors import InputError
from windgis.sources.code_pages import decode_legacy

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096
_CONTROLS = frozenset(map(chr, range(32))) - frozenset("\t\n\r\f\x1a")


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text, with "\\n" line ends and no byte-order mark. `encoding` is for text that is not Unicode."""
    return decode(read_bytes(path), Path(path).name, encoding)


def read_bytes(path: Path, size: int = -1) -> bytes:
    """A file's first `size` bytes (default: all)."""
    try:
        with Path(path).open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """As `read_text`, for the bytes of a file called `name`."""
    declared = _unicode_form(data) or (encoding if encoding and not _is_accented_utf8(data) else None)
    try:
        text = data.decode(declared or "utf-8")
    except LookupError as error:
        raise InputError(f'encoding = "{encoding}" is not known. Use a name such as "utf-8" or "cp1252".') from error
    except UnicodeDecodeError as error:
        _refuse_binary(data[:_SAMPLE_BYTES].decode("latin-1") if not declared else "", name)
        if error.end == len(data) and (declared or not data[: error.start].isascii()) and "data" in error.reason:
            raise InputError(f"{name} ends in the middle of a character: it was cut short. Copy it again.") from error
        if declared:
            line = data[: error.start].decode(declared, "replace").count("\n") + 1
            raise InputError(
                f"{name}, line {line}, is not {declared} text. Save it as UTF-8, or set the right encoding."
            ) from error
        text = decode_legacy(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    _refuse_binary(text[:_SAMPLE_BYTES], name)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each digit and Latin letter.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_accented_utf8(data: bytes) -> bool:
    """Text in a code page is hardly ever valid UTF-8, so one `encoding` can serve a study's mix of files."""
    try:
        return not data.decode("utf-8").isascii()
    except UnicodeDecodeError:
        return False


def _refuse_binary(sample: str, name: str) -> None:
    if "\x00" in sample or sum(character in _CONTROLS for character in sample) > 2 + len(sample) / 100:
        raise InputError(f"{name} is not a text file. Check that it is the file you meant.")

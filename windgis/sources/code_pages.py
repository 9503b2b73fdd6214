"""The code page of text that is not Unicode.

General detectors need running prose, but a table has a handful of accented names among its numbers. So each code
page is judged by whether those names come out as words in the alphabet of one language.
"""

import re
from itertools import islice, pairwise

from windgis.model.errors import InputError
from windgis.model.notices import warn

_WESTERN = ("æøåé", "äöüßé", "åäöé", "àâçèéêëîïôùûœ", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòóùïç", "áðéíóúýþæöø")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_GREEK = ("αβγδεζηθικλμνξοπρστυφχψωςάέήίόύώϊϋΐ",)
_CYRILLIC = ("абвгдеёжзийклмнопрстуфхцчшщъыьэюя", "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя")
# In order of preference among readings that are equally plausible.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1253": _GREEK,
    "iso8859-7": _GREEK,
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1251": _CYRILLIC,
    "cp1254": ("çğıöşüâîİ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp850": _WESTERN,
    "mac-roman": _WESTERN,
    "cp737": _GREEK,
    "cp866": _CYRILLIC,
}
_EAST_ASIAN = ["cp932", "gb18030", "cp949", "big5"]
_VOWELS = frozenset("αεηιουωάέήίόύώаеёиоуыэюяіїєъ")
_PUNCTUATION = re.compile("[\xa0–—’´·]|^[°º€£‘“„«±©§µ×]+|[°º€£²³”“»®™…½×]+$|[°º](?=[NSEWCF]$)")
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_MOST_WORDS = 3000
# A list of places may hold a few foreign names; past this share of odd words the code page is wrong.
_MOST_ODD = 0.34


def decode_legacy(data: bytes, name: str) -> str:
    """Decode by the most plausible code page. Where another is as plausible, a warning shows both readings."""
    lines = (line for line in data.splitlines() if not line.isascii())
    found = list(dict.fromkeys(islice((word for line in lines for word in _WORD.findall(line)), _MOST_WORDS)))
    strays = [word for word in found if not _decodes(word, "utf-8")]
    if strays and 2 * len(strays) <= len(found):
        raise InputError(
            f'{_place(data, strays[0], name)}: "{strays[0].decode("utf-8", "replace")}" is not UTF-8, though other '
            "lines are. Retype it, and save the file as UTF-8."
        )
    odd = {page: _odd_words(found, page) for page in _ALPHABETS if _decodes(data, page)}
    best = min(odd, key=odd.__getitem__)
    if odd[best] > _MOST_ODD * len(found):
        return _decode_doubtful(data, name, found[0], best)
    for rival in (page for page in odd if odd[page] == odd[best]):
        word = next((word for word in found if word.decode(rival) != word.decode(best)), None)
        if word is not None:
            warn(
                f'{_place(data, word, name)}: the file is not UTF-8. It was read as {best}, "{word.decode(best)}", '
                f'but {rival} gives "{word.decode(rival)}". If that is right, set encoding = "{rival}".'
            )
            break
    return data.decode(best)


def _decode_doubtful(data: bytes, name: str, word: bytes, best: str) -> str:
    from charset_normalizer import from_bytes

    match = from_bytes(data, cp_isolation=_EAST_ASIAN).best()
    page = match.encoding if match is not None and _decodes(data, match.encoding) else None
    if page is None:
        raise InputError(
            f"{_place(data, word, name)}: the file is not UTF-8, and its code page is unclear: {best} gives "
            f'"{word.decode(best)}". Save it as UTF-8, or set encoding, for example "{best}".'
        )
    warn(
        f'{_place(data, word, name)}: the file is not UTF-8. It was read as {page}, "{word.decode(page, "ignore")}". '
        "If that is wrong, set encoding."
    )
    return data.decode(page)


def _place(data: bytes, word: bytes, name: str) -> str:
    return f"{name}, line {len(data[: data.index(word) + 1].splitlines())}"


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _odd_words(found: list[bytes], page: str) -> float:
    """How many words are implausible in the language that fits best. One from a neighbouring language counts less."""
    alphabets = _ALPHABETS[page]
    texts = [[part for part in _PUNCTUATION.split(word.decode(page)) if not part.isascii()] for word in found]
    shaped = [parts for parts in texts if all(_is_word(part, "".join(alphabets)) for part in parts)]
    foreign = min(
        sum(not all(_spelled_in(part, letters) for part in parts) for parts in shaped) for letters in alphabets
    )
    return len(texts) - len(shaped) + foreign / 4


def _spelled_in(word: str, alphabet: str) -> bool:
    return all(letter.isascii() or letter in alphabet or letter.lower() in alphabet for letter in word)


def _is_word(word: str, alphabet: str) -> bool:
    miscased = any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
    if miscased or (word[:2].isupper() and word[2:].islower()) or not _spelled_in(word, alphabet):
        return False
    plain = sum(letter.isascii() for letter in word)
    if "α" not in alphabet and "ж" not in alphabet:
        return len(word) < 3 or plain > 0
    lower = word.lower()
    speakable = len(word) < 4 or not _VOWELS.isdisjoint(lower)
    return len(word) > 1 and plain < len(word) / 3 and speakable and "ς" not in word[:-1] and lower[0] not in "ьъы"

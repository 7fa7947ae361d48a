"""From bytes to UTF-8, whatever saved them."""

import codecs
import re
from dataclasses import dataclass
from itertools import pairwise

from charset_normalizer import from_bytes

from pipeline.errors import InputError
from pipeline.reason import OPEN, Fix

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A table holds a few names, too little for detection by letter frequency. In the Latin code pages it is
# enough to ask under which of them each word keeps to one language's letters. The commonest comes first.
_WESTERN = ("àâçéèêëîïôùûüœ", "äöüß", "áéíóúñü", "áâãàçéêíóôõú", "àèéìòù", "åäöé", "åæøé", "àçèéíïòóú")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıİöşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_ALPHABETIC = ["cp1251", "cp1253", "cp1255", "cp1256"]
# The byte pairs of each language's everyday characters. Korean lies within Chinese, so it comes first.
_TWO_BYTE = {
    "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe]|[A-Za-z])+",
    "gb18030": rb"(?:[\xa1-\xf7][\xa1-\xfe]|[A-Za-z])+",
    "cp932": rb"(?:[\x81-\x9f\xe0-\xea][\x40-\xfc]|[A-Za-z])+",
    "cp950": rb"(?:[\xa1-\xf9][\x40-\xfe]|[A-Za-z])+",
}
_PUNCTUATION = "\xa0\u2013\u2014\u2018\u2019\u201c\u201d…°©®†‡·§€"
_FOREIGN_WORD = re.compile(
    rb"(?<![A-Za-z])[A-Za-z]*+(?=[\x80-\xff])(?:[\x80-\xff][\x40-\x7b\x7d\x7e]?|[A-Za-z])+"
)
_SAMPLE_BYTES = 500_000


@dataclass(frozen=True)
class Decoded:
    utf8: bytes
    encoding: str
    guessed_word: str | None = None  # an example, where another code page might be the right one


def decode(data: bytes, name: str, declared: str | None) -> Decoded:
    """A byte-order mark settles it, then valid UTF-8, then the setting, then the look of the words."""
    if wide := _wide_encoding(data):
        return Decoded(_recoded(data, wide, name), wide)
    marked = data.startswith(codecs.BOM_UTF8)
    data = data.removeprefix(codecs.BOM_UTF8)
    if data.isascii() or _is_valid(data, "utf-8"):
        return Decoded(data, "utf-8 with a byte-order mark" if marked else "utf-8")
    if declared:
        return Decoded(_recoded(data, declared, name), declared)
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    found = _FOREIGN_WORD.findall(data[start : start + _SAMPLE_BYTES])
    words = list(dict.fromkeys(found))[:2000]
    if marked or 2 * sum(_is_valid(word, "utf-8") for word in words) >= len(words):
        return Decoded(_mended(data), "utf-8 with some cp1252")
    encoding, sure = _code_page(words, "cp1252" if b"\n" in data else "mac_roman")
    example = None if sure else max(words, key=len).decode(encoding, "replace")
    return Decoded(data.decode(encoding, "replace").encode(), encoding, example)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if 2 * odd.count(0) > len(odd) and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) and odd and not odd.count(0) else None


def _recoded(data: bytes, encoding: str, name: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        text = f"{name}, line {line} is not valid {encoding}. Save it as UTF-8."
        raise InputError.with_fixes(text, Fix.of("If you cannot", encoding=OPEN)) from None


def _is_valid(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), 1 << 22):
            decoder.decode(data[start : start + (1 << 22)])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _mended(data: bytes) -> bytes:
    """UTF-8 into which someone pasted from a Windows program."""
    text = data.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    return stray.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text).encode()


def _code_page(words: list[bytes], usual: str) -> tuple[str, bool]:
    """The best one, and whether it is beyond doubt."""
    fits = {page: sum(_fits(word, page) for word in words) / len(words) for page in _ALPHABETS}
    best = max(fits, key=lambda page: (fits[page], page == "cp1252", page == usual))
    if fits[best] == 1 or sum(len(re.findall(rb"[\x80-\xff]{2}", word)) for word in words) < len(words):
        return best, fits[best] == 1 and (best in ("cp1252", usual) or list(fits.values()).count(1) == 1)
    texts = [word.decode("cp1251", "replace") for word in words]
    if not all(text.isalpha() and (text.istitle() or text.islower() or text.isupper()) for text in texts):
        for page, pattern in _TWO_BYTE.items():
            if all(re.fullmatch(pattern, word) for word in words):
                return page, False
    guess = from_bytes(b" ".join(words), cp_isolation=_ALPHABETIC).best()
    return guess.encoding if guess else best, False


def _fits(word: bytes, page: str) -> bool:
    text = word.decode(page, "replace")
    if re.search(r"[a-z][\u2018\u201c\u201d…†‡°©®§€]+[a-z]", text):
        return False
    accented = [letter for letter in text if not letter.isascii() and letter not in _PUNCTUATION]
    if len(accented) > 2 and not re.search("[A-Za-z]", text):
        return False
    inner = [pair for pair in pairwise(text) if pair[0].isalpha() and not "".join(pair).isascii()]
    if not text.isupper() and any(letter.isupper() for _, letter in inner):
        return False
    return any(set(accented) <= set(letters + letters.upper()) for letters in _ALPHABETS[page])

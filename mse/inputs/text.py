"""Decode text files, and compare names, as people really save and type them."""

import codecs
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from mse.errors import InputError, suggestion

MAX_FILE_BYTES = 2 * 1024**3
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: the file is over the limit of 2 GB. Thin or split it.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check that it is a file, and close it "
            "in any other program."
        ) from None


def decode(data: bytes, label: object) -> str:
    """Text with plain newlines, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{label}: this is not text in a known encoding. Save it as UTF-8.")


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return (encoding,)
    start = data[:200]
    if b"\0" in start:
        return ("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be",)
    return ("utf-8", "cp1252")


def tidy(text: str) -> str:
    """Text without stray spaces or invisible marks, and with accents composed."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return tidy(name).casefold()


def match_name(name: str, known: Iterable[str], noun: str, place: str) -> str:
    """The known spelling of `name`, or an error at `place` that suggests the nearest."""
    by_key = {name_key(candidate): candidate for candidate in known}
    if name_key(name) not in by_key:
        raise InputError(f"{place}: unknown {noun} '{name}'. {suggestion(name, by_key.values())}")
    return by_key[name_key(name)]

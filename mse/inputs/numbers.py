"""Read numbers written with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "<na>", "."})

_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_EITHER_MEANING = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}


def _bare(text: str) -> tuple[str, bool]:
    """The digits and marks of a cell, and whether it is a percentage."""
    is_percent = text.endswith("%")
    text = text.removesuffix("%").strip().replace("−", "-")
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub(r"[ '’]", "", text)
    return text, is_percent


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    proven = set()
    for cell in cells:
        if "." in cell or "," in cell:
            text, _ = _bare(cell)
            fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(fitting) == 1:
                proven.add(fitting[0])
    return proven


def is_ambiguous(cell: str) -> bool:
    """True for the likes of 1,234, which is either about one or about a thousand."""
    return bool(_EITHER_MEANING.fullmatch(cell.removesuffix("%").strip().replace("−", "-")))


def parse_number(cell: str, decimal_mark: str) -> float | None:
    """The cell's value; NaN if it marks a missing value; None if it is no number."""
    if cell.lower() in MISSING:
        return float("nan")
    text, is_percent = _bare(cell)
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return float(text)
    if not _NUMBER[decimal_mark].fullmatch(text):
        return None
    plain = text.replace(_OTHER_MARK[decimal_mark], "").replace(",", ".")
    if not is_percent:
        return float(plain)
    # Shifting the exponent makes 39.6% the very same float as 0.396.
    digits, _, exponent = plain.lower().partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")

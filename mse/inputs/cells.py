"""Single cells, and columns of them stored as their distinct values."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.inputs.text import tidy


@dataclass(frozen=True)
class Coded:
    """A column as its distinct cells (text or floats) and each row's index into them."""

    levels: list[Any]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "Coded":
        index: dict[Any, int] = {}
        codes = np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.intp)
        return cls([plain_cell(level) for level in index], codes)

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())


def plain_cell(value: Any) -> str | float:
    """Any value of a workbook or DataFrame as a float or as tidy text."""
    if value is None:
        return ""
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))


def cell_text(cell: str | float) -> str:
    """A cell as text, so that a stock numbered 7 in Excel is '7' and not '7.0'."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"

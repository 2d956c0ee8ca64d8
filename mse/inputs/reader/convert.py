"""Read a table's cells as numbers, names and flags."""

import re
from typing import NoReturn

import numpy as np

from mse.inputs.cells import Coded, cell_text
from mse.inputs.numbers import (
    MERGED_CELL,
    MISSING,
    UNCALCULATED_CELL,
    NumberStyle,
    is_number,
    is_spreadsheet_error,
    parse_number,
    parse_plain_numbers,
)
from mse.inputs.reader.headers import Column
from mse.inputs.reader.layout import Cells, RawColumn
from mse.inputs.text import loose_key, name_key

_FLAGS = {
    **dict.fromkeys(["true", "t", "yes", "y", "1", "vrai", "oui"], True),
    **dict.fromkeys(["false", "f", "no", "n", "0", "faux", "non", *MISSING], False),
}
_DATE = re.compile(r"\d+[-/]\d+[-/]\d+|\d+-[A-Za-z]{3}|[A-Za-z]{3}-\d+|\d+:\d\d")


def convert(cells: Cells) -> dict[str, np.ndarray | Coded]:
    """Each column as its kind, by name."""
    columns: dict[Column, np.ndarray | Coded] = {}
    styles: dict[Column, NumberStyle] = {}
    for column, raw in cells.columns.items():
        columns[column], styles[column] = _first_reading(column, raw)
    file_style = NumberStyle.combined(styles.values())
    converted: dict[str, np.ndarray | Coded] = {}
    for column, values in columns.items():
        if column.kind == "flag":
            converted[column.name] = _flags(cells, column, _as_text(values))
        elif column.kind == "text" or (column.kind == "auto" and _holds_words(values)):
            converted[column.name] = _names(cells, column, _as_text(values))
        else:
            if isinstance(values, Coded):
                values = _parse(cells, column, values, styles[column], file_style)
            converted[column.name] = _checked_numbers(cells, column, values)
    return converted


def _first_reading(column: Column, raw: RawColumn) -> tuple[np.ndarray | Coded, NumberStyle]:
    """Floats where the column alone settles them, else its distinct cells; and what it proves."""
    may_be_numbers = column.kind not in ("text", "flag")
    if isinstance(raw, list):
        if may_be_numbers and (parsed := parse_plain_numbers(raw)):
            return parsed
        raw = Coded.of(raw)
    if isinstance(raw, Coded) and may_be_numbers:
        return raw, NumberStyle.of(cell for cell in raw.levels if isinstance(cell, str))
    return raw, NumberStyle()


def _holds_words(values: np.ndarray | Coded) -> bool:
    return isinstance(values, Coded) and any(
        isinstance(cell, str) and not is_number(cell) and not is_spreadsheet_error(cell)
        for cell in values.levels
    )


def _as_text(values: np.ndarray | Coded) -> Coded:
    if not isinstance(values, Coded):
        levels, codes = np.unique(values, return_inverse=True)
        values = Coded(levels.tolist(), codes)
    return Coded([cell_text(cell) for cell in values.levels], values.codes)


def _names(cells: Cells, column: Column, coded: Coded) -> Coded:
    """Spellings that differ only in case become the commonest one."""
    texts = ["" if text.lower() in MISSING else text for text in coded.levels]
    counts = np.bincount(coded.codes, minlength=len(texts))
    spelling: dict[str, str] = {}
    for code in sorted(np.flatnonzero(counts).tolist(), key=lambda at: (-counts[at], texts[at])):
        if is_spreadsheet_error(texts[code]):
            cells.fail(coded.first_row(code), column, _unreadable(texts[code]))
        spelling.setdefault(name_key(texts[code]), texts[code])
    position = {key: index for index, key in enumerate(sorted(spelling))}
    codes = np.array([position.get(name_key(text), 0) for text in texts])[coded.codes]
    names = Coded([spelling[key] for key in position], codes)
    if "" in position and not column.blanks:
        _fail_in_row(cells, names.first_row(0), column, "the name is missing. Fill it in.")
    if column.kind == "text":
        _refuse_lookalikes(cells, column, names)
    return names


def _refuse_lookalikes(cells: Cells, column: Column, names: Coded) -> None:
    """A dropped accent or space would otherwise split one stock or aggregate in two."""
    codes: dict[str, int] = {}
    for code, name in enumerate(names.levels):
        other = codes.setdefault(loose_key(name), code)
        if other != code:
            (first, known), (row, odd) = sorted(
                (names.first_row(each), names.levels[each]) for each in (other, code)
            )
            problem = (
                f"'{odd}' is nearly '{known}' of row {cells.row_numbers[first]}. Spell them alike, "
                "or give them clearly different names."
            )
            cells.fail(row, column, problem)


def _flags(cells: Cells, column: Column, coded: Coded) -> np.ndarray:
    is_bad = np.array([text.lower() not in _FLAGS for text in coded.levels])[coded.codes]
    if is_bad.any():
        row = int(is_bad.argmax())
        text = coded.levels[coded.codes[row]]
        cells.fail(row, column, f"'{text}' is neither true nor false. Use one of those.")
    return np.array([_FLAGS.get(text.lower(), False) for text in coded.levels])[coded.codes]


def _parse(
    cells: Cells, column: Column, coded: Coded, own: NumberStyle, file_style: NumberStyle
) -> np.ndarray:
    values = np.full(len(coded.levels), np.nan)
    for code, cell in enumerate(coded.levels):
        if not isinstance(cell, str):
            values[code] = cell
            continue
        mark = file_style.decimal_mark(cell, own, cells.delimiter)
        value = parse_number(cell, mark) if mark else None
        if value is not None:
            values[code] = value
        elif (coded.codes == code).any():  # a dictionary may hold cells that no row uses
            problem = _unreadable(cell) if mark else _ambiguous(cell)
            _fail_in_row(cells, coded.first_row(code), column, problem)
    return values[coded.codes]


def _ambiguous(cell: str) -> str:
    return (
        f"'{cell}' could be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}. Save the file "
        "with decimal points throughout, no thousands separators and commas between columns, "
        "or as xlsx with numbers in the cells."
    )


def _unreadable(cell: str) -> str:
    if cell == UNCALCULATED_CELL:
        return "the formula was saved without its result. Open the file in Excel and save it."
    if cell == MERGED_CELL:
        return "the cell is merged with the one above. Unmerge them, and give each its number."
    if is_spreadsheet_error(cell):
        return f"'{cell}' is a spreadsheet error. Correct the formula, or clear the cell."
    if _DATE.match(cell):
        return f"'{cell}' is a date or time. Format the column as General, and type the number."
    return f"'{cell}' is not a number. Correct it, or leave the cell blank if it is unknown."


def _checked_numbers(cells: Cells, column: Column, values: np.ndarray) -> np.ndarray:
    def refuse(is_bad: np.ndarray, problem: str) -> None:
        if is_bad.any():
            row = int(is_bad.argmax())
            _fail_in_row(cells, row, column, problem.format(cell_text(values[row])))

    if not np.isfinite(values).all():
        refuse(np.isinf(values), "{} is not finite. Give an ordinary number.")
        if not column.blanks:
            refuse(np.isnan(values), "the number is missing. Fill it in.")
    if column.kind != "integer":
        return values
    refuse((values > 2**53) | (values < -(2**53)), "{} is too large. Correct it.")
    refuse(values > np.floor(values), "{} is not a whole number. Correct it.")
    return values if column.blanks else values.astype(np.int64)


def _fail_in_row(cells: Cells, row: int, column: Column, problem: str) -> NoReturn:
    """Fail, and say so where the whole row seems to be something other than data."""
    texts = {c: cell_text(_cell_at(raw, row)).strip().lower() for c, raw in cells.columns.items()}
    numbers = [text for c, text in texts.items() if c.kind != "text" and text not in MISSING]
    lacks_name = any(c.kind == "text" and not text for c, text in texts.items())
    if any("total" in text for text in texts.values()):
        problem += " If this row is a total, delete it."
    elif (numbers or lacks_name) and not any(map(is_number, numbers)):
        problem += " If this row holds units or a note, delete it."
    cells.fail(row, column, problem)


def _cell_at(raw: RawColumn, row: int) -> str | float:
    return raw.levels[raw.codes[row]] if isinstance(raw, Coded) else raw[row]

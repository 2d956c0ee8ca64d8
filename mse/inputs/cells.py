"""Get a table's raw cells out of CSV, TSV, Excel, Parquet or a DataFrame."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.errors import InputError, listing
from mse.inputs.text import decode, name_key, read_bytes, tidy

if TYPE_CHECKING:
    import pandas as pd

_DELIMITERS = (",", ";", "\t", "|", " ")
_TITLE_ROWS = 50
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Row = tuple[int, list[Any]]
HeaderScore = Callable[[list[str]], float]


@dataclass(frozen=True)
class Coded:
    """A column as its distinct cells (text or floats) and each row's index into them."""

    levels: list[Any]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: Any) -> "Coded":
        index: dict[Any, int] = {}
        codes = np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.intp)
        return cls([_cell(level) for level in index], codes)


@dataclass(frozen=True)
class Cells:
    """Columns under their headers: float arrays where the source is typed, else `Coded`."""

    label: str
    headers: list[str]
    columns: list[np.ndarray | Coded]
    row_numbers: np.ndarray
    delimiter: str | None = None


def cells_of_file(path: Path, score: HeaderScore, sheet: str | None) -> Cells:
    """`score` rates a row as the header, 1 or more meaning that it has all that is needed."""
    data = read_bytes(path)
    if data.startswith(b"PAR1"):
        return _parquet_cells(data, str(path))
    if data.startswith(_WORKBOOK_SIGNATURES):
        return _workbook_cells(data, path, score, sheet)
    return _text_cells(decode(data, path), str(path), score)


def cells_of_frame(frame: "pd.DataFrame", label: str) -> Cells:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns: list[np.ndarray | Coded] = []
    for _, series in frame.items():
        if series.dtype.kind in "fiu":
            columns.append(series.to_numpy(dtype=float, na_value=np.nan, copy=True))
        else:
            codes, levels = series.factorize()
            cells = [*map(_cell, levels), ""]
            columns.append(Coded(cells, codes % len(cells)))
    headers = [tidy(str(name)) for name in frame.columns]
    return Cells(label, headers, columns, np.arange(1, len(frame) + 1))


def _cell(value: Any) -> str | float:
    if value is None:
        return ""
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))


def cell_text(cell: str | float) -> str:
    """A cell as text, so that a stock numbered 7 in Excel is '7' and not '7.0'."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _parquet_cells(data: bytes, label: str) -> Cells:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    except (pa.ArrowException, OSError):
        raise InputError(f"{label}: the Parquet file is damaged. Save or copy it again.") from None
    columns: list[np.ndarray | Coded] = []
    for chunks in table.columns:
        column = chunks.combine_chunks()
        if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
            columns.append(_arrow_floats(column))
            continue
        coded = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
        levels = [*map(_cell, coded.dictionary.to_pylist()), ""]
        codes = np.nan_to_num(_arrow_floats(coded.indices), nan=len(levels) - 1)
        columns.append(Coded(levels, codes.astype(np.intp)))
    headers = [tidy(name) for name in table.column_names]
    return Cells(label, headers, columns, np.arange(1, table.num_rows + 1))


def _arrow_floats(column: Any) -> np.ndarray:
    # pyarrow's own conversion imports pandas, which would slow the start of every run.
    if column.null_count or not len(column):
        return np.array(column.to_numpy(zero_copy_only=False), dtype=float)
    return np.from_dlpack(column).astype(float)


def _workbook_cells(data: bytes, path: Path, score: HeaderScore, sheet: str | None) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: list(enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1))
            for name in book.sheet_names
        }
    except CalamineError:
        raise InputError(
            f"{path}: the workbook cannot be opened. Save it again as xlsx, with no password."
        ) from None
    if sheet is not None:
        sheets = {name: rows for name, rows in sheets.items() if name_key(name) == name_key(sheet)}
        if not sheets:
            raise InputError(
                f"{path}: no sheet '{sheet}'. Use one of: {listing(book.sheet_names)}."
            )
    found = {name: _find_header(rows, score) for name, rows in sheets.items()}
    fitting = [name for name, (rating, _) in found.items() if rating >= 1]
    fitting = [name for name in fitting if name_key(name) == name_key(path.stem)] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"{path}: several sheets could be the table ({listing(fitting)}). Name the right "
            f"one '{path.stem}', or save it in a file of its own."
        )
    name = fitting[0] if fitting else max(found, key=lambda name: found[name][0])
    return _cells_of_rows(sheets[name][found[name][1] :], f"{path}, sheet '{name}'", None)


def _text_cells(text: str, label: str, score: HeaderScore) -> Cells:
    def rating(delimiter: str) -> tuple[float, bool, int]:
        start = [row for _, row in zip(range(_TITLE_ROWS), _split(text, delimiter), strict=False)]
        value, index = _find_header(start, score)
        width = len(start[index][1]) if start else 0
        return value, width > 1 and delimiter != " ", width

    try:
        delimiter = max(_DELIMITERS, key=rating)
        rows = list(_split(text, delimiter))
    except csv.Error as error:
        raise InputError(f"{label}: {error}. Look for a quotation mark left open.") from None
    return _cells_of_rows(rows[_find_header(rows, score)[1] :], label, delimiter)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines = (match.group() for match in re.finditer(r".*\n?", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader)


def _find_header(rows: list[Row], score: HeaderScore) -> tuple[float, int]:
    """The rating and index of the first row that is the best header."""
    texts = [[cell_text(_cell(cell)) for cell in row] for _, row in rows[:_TITLE_ROWS]]
    # A title fills one cell and a header several, which settles equal scores.
    ratings = [(score(row), min(sum(map(bool, row)), 2)) for row in texts]
    best = max(ratings, default=(0.0, 0))
    return (best[0], ratings.index(best)) if best[1] else (0.0, 0)


def _cells_of_rows(rows: list[Row], label: str, delimiter: str | None) -> Cells:
    rows = [(number, row) for number, row in rows if any(str(cell).strip() for cell in row)]
    if not rows:
        raise InputError(f"{label}: the file is empty. It needs a header row and rows of data.")
    headers = [cell_text(_cell(cell)) for cell in rows[0][1]]
    body = [(number, row) for number, row in rows[1:] if row != rows[0][1]]
    if delimiter and _has_bare_row_names(len(headers), body):
        headers.insert(0, "")
    width = len(headers)
    for number, row in body:
        if any(str(cell).strip() for cell in row[width:]):
            raise InputError(
                f"{label}, row {number}: {len(row)} cells under {width} headers. Put quotes "
                f"around any name or number that contains '{delimiter}'."
            )
        row.extend([""] * (width - len(row)))
    columns: list[np.ndarray | Coded] = [Coded.of(row[i] for _, row in body) for i in range(width)]
    return Cells(label, headers, columns, np.array([n for n, _ in body], dtype=int), delimiter)


def _has_bare_row_names(width: int, body: list[Row]) -> bool:
    """R's write.table starts each row with its number, and gives that column no header."""
    return (
        all(len(row) == width + 1 and row[0].isdigit() for _, row in body)
        and len({row[0] for _, row in body}) == len(body)
        and any(row[-1].strip() for _, row in body)
    )

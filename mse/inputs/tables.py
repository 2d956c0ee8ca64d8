"""The one table reader behind every command."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NoReturn, TypeAlias

import numpy as np

from mse.errors import InputError, listing, suggestion
from mse.inputs.cells import Cells, Coded, cell_text, cells_of_file, cells_of_frame
from mse.inputs.numbers import MISSING, decimal_marks, is_ambiguous, parse_number
from mse.inputs.text import match_name, name_key

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | Path | pd.DataFrame"
Kind = Literal["text", "number", "integer", "flag", "auto"]

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet")
_FLAGS = {
    **dict.fromkeys(["true", "t", "yes", "y", "1", "vrai", "oui"], True),
    **dict.fromkeys(["false", "f", "no", "n", "0", "faux", "non", *MISSING], False),
}


@dataclass(frozen=True)
class Column:
    """A column to read. An `optional` one may be absent; `blanks` allows missing values.

    Missing numbers are NaN and missing text is "". Integers are int64, or floats where blanks
    are allowed. An "auto" column is numbers if every cell is one, else text.
    """

    name: str
    kind: Kind = "number"
    optional: bool = False
    blanks: bool = False
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """Typed columns that remember where each row came from, for error messages."""

    label: str
    row_numbers: np.ndarray
    columns: dict[str, np.ndarray | Coded]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        column = self.columns[name]
        if isinstance(column, Coded):
            return np.array(column.levels, dtype=object)[column.codes]
        return column

    def coded(self, name: str) -> Coded:
        """A text column as sorted distinct names, and each row's index into them."""
        column = self.columns[name]
        assert isinstance(column, Coded)
        return column

    def place(self, index: int, column: str | None = None) -> str:
        where = f"{self.label}, row {self.row_numbers[index]}"
        return f"{where}, column '{column}'" if column else where

    def fail(self, index: int, column: str | None, problem: str) -> NoReturn:
        raise InputError(f"{self.place(index, column)}: {problem}")

    def refuse(self, is_bad: np.ndarray, column: str, problem: str) -> None:
        """Fail at the first bad row; `{}` in `problem` stands for its value."""
        if is_bad.any():
            index = int(is_bad.argmax())
            self.fail(index, column, problem.replace("{}", cell_text(self[column][index])))

    def refuse_duplicates(self, *names: str) -> None:
        """Fail where two rows agree in all of these columns; absent ones are passed over."""
        names = tuple(name for name in names if name in self)
        columns = [self.columns[name] for name in names]
        keys = [c.codes if isinstance(c, Coded) else np.nan_to_num(c, nan=-1) for c in columns]
        order = np.lexsort(keys[::-1])
        repeats = np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])
        if repeats.any():
            first, second = order[repeats.argmax() :][:2]
            what = ", ".join(f"{name} {cell_text(self[name][second])}" for name in names)
            problem = f"{what} is also in row {self.row_numbers[first]}. Keep only one of them."
            self.fail(second, None, problem)

    def matched(self, column: str, known: Iterable[str], noun: str) -> "Table":
        """This table with a text column respelled as the `known` names; others are errors."""
        coded, names = self.coded(column), list(known)
        by_key = {name_key(name): name for name in names}
        for code, level in enumerate(coded.levels):
            if level and name_key(level) not in by_key:
                match_name(level, names, noun, self.place(_first_row(coded, code), column))
        levels = [by_key.get(name_key(level), "") for level in coded.levels]
        return replace(self, columns={**self.columns, column: Coded(levels, coded.codes)})

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({name: self[name] for name in self.columns})


def header_key(header: str) -> str:
    """Headers match whatever their case, and with spaces, dots or hyphens for underscores."""
    return re.sub(r"[\s._-]+", "_", name_key(header)).strip("_")


def find_table(folder: Path, name: str) -> Path | None:
    """The file in `folder` that holds the table `name`, in whichever format."""
    found = [
        path
        for path in sorted(folder.iterdir())
        if header_key(path.stem) == header_key(name) and path.suffix.lower() in TABLE_SUFFIXES
    ]
    if len(found) > 1:
        raise InputError(
            f"{folder}: {listing(path.name for path in found)} are all the table '{name}'. "
            "Keep only the current one."
        )
    return found[0] if found else None


def read_table(
    source: TableSource,
    columns: Sequence[Column],
    *,
    others: Kind | None = None,
    sheet: str | None = None,
    label: str = "table",
) -> Table:
    """Read `columns` from a file or DataFrame.

    Further columns are dropped, or read as the kind `others` under their own headers.
    `label` names a DataFrame in messages.
    """
    wanted = {header_key(name): c for c in columns for name in (*c.aliases, c.name)}
    required = {column.name for column in columns if not column.optional}

    def score(headers: list[str]) -> float:
        present = {wanted[key].name for key in map(header_key, headers) if key in wanted}
        return len(present & required) / len(required) if required else 1 + len(present)

    if isinstance(source, str | Path):
        cells = cells_of_file(Path(source), score, sheet)
    else:
        cells = cells_of_frame(source, label)
    chosen = _choose_columns(cells, wanted, others)
    for column in columns:
        if column.name in required and column not in chosen:
            raise InputError(
                f"{cells.label}: there is no column '{column.name}' among "
                f"{listing(filter(None, cells.headers))}. Add it, or correct its header."
                + _misspelt_hint(column.name, cells.headers, wanted)
            )
    if not len(cells.row_numbers):
        raise InputError(f"{cells.label}: there are no rows under the header. Add the data.")
    return _convert(cells, chosen)


def _misspelt_hint(name: str, headers: list[str], wanted: dict[str, Column]) -> str:
    hint = suggestion(name, [header for header in headers if header_key(header) not in wanted])
    return hint.replace("Did you mean", " Is it") if hint.startswith("Did") else ""


def _choose_columns(
    cells: Cells, wanted: dict[str, Column], others: Kind | None
) -> dict[Column, np.ndarray | Coded]:
    chosen: dict[Column, np.ndarray | Coded] = {}
    exact = {header_key(header) for header in cells.headers}
    for header, values in zip(cells.headers, cells.columns, strict=True):
        key = header_key(header)
        column = wanted.get(key)
        if column and key != header_key(column.name) and header_key(column.name) in exact:
            column = None  # an alias gives way to the column's own name
        if column is None and others and key:
            column = Column(header, others, blanks=True)
        if column is None:
            continue
        if column in chosen:
            raise InputError(f"{cells.label}: two columns are '{column.name}'. Keep only one.")
        chosen[column] = values
    return chosen


def _convert(cells: Cells, chosen: dict[Column, np.ndarray | Coded]) -> Table:
    raw = Table(cells.label, cells.row_numbers, {c.name: values for c, values in chosen.items()})
    marks = {
        column: decimal_marks(cell for cell in values.levels if isinstance(cell, str))
        for column, values in chosen.items()
        if isinstance(values, Coded) and column.kind != "text"
    }
    file_marks = set().union(*marks.values())
    converted: dict[str, np.ndarray | Coded] = {}
    for column, values in chosen.items():
        if column.kind == "flag":
            converted[column.name] = _flags(raw, column.name)
        elif column.kind == "text" or (column.kind == "auto" and _holds_words(values)):
            converted[column.name] = _names(raw, column)
        else:
            if isinstance(values, Coded):
                values = _parse(raw, column, marks[column] or file_marks, cells.delimiter)
            converted[column.name] = _checked_numbers(raw, column, values)
    return Table(cells.label, cells.row_numbers, converted)


def _first_row(coded: Coded, code: int) -> int:
    return int((coded.codes == code).argmax())


def _holds_words(values: np.ndarray | Coded) -> bool:
    return isinstance(values, Coded) and any(
        isinstance(cell, str)
        and parse_number(cell, ".") is None
        and parse_number(cell, ",") is None
        for cell in values.levels
    )


def _as_text(raw: Table, name: str) -> Coded:
    values = raw.columns[name]
    if not isinstance(values, Coded):
        levels, codes = np.unique(values, return_inverse=True)
        values = Coded(levels.tolist(), codes)
    return Coded([cell_text(cell) for cell in values.levels], values.codes)


def _names(raw: Table, column: Column) -> Coded:
    """Spellings that differ only in case become the commonest one."""
    coded = _as_text(raw, column.name)
    texts = ["" if text.lower() in MISSING else text for text in coded.levels]
    counts = np.bincount(coded.codes, minlength=len(texts))
    spelling: dict[str, str] = {}
    for count, text in sorted(zip(-counts, texts, strict=True)):
        if count:
            spelling.setdefault(name_key(text), text)
    position = {key: index for index, key in enumerate(sorted(spelling))}
    codes = np.array([position.get(name_key(text), 0) for text in texts])[coded.codes]
    if "" in position and not column.blanks:
        raw.refuse(codes == position[""], column.name, "the name is missing. Fill it in.")
    return Coded([spelling[key] for key in position], codes)


def _flags(raw: Table, name: str) -> np.ndarray:
    coded = _as_text(raw, name)
    is_known = np.array([text.lower() in _FLAGS for text in coded.levels])
    raw.refuse(~is_known[coded.codes], name, "'{}' is neither true nor false. Use one of those.")
    return np.array([_FLAGS.get(text.lower(), False) for text in coded.levels])[coded.codes]


def _parse(raw: Table, column: Column, marks: set[str], delimiter: str | None) -> np.ndarray:
    coded = raw.coded(column.name)
    values = np.empty(len(coded.levels))
    for code, cell in enumerate(coded.levels):
        if not isinstance(cell, str):
            values[code] = cell
            continue
        mark = _decimal_mark(cell, marks, delimiter)
        value = parse_number(cell, mark) if mark else None
        if value is None:
            problem = (
                f"'{cell}' is not a number. Correct it, or leave the cell blank if it is unknown."
                if mark
                else f"'{cell}' could have a decimal mark or a thousands separator. Save the "
                "file without thousands separators and with decimal points, or as xlsx."
            )
            raw.fail(_first_row(coded, code), column.name, problem)
        values[code] = value
    return values[coded.codes]


def _decimal_mark(cell: str, proven: set[str], delimiter: str | None) -> str | None:
    """The mark to read this cell with; None where the file leaves its meaning open."""
    if not is_ambiguous(cell):
        return next(iter(decimal_marks([cell])), ".")
    if proven:
        return next(iter(proven)) if len(proven) == 1 else None
    # Programs separate with commas only where the decimal mark is a point.
    return "." if delimiter == "," or (delimiter != ";" and "." in cell) else None


def _checked_numbers(raw: Table, column: Column, values: np.ndarray) -> np.ndarray:
    raw.refuse(np.isinf(values), column.name, "{} is not finite. Give an ordinary number.")
    if not column.blanks:
        raw.refuse(np.isnan(values), column.name, "the number is missing. Fill it in.")
    if column.kind != "integer":
        return values
    is_bad = (values != np.rint(values)) & ~np.isnan(values) | (np.abs(values) > 2**53)
    raw.refuse(is_bad, column.name, "{} is not a whole number. Correct it.")
    return values if column.blanks else values.astype(np.int64)

"""Read a long, regular CSV with Arrow's parser, which is far quicker than the csv module.

Anything out of the ordinary gives None, and is left to the row-by-row reader.
"""

import csv

import numpy as np

from mse.inputs.cells import Coded
from mse.inputs.reader.headers import Column, Wanted
from mse.inputs.reader.layout import Cells, Header, RawColumn, data_rows
from mse.inputs.reader.typed import arrow_cells


def bulk_cells(
    lines: list[str], delimiter: str, header: Header, label: str, wanted: Wanted
) -> Cells | None:
    headers = list(header.names)
    # Only under these delimiters is a file of plain 1.234s known to have decimal points.
    if delimiter not in ",\t" or header.score < 1 or not headers[-1]:
        return None
    if any(line.count('"') % 2 for line in lines[: header.number]):
        return None  # rows and lines are numbered differently
    numbers = [
        number
        for number, line in enumerate(lines[header.number :], header.number + 1)
        if not line.startswith(("# ", "#\n", "\n"))
    ]
    body = [lines[number - 1] for number in numbers]
    text = "".join(body)
    if len(body) < 3 or text.startswith("#") or "\n#" in text or ' "' in text:
        return None
    columns = _parse(text, delimiter, len(headers), wanted.choose(headers, label), len(body))
    if not columns or _has_footer(body, delimiter, header):
        return None
    return Cells(label, headers, columns, np.array(numbers), delimiter)


def _parse(
    text: str, delimiter: str, width: int, chosen: dict[Column, int], length: int
) -> dict[Column, RawColumn] | None:
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    names = pa.dictionary(pa.int32(), pa.string())
    types = {str(at): names if c.kind in ("text", "flag") else "f8" for c, at in chosen.items()}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text.encode()),
            arrow_csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=["", "NA"]
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = {column: arrow_cells(table.column(str(at))) for column, at in chosen.items()}
    blanks = [np.isnan(values) for values in columns.values() if not isinstance(values, Coded)]
    # A row without a number may be blank, or a note.
    is_regular = table.num_rows == length and blanks and not np.all(blanks, axis=0).any()
    return columns if is_regular else None


def _has_footer(body: list[str], delimiter: str, header: Header) -> bool:
    rows = [header.names, *map(tuple, csv.reader(body[-2:], delimiter=delimiter))]
    is_open = body[-1].count('"') % 2 == 1
    return is_open or len(data_rows(list(enumerate(rows, 1)), Header(1, 1, header.names), "")) < 2

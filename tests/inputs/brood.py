"""A small brood table, and ways to read and compare it."""

import numpy as np
import pytest

from mse.errors import InputError
from mse.inputs.tables import Column, read_table

COLUMNS = [
    Column("stock", "text"),
    Column("year", "integer"),
    Column("spawners", blanks=True, aliases=("escapement",)),
    Column("age_4", optional=True, blanks=True),
]
CLEAN = """stock,year,spawners,age_4
Rivière Bleue,2001,12345,0.396
Rivière Bleue,2002,NA,0.25
None,2001,1234567.5,
"""
VALUES = {
    "stock": ["Rivière Bleue", "Rivière Bleue", "None"],
    "year": [2001, 2002, 2001],
    "spawners": [12345, np.nan, 1234567.5],
    "age_4": [0.396, 0.25, np.nan],
}


def assert_is_brood(table):
    assert set(table.columns) == set(VALUES)
    for name, values in VALUES.items():
        np.testing.assert_array_equal(table[name], values)


def read_text(folder, text, columns=COLUMNS, **options):
    path = folder / "brood.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_table(path, columns, **options)


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)

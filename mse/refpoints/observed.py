"""Read the observed series, and what is known about each stock beyond its parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.errors import suggestion
from mse.inputs.tables import Column, Table, TableSource, read_table
from mse.inputs.text import name_key
from mse.limits import MAX_AGE, MAX_YEARS

COLOURS = ("red", "amber", "green")
FLAGS = ("absolute", "extinct", "represented", "strays")
_PROPORTIONS = ("pni", "pnob", "phos", "lower_percentile", "upper_percentile")
_BENCHMARKS = ("lower_benchmark", "upper_benchmark")

_STOCK = Column("stock", "text", aliases=("cu",))
_YEAR = Column("year", "integer")
_SPAWNERS = Column("spawners", blanks=True, aliases=("spn", "escapement"))
_SERIES = [_STOCK, _YEAR, _SPAWNERS, Column("natural_spawners", optional=True, blanks=True)]
_AGGREGATE_SERIES = [
    Column("aggregate", "text", aliases=("smu",)),
    _YEAR,
    _SPAWNERS,
    Column("total_run", optional=True, blanks=True),
]
_STOCKS = [
    _STOCK,
    Column("aggregate", "text", optional=True, blanks=True, aliases=("smu",)),
    Column("expert_status", "text", optional=True, blanks=True),
    *(Column(n, "integer", optional=True, blanks=True) for n in ("generation", "expert_year")),
    *(Column(name, optional=True, blanks=True) for name in (*_BENCHMARKS, *_PROPORTIONS)),
    *(Column(name, "flag", optional=True) for name in FLAGS),
]


def read_stock_notes(source: TableSource) -> Table:
    table = read_table(source, _STOCKS, label="stocks")
    table.refuse_duplicates("stock")
    _refuse_negatives(table, _BENCHMARKS)
    for name in filter(table.__contains__, _PROPORTIONS):
        problem = "{} is not a proportion from 0 to 1. For 25%, write 0.25."
        table.refuse((table[name] < 0) | (table[name] > 1), name, problem)
    if "generation" in table:
        problem = f"{{}} is not a generation length. Give 1 to {MAX_AGE} years."
        years = table["generation"]
        table.refuse((years < 1) | (years > MAX_AGE), "generation", problem)
    for name, other in ("pnob", "phos"), ("phos", "pnob"):
        if name in table:
            is_alone = ~np.isnan(table[name]) & (np.isnan(table[other]) if other in table else True)
            table.refuse(is_alone, name, "{} alone gives no PNI. Give both pnob and phos, or pni.")
    if "expert_status" in table:
        table = table.matched("expert_status", COLOURS, "status")
        has_year = ~np.isnan(table["expert_year"]) if "expert_year" in table else np.False_
        problem = "'{}' has no year. Give the year of the assessment in a column 'expert_year'."
        table.refuse((table["expert_status"] != "") & ~has_year, "expert_status", problem)
    return table


def read_series(source: "TableSource | Table", stocks: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Years x stocks, for `spawners` and, if given, `natural_spawners`."""
    table = source if isinstance(source, Table) else read_table(source, _SERIES, label="series")
    mend = "If it is a further stock, list it in the table given as --stocks."
    table = _with_known_names(table, "stock", stocks, mend)
    if "natural_spawners" in table:
        problem = "{} is more than all spawners. Give the natural-origin part of them."
        table.refuse(table["natural_spawners"] > table["spawners"], "natural_spawners", problem)
    return _by_year(table, "stock", ("spawners", "natural_spawners"))


def read_aggregate_series(
    source: TableSource, aggregates: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Years x aggregates, for `spawners` and, if given, `total_run`."""
    table = read_table(source, _AGGREGATE_SERIES, label="aggregate_series")
    table = _with_known_names(table, "aggregate", aggregates, "Remove the rows of any other.")
    if "total_run" in table:
        problem = "{} is fewer than the spawners. Give the whole run, in fish."
        table.refuse(table["total_run"] < table["spawners"], "total_run", problem)
    return _by_year(table, "aggregate", ("spawners", "total_run"))


def _with_known_names(table: Table, column: str, known: Sequence[str], mend: str) -> Table:
    keys = {name_key(name) for name in known}
    for name in table.coded(column).levels:
        if name_key(name) not in keys:
            row = int((table[column] == name).argmax())
            table.fail(row, column, f"unknown {column} '{name}'. {suggestion(name, known)} {mend}")
    return table.matched(column, known, column)


def _refuse_negatives(table: Table, columns: Sequence[str]) -> None:
    for name in filter(table.__contains__, columns):
        problem = "{} is negative. Leave the cell blank if the number is unknown."
        table.refuse(table[name] < 0, name, problem)


def _by_year(table: Table, level: str, columns: Sequence[str]) -> dict[str, pd.DataFrame]:
    table.refuse_duplicates(level, "year")
    _refuse_negatives(table, columns)
    years = table["year"]
    problem = "{} is too far from the other years. Correct it."
    table.refuse(np.abs(years - np.median(years)) > MAX_YEARS / 2, "year", problem)
    every_year = pd.RangeIndex(years.min(), years.max() + 1, name="year")
    frame = table.to_frame()
    return {
        name: frame.pivot(index="year", columns=level, values=name).reindex(every_year)
        for name in columns
        if name in table
    }

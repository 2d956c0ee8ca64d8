"""Read users' annual data into one gap-free frame of years per stock or aggregate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.tables import Column, Table, TableSource, read_table
from mse.limits import MAX_AGE

AGES = range(1, MAX_AGE + 1)
VALUES = ("spawners", "run", "recruits", "er", "expansion")

_ALIASES = {
    "spawners": ("spn", "escapement"),
    "run": ("total_run", "return", "returns"),
    "recruits": ("rec",),
}
_AGE_HEADERS = ("age_{}", "runage{}", "run_age{}", "run_age_{}")
_SHARE_ROUNDING = 0.05
_LONGEST_SERIES = 300
_FEWEST_FISH = 20


@dataclass(frozen=True)
class Series:
    """`years` has the columns VALUES and `row`; `ages` has each age's share of the run.

    Both have a row for every year, with no gaps. Recruits are by brood year.
    """

    name: str
    label: str
    years: pd.DataFrame
    ages: pd.DataFrame
    aggregate: str = ""

    def place(self, year: int) -> str:
        row = self.years["row"][year]
        return self.label if np.isnan(row) else f"{self.label}, row {row:.0f}"


def read_series(source: TableSource, key: str, label: str) -> dict[str, Series]:
    """The series named in the column `key`, in the order they first appear."""
    table = read_table(source, _columns(key), label=label)
    _check(table, key)
    frame = table.to_frame().assign(row=table.row_numbers)
    ages = _age_shares(table)
    found = {}
    for name, rows in frame.groupby(key, sort=False):
        _check_rows(table, str(name), rows)
        # The first runs complete the broods of earlier years.
        span = range(rows["year"].min() - MAX_AGE, rows["year"].max() + 1)
        years = rows.set_index("year").reindex(index=span, columns=[*VALUES, "row"]).astype(float)
        shares = ages.loc[rows.index].set_index(rows["year"]).reindex(span)
        aggregate = _aggregate_of(table, rows) if key == "stock" else ""
        found[str(name)] = Series(
            str(name), table.label, years, shares.loc[:, shares.max() > 0], aggregate
        )
    return found


def _columns(key: str) -> list[Column]:
    numbers = {name: _ALIASES.get(name, ()) for name in VALUES}
    numbers |= {f"age{age}": tuple(form.format(age) for form in _AGE_HEADERS) for age in AGES}
    return [
        Column(key, "text"),
        Column("year", "integer", aliases=("brood_year",)),
        *([Column("aggregate", "text", optional=True, blanks=True)] if key == "stock" else []),
        *(
            Column(name, optional=name != "spawners", blanks=True, aliases=aliases)
            for name, aliases in numbers.items()
        ),
    ]


def _check(table: Table, key: str) -> None:
    if "run" not in table and "recruits" not in table:
        raise InputError(
            f"{table.label}: there is no column 'run' or 'recruits'. Add each year's run and its "
            "ages, or each brood year's recruits."
        )
    table.refuse_duplicates(key, "year")
    for name in filter(table.__contains__, (*VALUES, *(f"age{age}" for age in AGES))):
        problem = "{} is negative. Leave the cell blank if the value is unknown."
        table.refuse(table[name] < 0, name, problem)
    if "er" in table:
        problem = "{} is over 1. Give the exploitation rate as a proportion: 0.4, not 40."
        table.refuse(table["er"] > 1, "er", problem)


def _check_rows(table: Table, name: str, rows: pd.DataFrame) -> None:
    distances = (rows["year"] - rows["year"].median()).abs()
    if np.ptp(rows["year"]) > _LONGEST_SERIES:
        stray = distances.idxmax()
        problem = f"{rows['year'][stray]} is far from the other years of {name}. Correct it."
        table.fail(stray, "year", problem)
    if 0 < rows["spawners"].max() < _FEWEST_FISH:
        table.fail(
            rows["spawners"].idxmax(),
            "spawners",
            f"the most that {name} ever had is {rows['spawners'].max():g}, which would make beta "
            "per thousand or per million fish. Give spawners, run and recruits in fish.",
        )


def _aggregate_of(table: Table, rows: pd.DataFrame) -> str:
    if "aggregate" not in rows:
        return ""
    named = rows["aggregate"][rows["aggregate"] != ""].drop_duplicates()
    if len(named) > 1:
        problem = f"earlier rows put this stock in {named.iloc[0]}. Give it one aggregate."
        table.fail(named.index[1], "aggregate", problem)
    return str(named.iloc[0]) if len(named) else ""


def _age_shares(table: Table) -> pd.DataFrame:
    """Shares of each row's run, from proportions, percentages or numbers of fish."""
    given = {age: table[f"age{age}"] for age in AGES if f"age{age}" in table}
    ages = pd.DataFrame(given, index=range(len(table))).fillna(0)
    totals = ages.sum(axis=1).to_numpy(float)
    run = np.asarray(table.columns.get("run", np.nan))
    is_near = [np.abs(totals - whole) <= _SHARE_ROUNDING * whole for whole in (1, 100, run)]
    units = np.select([totals == 0, *is_near], [np.nan, 1, 100, totals], default=0)
    if (units == 0).any():
        row = int((units == 0).argmax())
        problem = (
            f"the ages sum to {totals[row]:g}. Give shares of that year's run that sum to 1 or "
            "100, or numbers of fish that sum to the run."
        )
        table.fail(row, None, problem)
    return ages.div(units, axis=0)

"""Eggs per spawner, for a curve whose parents are eggs rather than fish."""

from pathlib import Path

import numpy as np

from mse.errors import InputError, listing
from mse.fit.statespace import table_parts as parts
from mse.fit.statespace.settings import BroodFit
from mse.inputs.settings import place
from mse.inputs.tables import Column, read_table

_COLUMNS = [parts.YEAR, Column("age", "integer"), Column("female_share"), Column("fecundity")]
_SHARE_ROUNDING = 0.02


def read_egg_ratio(settings: BroodFit, fit_file: Path, years: np.ndarray) -> np.ndarray:
    """Each year's eggs per spawner over the mean of all years, so that units do not matter."""
    if settings.fecundity is None:
        if settings.periods:
            raise InputError(
                f"{place(fit_file, 'periods')}: periods differ only in eggs per spawner. Add a "
                "'fecundity' table, or remove them."
            )
        return np.ones(len(years))
    table = read_table(parts.beside(fit_file, settings.fecundity), _COLUMNS)
    table.refuse_duplicates("year", "age")
    parts.refuse_other_years(table, years, "the run")
    for column in ("female_share", "fecundity"):
        table.refuse(table[column] < 0, column, "{} is negative. Give zero or more.")
    index = table["year"] - years[0]
    females = np.bincount(index, table["female_share"], len(years))
    problem = "this year's shares sum to more than 1. Give each as a share of all spawners."
    table.refuse(females[index] > 1 + _SHARE_ROUNDING, "female_share", problem)
    eggs = np.bincount(index, table["female_share"] * table["fecundity"], len(years))
    if not eggs.all():
        raise InputError(
            f"{table.label}: there are no eggs in {listing(years[eggs == 0])}. Give every year, "
            "using the mean of other years where spawners were not sampled."
        )
    return eggs / eggs.mean()

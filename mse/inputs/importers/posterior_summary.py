"""What an import of posteriors tells the user, and the checks on any imported draws."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.inputs.tables import Table

_LARGEST_LN_ALPHA = 20


@dataclass(frozen=True)
class Imported:
    """`summary` has each stock's form, draws and medians; `notes` say what was done and left."""

    summary: pd.DataFrame
    notes: tuple[str, ...]

    def __str__(self) -> str:
        formats = {"ln_alpha": "{:.2f}", "smax": "{:,.0f}", "sigma": "{:.2f}"}
        table = self.summary.to_string(
            index=False, formatters={name: form.format for name, form in formats.items()}
        )
        heading = "Posterior medians; smax is 1 / beta, in fish."
        return "\n".join([heading, table, "", *(f"- {note}" for note in self.notes)])


def summarise(posteriors: pd.DataFrame, notes: list[str]) -> Imported:
    summary = posteriors.groupby(["stock", "form"], sort=False, as_index=False).agg(
        draws=("draw", "size"),
        ln_alpha=("ln_alpha", "median"),
        smax=("beta", "median"),
        sigma=("sigma", "median"),
    )
    return Imported(summary.assign(smax=1 / summary["smax"]), tuple(notes))


def checked_draws(table: Table, column: str, parameter: str, rows: np.ndarray) -> np.ndarray:
    """The `rows` of a column, refused at their place in the file if `parameter` cannot be so."""
    values = table[column]

    def refuse(is_bad: np.ndarray, problem: str) -> None:
        table.refuse(is_bad & rows, column, problem)

    refuse(np.isnan(values), "the value is missing. Fill it in, or delete the row.")
    if parameter == "ln_alpha":
        problem = "{} is not a plausible ln(alpha). Give the natural log of recruits per spawner."
        refuse(np.abs(values) > _LARGEST_LN_ALPHA, problem)
    elif parameter == "beta":
        count = f"{np.sum(values[rows] < 0):,} of {rows.sum():,} draws"
        refuse(
            values < 0,
            f"{{}} is negative, like {count}. Beta is subtracted: change a regression slope's "
            "sign, or refit with beta held above zero.",
        )
    elif parameter == "phi":
        refuse(np.abs(values) >= 1, "{} is not an autocorrelation between -1 and 1. Correct it.")
    elif parameter == "sigma":
        refuse(values < 0, "{} is negative. Give a standard deviation.")
    elif parameter in ("alpha", "smax", "tau", "age_concentration"):
        refuse(values <= 0, f"{{}} is not positive, as {parameter} must be. Check the column.")
    return values[rows]

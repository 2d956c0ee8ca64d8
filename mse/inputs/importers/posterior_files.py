"""Read one chain of JAGS or Stan draws, saved with a column for each parameter."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError, listing
from mse.inputs.importers.posterior_summary import checked_draws
from mse.inputs.param_checks import LAGGED_BETAS
from mse.inputs.reader.headers import run_together
from mse.inputs.tables import Table, read_table
from mse.inputs.text import match_name, name_key, read_bytes

SKIPPED_STOCK = "-"

# Parameters that a model may have in place of ours, and how to get ours from them.
_STAND_INS: dict[str, tuple[str, Callable[[np.ndarray], np.ndarray]]] = {
    "alpha": ("ln_alpha", np.log),
    "smax": ("beta", np.reciprocal),
    "tau": ("sigma", lambda precision: precision**-0.5),
}
_OPTIONAL = ("phi", *LAGGED_BETAS, "age_concentration")
_WAYS_TO_NAME = {
    "ln_alpha": "--column ln_alpha=NAME if it is on the log scale, or else --column alpha=NAME",
    "beta": "--column beta=NAME, or --column smax=NAME if it is 1 / beta",
    "sigma": "--column sigma=NAME, or --column tau=NAME if it is a precision",
}
_DIVERGENT = "divergent__"


@dataclass(frozen=True)
class Variable:
    """A header such as beta[2,1] or beta.2.1. A blank index stands for the stock."""

    name: str
    indices: tuple[str, ...]

    @classmethod
    def of(cls, header: str) -> "Variable":
        if found := re.fullmatch(r"(.+?) ?\[(.*)\]", header):
            return cls(found[1], tuple(index.strip() for index in found[2].split(",")))
        if found := re.fullmatch(r"(.+?)((?:\.\d+)+)\.?", header):  # Stan, and R's make.names
            return cls(found[1], tuple(found[2].split(".")[1:]))
        return cls(header, ())


@dataclass(frozen=True)
class Chain:
    """Each stock's draws, in the file's units, and what the user should know of them."""

    draws: dict[str, pd.DataFrame]
    notes: list[str]


def read_chain(path: Path, stocks: Sequence[str], columns: Mapping[str, str]) -> Chain:
    """`stocks` are in the order of the columns' indices; `columns` are the user's own names."""
    named = {
        match_name(key, [*_WAYS_TO_NAME, *_STAND_INS, *_OPTIONAL], "parameter", "--column"): name
        for key, name in columns.items()
    }
    variables = _variables_for(named)
    names = {_key(variable.name) for variable in variables.values()} | {_key(_DIVERGENT)}
    table = read_table(path, [], others="number", keep=lambda h: _key(Variable.of(h).name) in names)
    is_kept = _after_warm_up(path, table)
    draws: dict[str, dict[str, np.ndarray]] = {s: {} for s in stocks if s != SKIPPED_STOCK}
    taken: dict[str, list[str]] = {}
    for key, variable in variables.items():
        found = _columns_of(table, variable)
        if not found and key in _OPTIONAL and key not in named:
            continue
        parameter, convert = _STAND_INS.get(key, (key, np.asarray))
        headers = _header_by_stock(table, variable, found, stocks, parameter)
        for stock, values in draws.items():
            values[parameter] = convert(checked_draws(table, headers[stock], key, is_kept))
        taken[key] = list(dict.fromkeys(headers[stock] for stock in draws))
    notes = [*_column_notes(table, taken), *_sampler_notes(table, is_kept)]
    return Chain({stock: pd.DataFrame(values) for stock, values in draws.items()}, notes)


def _key(name: str) -> str:
    return run_together(name).replace("logalpha", "lnalpha")


def _variables_for(named: dict[str, str]) -> dict[str, Variable]:
    """The user's names, then ours for the rest. A blank name leaves a parameter out."""
    variables = {key: Variable.of(name.strip()) for key, name in named.items() if name.strip()}
    for key, (parameter, _) in _STAND_INS.items():
        if key in variables and parameter in variables:
            raise InputError(f"--column: {key} and {parameter} say the same thing. Give only one.")
    covered = {_STAND_INS[key][0] if key in _STAND_INS else key for key in variables}
    taken = {_key(variable.name) for variable in variables.values()}
    required = {key: Variable(key, ()) for key in _WAYS_TO_NAME if key not in covered}
    optional = [key for key in _OPTIONAL if key not in named and _key(key) not in taken]
    return required | variables | {key: Variable(key, ()) for key in optional}


def _columns_of(table: Table, wanted: Variable) -> dict[tuple[str, ...], str]:
    """Headers by their indices. Models may use both sigma and Sigma, so exact names win."""
    variables = {header: Variable.of(header) for header in table.columns}
    names = {v.name for v in variables.values() if _key(v.name) == _key(wanted.name)}
    names = names & {wanted.name} or names
    if len(names) > 1:
        raise InputError(
            f"{table.label}: {listing(sorted(names))} could each be '{wanted.name}'. Name the "
            "right one exactly with --column."
        )
    return {v.indices: header for header, v in variables.items() if v.name in names}


def _header_by_stock(
    table: Table,
    variable: Variable,
    found: dict[tuple[str, ...], str],
    stocks: Sequence[str],
    parameter: str,
) -> dict[str, str]:
    pattern = variable.indices or (() if () in found else ("",))
    if not found or ("" not in pattern and pattern not in found):
        present = found.values() or dict.fromkeys(Variable.of(h).name for h in table.headers)
        wanted = variable.name + (f"[{','.join(variable.indices)}]" if variable.indices else "")
        raise InputError(
            f"{table.label}: there is no column '{wanted}' among "
            f"{listing(name for name in present if name and not name.endswith('__'))}. Name the "
            f"right one with {_WAYS_TO_NAME.get(parameter, f'--column {parameter}=NAME')}."
        )
    if "" not in pattern:
        if len(stocks) > 1 and parameter == "beta":
            raise InputError(
                f"{table.label}: the one column '{found[pattern]}' cannot serve {len(stocks)} "
                "stocks. If each stock has its own files, give them as STOCK=FILE."
            )
        return dict.fromkeys(stocks, found[pattern])
    slot = pattern.index("")
    by_index = {
        name_key(indices[slot]): header
        for indices, header in found.items()
        if (*indices[:slot], "", *indices[slot + 1 :]) == pattern and indices
    }
    if by_index.keys() == {str(number) for number in range(1, len(stocks) + 1)}:
        return {stock: by_index[str(number)] for number, stock in enumerate(stocks, 1)}
    if all(name_key(stock) in by_index and not stock.isdigit() for stock in stocks):
        return {stock: by_index[name_key(stock)] for stock in stocks}
    raise InputError(
        f"{table.label}: the columns {listing(found.values())} do not pair off with the "
        f"{len(stocks)} named by --stock. Give --stock once for each index, in order, with - for "
        f"one to skip; or choose columns, as in --column {parameter}={variable.name}[3] for one "
        f'stock, or --column "{parameter}={variable.name}[,3]" where the first index is the stock.'
    )


def _after_warm_up(path: Path, table: Table) -> np.ndarray:
    """Stan writes any saved warm-up above a comment that adaptation has ended."""
    data = read_bytes(path)
    if not re.search(rb"save_warmup ?= ?(1|true)", data, re.IGNORECASE):
        return np.ones(len(table), dtype=bool)
    above, *below = data.split(b"# Adaptation terminated")
    is_kept = table.row_numbers > len(above.splitlines())
    if len(below) != 1 or not is_kept.any():
        raise InputError(
            f"{path}: the file has warm-up draws, and no single end to them with draws after it. "
            "Give each finished chain's own file, or sample again without saving the warm-up."
        )
    return is_kept


def _column_notes(table: Table, taken: dict[str, list[str]]) -> list[str]:
    """What was left out may be a lag or a covariate's slope, without which the rest misleads."""
    sources = "; ".join(f"{key} from {listing(headers)}" for key, headers in taken.items())
    used = {header for headers in taken.values() for header in headers}
    left = [
        header if header in table else Variable.of(header).name
        for header in table.headers
        if header and header not in used and not header.endswith("__")
    ]
    notes = [f"Took {sources}."]
    return [*notes, f"Not imported: {listing(dict.fromkeys(left))}."] if left else notes


def _sampler_notes(table: Table, is_kept: np.ndarray) -> list[str]:
    notes = []
    if not is_kept.all():
        notes.append(f"{table.label}: left out {np.sum(~is_kept):,} warm-up draws.")
    if _DIVERGENT in table and (count := np.sum(table[_DIVERGENT][is_kept] > 0)):
        notes.append(f"{table.label}: {count:,} of the draws diverged, so the fit may be biased.")
    return notes

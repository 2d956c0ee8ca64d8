"""Correlations between stocks' recruitment deviations."""

from collections.abc import Mapping
from itertools import combinations, combinations_with_replacement

import numpy as np
import pandas as pd

FEWEST_SHARED_YEARS = 5


def basic_residuals(pairs: pd.DataFrame) -> pd.Series:
    """Residuals of the least-squares Ricker line, by brood year."""
    productivity = np.log(pairs["recruits"] / pairs["spawners"])
    design = np.column_stack([np.ones(len(pairs)), pairs["spawners"] / pairs["spawners"].max()])
    return productivity - design @ np.linalg.lstsq(design, productivity)[0]


def stock_correlations(residuals: pd.DataFrame, groups: Mapping[str, str]) -> pd.DataFrame:
    """Stocks x stocks, from years x stocks; NaN for a stock with too few years.

    A missing year takes the mean of the stock's group, or failing that the stock's own mean.
    Every pair then has the same years, which makes the matrix one that can be simulated.
    """
    filled = residuals.copy()
    for stock, group in groups.items():
        peers = [peer for peer in groups if groups[peer] == group]
        filled[stock] = residuals[stock].fillna(residuals[peers].mean(axis=1))
    return filled.fillna(filled.mean().where(filled.count() >= FEWEST_SHARED_YEARS)).corr()


def correlation_rows(matrix: pd.DataFrame, groups: Mapping[str, str] | None) -> pd.DataFrame:
    """Columns a, b and correlation: for pairs of stocks, or averaged for pairs of `groups`.

    A stock in no group stands for itself.
    """
    members: dict[str, list[str]] = {}
    for stock in matrix.columns:
        members.setdefault((groups or {}).get(stock, stock), []).append(stock)
    rows = []
    for a, b in combinations_with_replacement(members, 2):
        between = [(x, y) for x in members[a] for y in members[b]]
        pairs = list(combinations(members[a], 2)) if a == b else between
        values = np.array([matrix.at[pair] for pair in pairs])
        if np.isfinite(values).any():
            rows.append((a, b, np.nan_to_num(values).mean().clip(-1, 1)))
    return pd.DataFrame(rows, columns=["a", "b", "correlation"])

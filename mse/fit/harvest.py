"""Outcome uncertainty from past catches: stock ER scalars and the aggregate CV."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mse.fit.series import Series

Periods = Mapping[str, Sequence[int | None]]
ALL_YEARS: Periods = {"all_years": (None, None)}

_FEWEST_YEARS = 3


def _totals(stocks: Sequence[Series]) -> pd.DataFrame:
    """Run and catch by year, summed over the stocks that have both."""
    both = pd.concat([series.years[["run", "er"]].dropna() for series in stocks])
    return both.assign(catch=both["run"] * both["er"])[["run", "catch"]].groupby(level=0).sum()


def er_scalars(aggregates: Mapping[str, Sequence[Series]], periods: Periods) -> pd.DataFrame:
    """Mean and SD of each stock's ER over its aggregate's, and the `years` behind them."""
    rows = []
    for stocks in aggregates.values():
        totals = _totals(stocks)
        overall = (totals["catch"] / totals["run"]).where(totals["catch"] > 0)
        for series in stocks:
            er = series.years["er"].where(series.years["run"].notna())
            ratios = (er / overall).dropna().sort_index()
            for name, (first, last) in periods.items():
                within = ratios.loc[first:last]
                rows.append((name, series.name, within.mean(), within.std(), len(within)))
    return pd.DataFrame(rows, columns=["set", "stock", "mean", "sd", "years"])


def outcome_cv(aggregates: Mapping[str, Sequence[Series]], periods: Periods) -> pd.DataFrame:
    """The scatter of catch about its straight line on the run, by aggregate and period."""
    rows = []
    for aggregate, stocks in aggregates.items():
        totals = _totals(stocks)
        for name, (first, last) in periods.items():
            years = totals.loc[first:last]
            if len(years) >= _FEWEST_YEARS and (years.nunique() > 1).all():
                rows.append({"aggregate": aggregate, "period": name, **_catch_line(years)})
    return pd.DataFrame(rows)


def _catch_line(years: pd.DataFrame) -> dict[str, float]:
    run, catch = years["run"], years["catch"]
    slope, intercept = np.polyfit(run, catch, 1)
    rmse = np.sqrt(np.mean((catch - slope * run - intercept) ** 2))
    return {
        "years": len(years),
        "mean_run": run.mean(),
        "mean_catch": catch.mean(),
        "no_fishing_point": -intercept / slope,
        "er_above_it": slope,
        "cv": rmse / catch.mean(),
    }

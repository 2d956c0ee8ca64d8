"""A small parameter set and series whose answers are known."""

import numpy as np
import pandas as pd

from mse.refpoints.analysis import reference_points

STOCKS = {"Alder": (1.8, 1e-4), "Birch": (1.3, 5e-4), "Cedar": (0.9, 2e-4)}


def tables(draws=40, spread=0.1, stocks=STOCKS, aggregate="Coast"):
    rng = np.random.default_rng(5)
    posteriors = [
        pd.DataFrame(
            {
                "productivity": level,
                "stock": stock,
                "draw": np.arange(draws),
                "ln_alpha": ln_alpha + shift + spread * rng.normal(size=draws),
                "beta": beta * np.exp(spread * rng.normal(size=draws)),
                "sigma": 0.7,
            }
        )
        for level, shift in (("long_term", 0), ("poor", -0.5))
        for stock, (ln_alpha, beta) in stocks.items()
    ]
    names = pd.DataFrame({"stock": list(stocks)})
    ages = pd.DataFrame({"age": [4, 5], "proportion": [0.7, 0.3]})
    start = pd.DataFrame({"year": range(2012, 2020), "spawners": 2000})
    return {
        "stocks": names.assign(aggregate=aggregate),
        "posteriors": pd.concat(posteriors, ignore_index=True),
        "ages": names.merge(ages, how="cross"),
        "spawners": names.merge(start, how="cross"),
    }


def aggregate_fits(aggregate="Coast"):
    fits = tables(stocks={aggregate: (1.3, 5e-5)})["posteriors"]
    return fits.rename(columns={"stock": "aggregate"})


def series(stocks=STOCKS, years=60, seed=1):
    """Stocks that rise and fall together around their Sgen, so that a logistic LRP exists."""
    rng = np.random.default_rng(seed)
    shared = rng.normal(0.5, 0.6, years)
    frames = [
        pd.DataFrame(
            {
                "stock": stock,
                "year": np.arange(2020 - years, 2020),
                "spawners": np.round(0.17 / beta * np.exp(shared + rng.normal(0, 0.4, years))),
            }
        )
        for stock, (_, beta) in stocks.items()
    ]
    return pd.concat(frames, ignore_index=True)


def aggregate_series(aggregate="Coast"):
    totals = series().groupby("year", as_index=False)["spawners"].sum()
    ratios = 1 + np.random.default_rng(3).lognormal(0.5, 0.5, len(totals))
    return totals.assign(aggregate=aggregate, total_run=totals["spawners"] * ratios)


def part(name, params=None, **settings):
    """The tables of one part; keys that name an input table are passed as such."""
    inputs = ("series", "aggregate_series", "stocks", "aggregate_fits", "results")
    given = {key: settings.pop(key) for key in inputs if key in settings}
    return reference_points(params or tables(), only=name, settings=settings, **given)


def rows(table, **keys):
    return table[np.logical_and.reduce([table[key] == value for key, value in keys.items()])]


def row(table, **keys):
    found = rows(table, **keys)
    assert len(found) == 1, found
    return found.iloc[0]

"""Write this folder's tables again: `python simulate.py [FOLDER]`.

Every stock and number here is invented.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

SEED = 2025
BROODS = np.arange(1989, 2025)
SEA_ENTRY_AGE = 2
AGE_4_SHARE = 0.8
SMOLT_SURVIVAL = 0.08
LAGS = 3


class Stock(NamedTuple):
    aggregate: str
    ln_alpha: float
    smax: float
    warmth: float = 0.0  # change in log survival for each degree
    delayed: float = 0.0  # effect of each of the three earlier broods, as a share of beta
    has_smolts: bool = False
    has_recruits: bool = True


STOCKS = {
    "Alder": Stock("Early", 1.6, 120_000, warmth=-0.7),
    "Birch": Stock("Early", 2.0, 150_000, delayed=0.5),
    "Cedar": Stock("Late", 1.5, 400_000, has_smolts=True),
    "Dogwood": Stock("Late", 1.5, 15_000, has_recruits=False),
}
FRESHWATER_SD, OWN_SEA_SD, SHARED_SEA_SD = 0.4, 0.2, 0.3


def simulate(stock: Stock, warmth: np.ndarray, sea: np.ndarray, rng: np.random.Generator) -> dict:
    count = len(BROODS)
    spawners = stock.smax * rng.lognormal(-0.7, 0.5, count)  # the first five start the stock off
    smolts, age_4, age_5 = np.empty((3, count))
    for t in range(count):
        if t >= 5:
            spawners[t] = (age_4[t - 4] + age_5[t - 5]) * rng.uniform(0.25, 0.65)
        density = spawners[t] + stock.delayed * spawners[max(t - LAGS, 0) : t].sum()
        growth = stock.ln_alpha - density / stock.smax + rng.normal(0, FRESHWATER_SD)
        smolts[t] = spawners[t] * np.exp(growth) / SMOLT_SURVIVAL
        at_sea = stock.warmth * warmth[t] + sea[t] + rng.normal(0, OWN_SEA_SD)
        recruits = smolts[t] * SMOLT_SURVIVAL * np.exp(at_sea)
        age_4[t] = recruits * rng.beta(40 * AGE_4_SHARE, 40 * (1 - AGE_4_SHARE))
        age_5[t] = recruits - age_4[t]

    def seen(values: np.ndarray, age: int, is_counted: bool) -> pd.Series:
        is_known = is_counted & (BROODS + age <= BROODS[-1])
        return pd.Series(values.round()).where(is_known).astype("Int64")

    return {
        "brood_year": BROODS,
        "spawners": seen(spawners, 0, True),
        "juveniles": seen(smolts, SEA_ENTRY_AGE, stock.has_smolts),
        "recruits_age_4": seen(age_4, 4, stock.has_recruits),
        "recruits_age_5": seen(age_5, 5, stock.has_recruits),
    }


def true_parameters(name: str, stock: Stock) -> dict:
    lagged = {f"beta{lag + 1}": stock.delayed / stock.smax or None for lag in range(LAGS)}
    sigma = np.linalg.norm([FRESHWATER_SD, OWN_SEA_SD, SHARED_SEA_SD, 0.6 * stock.warmth])
    values = {"ln_alpha": stock.ln_alpha, "beta": 1 / stock.smax, "sigma": sigma, **lagged}
    return {"productivity": "simulated", "stock": name, "draw": 1, **values}


def tables() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(SEED)
    warmth = rng.normal(0, 0.6, len(BROODS)).round(2)
    sea = rng.normal(0, SHARED_SEA_SD, len(BROODS))
    broods = pd.concat(
        pd.DataFrame({"stock": name, **simulate(stock, warmth, sea, rng)})
        for name, stock in STOCKS.items()
    )
    covariates = pd.DataFrame({"sea_entry_year": BROODS + SEA_ENTRY_AGE, "sst": 12 + warmth})
    starting = broods.loc[broods["brood_year"] > BROODS[-9], ["stock", "brood_year", "spawners"]]
    shares = {4: AGE_4_SHARE, 5: 1 - AGE_4_SHARE}
    return {
        "brood_table": broods,
        "covariates": covariates[covariates["sea_entry_year"] <= BROODS[-1]],
        "params/stocks": pd.DataFrame(
            {"stock": name, "aggregate": stock.aggregate} for name, stock in STOCKS.items()
        ),
        "params/posteriors": pd.DataFrame(true_parameters(*item) for item in STOCKS.items()),
        "params/ages": pd.DataFrame(
            {"stock": name, "age": age, "proportion": share}
            for name in STOCKS
            for age, share in shares.items()
        ),
        "params/spawners": starting.rename(columns={"brood_year": "year"}),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    (folder / "params").mkdir(parents=True, exist_ok=True)
    for stem, table in tables().items():
        table.to_csv(folder / f"{stem}.csv", index=False, float_format="%.6g", lineterminator="\n")

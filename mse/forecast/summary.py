"""The few lines that the command prints."""

import pandas as pd

from mse.forecast.plan import TOTAL
from mse.forecast.result import Forecast


def summary(result: Forecast) -> str:
    totals = result.totals.set_index(["group", "method"]).loc[[(TOTAL, "correlated")]]
    rows = pd.concat([result.forecast, totals.assign(stock=TOTAL, model="(correlated)")])
    table = rows[["stock", "model", "p10", "p50", "p90", "cycle_mean", "status"]]
    lines = [table.to_string(index=False, na_rep="-", float_format="{:,.0f}".format)]
    if len(result.skipped):
        lines.append(f"skipped.csv says why {len(result.skipped)} candidates could not be run.")
    if flagged := (result.forecast["note"] != "").sum():
        lines.append(f"Selected forecasts with a caution in forecast.csv: {flagged}.")
    return "\n".join(lines)

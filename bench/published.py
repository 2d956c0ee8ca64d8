"""The tables of docs/validation.md: Figures 49 and 50, beside the product's results."""

from pathlib import Path

import pandas as pd

import mse

PUBLISHED = Path(__file__).parents[1] / "tests" / "data" / "published_figures_49_50.csv"
KEYS = ["productivity", "stock", "goal_scale"]


def main() -> None:
    cells = pd.read_csv(PUBLISHED).set_index(KEYS).rename(columns={"percent": "published"})
    for column, name in (("reproduced", "skeena-nass-published"), ("all ages", "skeena-nass")):
        results = mse.run_study(name)
        goals = results.scenarios.dropna(subset="goal_scale")
        shares = results.stock_metrics.query("metric == 'above_upper'").merge(goals)
        cells[column] = 100 * shares.set_index(KEYS)["value"]
        errors = (cells[column] - cells["published"]).abs()
        print(f"{column}: mean absolute error {errors.mean():.2f}")
        print(errors.groupby("productivity").agg(["mean", "max"]).round(1))
        catch = results.aggregate_metrics.query("metric == 'trimmed_mean_catch'").merge(goals)
        print(catch.groupby(["productivity", "aggregate"])["value"].max().round(-3), end="\n\n")
    interim = cells.xs(1.0, level="goal_scale").unstack("productivity").swaplevel(axis=1)
    ages = mse.load_params("skeena-nass").frame("ages").query("age == 6").set_index("stock")
    age_6 = 100 * ages["proportion"].reindex(interim.index, fill_value=0)
    for stock, share in age_6.sort_values(ascending=False, kind="stable").items():
        values = [share, *interim.loc[stock, "long_term"], *interim.loc[stock, "recent"]]
        print(f"| {stock} | " + " | ".join(f"{value:.0f}" for value in values) + " |")


if __name__ == "__main__":
    main()

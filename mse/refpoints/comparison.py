"""The one table of the targets that the approaches imply."""

import pandas as pd

from mse.refpoints.context import Context

ROLES = {
    "aggregate_smsy": "target",
    "sum_smsy": "target",
    "umsy": "limit",
    "profile": "target",
    "equilibrium": "target",
    "simulation": "target",
    "sum_sgen": "limit",
    "status": "limit",
    "logistic": "limit",
    "projection": "limit",
}
NUMBERS = ["spawners", "spawners_low", "spawners_high", "er", "catch", "total_run"]


def comparison(context: Context) -> pd.DataFrame:
    """Approaches that rest on observed series come under the reference productivity, whose
    benchmarks they use."""
    columns = ["aggregate", "productivity", "approach", "role", *NUMBERS, "strategy", "note"]
    table = pd.DataFrame(context.targets).reindex(columns=columns)
    table["productivity"] = table["productivity"].astype(object).fillna(context.reference)
    table["role"] = table["approach"].map(ROLES)
    table["strategy"] = table["strategy"].astype(object).fillna("")
    orders = {
        "aggregate": context.aggregates,
        "productivity": [context.reference, *context.productivities, *table["productivity"]],
        "approach": list(ROLES),
    }

    def position(column: pd.Series) -> pd.Series:
        return column.map(orders[str(column.name)].index)

    table = table.sort_values(list(orders), key=position, ignore_index=True)
    return table.astype(dict.fromkeys(NUMBERS, float))

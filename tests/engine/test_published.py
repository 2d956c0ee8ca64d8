"""Figures 49 and 50 of Pestal & Carr-Harris 2025."""

from pathlib import Path

import pandas as pd
import pytest

import mse

PUBLISHED = Path(__file__).parents[1] / "data" / "published_figures_49_50.csv"


def cells(name):
    results = mse.run_study(mse.load_study(name).replace(output={"fans": []}))
    shares = results.stock_metrics.query("metric == 'above_upper'").merge(results.scenarios)
    table = pd.read_csv(PUBLISHED).merge(shares.dropna(subset="goal_scale"), validate="one_to_one")
    assert len(table) == 400
    return table.assign(error=100 * table["value"] - table["percent"])


def test_the_published_study_matches_the_figures():
    assert cells("skeena-nass-published")["error"].abs().mean() <= 3.2


def test_with_all_ages_the_misses_follow_the_age_6_shares():
    misses = cells("skeena-nass").groupby("stock")["error"].mean()
    assert set(misses.nlargest(2).index) == {"Alastair", "Morice"}


@pytest.mark.parametrize(
    ("name", "n_scenarios"),
    [("skeena-nass", 40), ("skeena-nass-published", 40), ("skeena-nass-full", 10_800)],
)
def test_the_bundled_studies_are_the_reports(name, n_scenarios):
    study = mse.load_study(name)
    assert study.n_scenarios == n_scenarios
    assert [objective.block.name for objective in study.objectives] == ["above_upper"]

"""A forecast's error fed into a study, and a study's rules applied to a forecast."""

import numpy as np
import pandas as pd
import pytest

from mse import load_study, run_study
from mse.errors import InputError
from tests.forecast.simulated import QUANTILES, YEAR, forecast, several

TABLE = several("A", "B", "C", count=40)


def study(aggregates, strategies, *, enhanced=(), **keys):
    names = list(aggregates)
    stocks = pd.DataFrame({"stock": names, "aggregate": list(aggregates.values())})
    curve = {"productivity": "base", "draw": 1, "ln_alpha": 1.5, "beta": 5e-6, "sigma": 0.3}
    years = pd.DataFrame({"year": range(2014, 2019), "spawners": 100_000})
    params = {
        "stocks": stocks.assign(enhanced=stocks.stock.isin(enhanced)),
        "posteriors": stocks[["stock"]].assign(**curve),
        "ages": stocks[["stock"]].assign(age=4, proportion=1.0),
        "spawners": stocks[["stock"]].merge(years, how="cross"),
    }
    return load_study({"strategies": strategies, **keys}, params=params)


def run_of(result, group):
    return result.totals.set_index(["group", "method"]).loc[(group, "correlated"), QUANTILES]


def test_a_study_perceives_runs_with_the_measured_bias_and_cv(tmp_path):
    result = forecast(TABLE, out=tmp_path, groups={"North": ["A", "B"]})
    looped = study(
        {"X": "North", "Y": "South"},
        [{"rule": "fixed_er", "er": 0.3}],
        model={"forecast_error": str(tmp_path / "forecast_error.csv")},
        output={"trajectories": [0]},
        draws=4000,
        reuse_draws=True,
    )
    paths = run_study(looped).trajectories
    measured = result.forecast_error.set_index("name")
    assert abs(measured.cv["North"] - measured.cv["total"]) > 0.02
    for stock, row in {"X": "North", "Y": "total"}.items():
        own = paths[paths.stock == stock]
        ratio = own.perceived_run / own.run
        expected = measured.loc[row, ["bias", "cv"]].tolist()
        assert [ratio.mean() - 1, ratio.std() / ratio.mean()] == pytest.approx(expected, abs=0.007)


def test_rules_are_applied_at_each_quantile_of_their_aggregates_run():
    rules = [
        {"rule": "fixed_er", "er": 0.3},
        {"rule": "fixed_escapement", "goal": 300_000, "er_range": [0.1, 0.6]},
    ]
    own = study({"A": "North", "B": "North", "X": "C", "Y": "Elsewhere"}, rules)
    result = forecast(TABLE, study=own, groups={"Same": ["A", "B"]})
    runs = {"North": run_of(result, "Same"), "C": result.forecast.loc[2, QUANTILES]}
    for aggregate, run in runs.items():
        run, rows = run.to_numpy(float), result.rules[result.rules["aggregate"] == aggregate]
        er = np.r_[[0.3] * 5, np.clip(1 - 300_000 / run, 0.1, 0.6)]
        run = np.tile(run, 2)
        expected = np.column_stack([run, er, run * er, run * (1 - er)])
        assert rows[["run", "er", "catch", "spawners"]].to_numpy() == pytest.approx(expected)
        assert rows.er.nunique() > 2
    assert "No rule is applied to Elsewhere: no group or stock has that name." in result.notes


@pytest.mark.parametrize(("first_year", "lower"), [(2019, 200_000), (2018, 300_000)])
def test_a_cycle_year_rule_takes_the_forecast_years_value(first_year, lower):
    rule = {"rule": "tam", "lower": [100_000, 200_000, 300_000, 400_000]}
    result = forecast(TABLE, YEAR, study=study({"X": "All"}, [rule], first_year=first_year))
    assert result.rules.run.tolist() == pytest.approx(run_of(result, "total").tolist())
    assert result.rules.spawners.to_numpy() == pytest.approx(lower)
    assert any("applied to the total of all stocks" in note for note in result.notes)


def test_a_rule_on_the_wild_run_leaves_out_enhanced_stocks():
    rules = [{"rule": "fixed_escapement", "goal": 1000, "acts_on": "wild"}]
    result = forecast(TABLE, study=study({"A": "North", "B": "North"}, rules, enhanced=["B"]))
    assert result.rules.run.tolist() == pytest.approx(result.forecast.loc[0, QUANTILES].tolist())
    unnamed = forecast(TABLE, study=study({"X": "North", "Y": "North"}, rules, enhanced=["Y"]))
    assert unnamed.rules.empty
    assert "Rules on the wild run are not applied to North" in unnamed.notes[-1]


def test_no_rule_is_applied_to_a_run_that_lacks_a_stock():
    table = TABLE.copy()
    table.loc[table.stock == "B", ["recruits_age_4", "recruits_age_5"]] = np.nan
    own = study({"A": "North", "B": "North"}, [{"rule": "fixed_er", "er": 0.3}])
    result = forecast(table, study=own)
    assert result.rules.empty
    assert "No rule is applied to North, for lack of a forecast of B." in result.notes


def test_a_study_of_other_stocks_is_refused():
    with pytest.raises(InputError, match=r"\(North, South\). List each aggregate's stocks"):
        forecast(TABLE, study=study({"X": "North", "Y": "South"}, [{"rule": "fixed_er", "er": 0}]))

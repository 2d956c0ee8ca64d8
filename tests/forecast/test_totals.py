"""Group totals, cycle means and the measured forecast error."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy import stats

from mse.forecast.totals import completed, joint_draws
from tests.forecast.simulated import QUANTILES, YEAR, broods, forecast, several


@pytest.mark.parametrize(
    ("method", "correlation"), [("summed", 1), ("independent", 0), ("correlated", 0.6)]
)
def test_normal_forecasts_add_as_the_closed_form_says(method, correlation):
    normals = stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    draws = {"A": 100 + 3 * normals, "B": 50 + 4 * normals}
    joint = joint_draws(draws, np.array([[1, 0.6], [0.6, 1]]), 1)
    expected = stats.norm.ppf([0.1, 0.25, 0.5, 0.75, 0.9], 150, np.sqrt(25 + 24 * correlation))
    assert joint.quantiles(["A", "B"], method) == pytest.approx(expected, abs=0.1)


@pytest.fixture(scope="module")
def result():
    """A and B share 64% of their variance in survival; C is on its own."""
    shared = np.random.default_rng(7).normal(0, 0.4, 300)

    def stock(name, seed, common, sigma):
        keys = {"count": 300, "stock": name, "seed": seed, "share": 1.0, "sigma": sigma}
        return broods(lambda t: np.log(3 * t.spawners) + common, **keys)

    table = pd.concat(
        [stock("A", 1, shared, 0.3), stock("B", 2, shared, 0.3), stock("C", 3, 0, 0.5)]
    )
    return forecast(table, models="mrs", groups={"Pair": ["a", "B"], "c": "C"}, draws=10_000)


def test_the_correlation_of_errors_is_recovered_and_widens_the_total(result):
    assert result.correlations.correlation.tolist() == pytest.approx([0.64, 0, 0], abs=0.12)
    pair = result.totals.query("group == 'Pair'").set_index("method")
    width = pair.p90 - pair.p10
    assert width["independent"] < width["correlated"] < width["summed"]
    summed = result.forecast[QUANTILES].iloc[:2].sum()
    assert pair.loc["summed", QUANTILES].tolist() == pytest.approx(summed.tolist())


def test_forecast_error_is_the_mean_and_cv_of_forecast_over_observed(result):
    errors = result.forecast_error.set_index("name")
    assert errors.index.tolist() == ["A", "B", "C", "Pair", "total"]
    ahead = result.hindcasts.query("method == 'one_step_ahead'")
    for name, members in {"C": ["C"], "Pair": ["A", "B"], "total": ["A", "B", "C"]}.items():
        sums = ahead[ahead.stock.isin(members)].groupby("year")[["p50", "observed"]].sum()
        ratio = sums.p50 / sums.observed
        expected = [ratio.mean() - 1, stats.variation(ratio, ddof=1)]
        assert errors.loc[name, ["bias", "cv"]].tolist() == pytest.approx(expected)
    # A median forecast with lognormal error of SD 0.5.
    lognormal = [np.expm1(0.5**2 / 2), np.sqrt(np.expm1(0.5**2))]
    assert errors.loc["C", ["bias", "cv"]].tolist() == pytest.approx(lognormal, abs=0.08)


def test_a_group_is_hindcast_only_in_years_when_most_of_its_fish_are():
    late = broods(stock="B", count=30)
    counts = ["spawners", "recruits_age_4", "recruits_age_5"]

    def years(scale):
        table = pd.concat([broods(count=50), late.assign(**late[counts] * scale)])
        return set(forecast(table).retrospective.query("name == 'total'").year)

    assert years(1e-4) - years(100) == set(range(1999, 2009))


@pytest.mark.parametrize(("scale", "status"), [(0.1, "below"), (1, "within"), (10, "above")])
def test_the_median_is_placed_against_the_cycle_mean(scale, status):
    table = broods(lambda t: np.log(3 * t.spawners), count=60, share=1.0)
    line = table.query("brood_year % 4 == 0 and brood_year < 2016")
    table.loc[table.brood_year == YEAR - 4, "spawners"] = scale * line.recruits_age_4.mean() / 3
    row = forecast(table, models="mrs").forecast.iloc[0]
    mean, sd = line.recruits_age_4.agg(["mean", "std"])
    assert [row.cycle_low, row.cycle_mean, row.cycle_high] == pytest.approx(
        [mean - sd / 2, mean, mean + sd / 2]
    )
    assert row.status == status
    assert (row.survival, row.survival_status) == (pytest.approx(row.mean_survival, 1e-4), "within")


def test_a_stock_without_any_model_is_named_wherever_it_is_missing():
    table = several("A", "B")
    table.loc[table.stock == "B", ["recruits_age_4", "recruits_age_5"]] = np.nan
    result = forecast(table, groups={"Lost": ["B"]})
    assert result.forecast.p50.isna().tolist() == [False, True]
    assert set(result.totals.missing) == {"B"}
    assert result.totals.query("group == 'Lost'").p50.isna().all()
    assert "Left out of every total, for lack of a forecast: B." in result.notes


def test_a_stock_is_unmoved_by_row_order_and_by_other_stocks_and_models():
    table, keys = several("A", "B"), {"evaluation_years": 5}
    alone = forecast(table.query("stock == 'B'"), models="power", **keys).candidates
    among = forecast(table.sample(frac=1, random_state=1), models=["tsa", "power"], **keys)
    own = among.candidates.query("stock == 'B' and model == 'power'").reset_index()
    assert_frame_equal(own[QUANTILES], alone[QUANTILES], check_exact=True)
    reseeded = forecast(table.query("stock == 'B'"), models="power", seed=2, **keys).candidates
    assert 0 < abs(reseeded.p50.item() / alone.p50.item() - 1) < 0.05


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1, 1) | st.just(np.nan), min_size=6, max_size=6))
def test_any_pairwise_estimates_become_a_valid_correlation_matrix(values):
    upper = np.zeros((4, 4))
    upper[np.triu_indices(4, 1)] = values
    observed = upper + upper.T + np.eye(4)
    matrix = completed(observed)
    assert np.linalg.eigvalsh(matrix).min() > -1e-9
    assert matrix.diagonal() == pytest.approx(1)
    if not np.isnan(observed).any() and np.linalg.eigvalsh(observed).min() > 0:
        assert matrix == pytest.approx(observed, abs=1e-9)

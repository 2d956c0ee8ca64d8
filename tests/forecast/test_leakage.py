"""Nothing from a forecast's own future may reach it."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mse.forecast.result import tables_of
from tests.forecast.simulated import QUANTILES, YEAR, broods, forecast, predicted, task

AGES = {"recruits_age_4": 4, "recruits_age_5": 5}
# The first year after which each value could be known.
DELAYS = {**AGES, "spawners": 0, "juveniles": 3, "sst": 3}
COVERED = ["ricker_kalman", "ricker_sst", "power_juv+sibling", "rac", "rj4yr", "rs1"]


def table_with_proxy(count):
    small = broods(stock="B", seed=2, count=count).assign(**dict.fromkeys(AGES, np.nan))
    table = pd.concat([broods(count=count), small], ignore_index=True)
    return table.assign(juveniles=table.juveniles.mask(table.brood_year % 7 == 0))


def altered_from(table, year):
    """Change every value that could not be known before `year`, and add an age."""
    rng, altered = np.random.default_rng(9), table.copy()
    for column, delay in DELAYS.items():
        is_later = table.brood_year + delay >= year
        altered.loc[is_later, column] *= rng.uniform(2, 30, is_later.sum())
    is_seen = (table.brood_year + 6 >= year) & (table.stock == "A")
    return altered.assign(
        recruits_age_6=np.where(is_seen, 500, np.where(table.stock == "A", 0, np.nan))
    )


def run(table, year=YEAR, **keys):
    stocks = {"B": {"proxy": "A"}}
    return forecast(table, year, stocks=stocks, fill_juveniles=True, temperatures="sst", **keys)


def assert_same(first, second):
    for name, frame in tables_of(first).items():
        assert_frame_equal(frame, getattr(second, name), check_exact=True, obj=name)
    assert first.notes == second.notes


def test_no_output_of_any_default_model_depends_on_later_years():
    table, keys = table_with_proxy(34), {"models": None, "evaluation_years": 5}
    result = run(table, **keys)
    assert result.skipped.query("stock == 'A'").empty
    assert_same(result, run(altered_from(table, YEAR), **keys))


@pytest.mark.parametrize("column", DELAYS)
def test_the_last_known_value_does_reach_the_forecast(column):
    table = broods()
    changed = table.copy()
    brood = YEAR - 4 if column == "spawners" else YEAR - 1 - DELAYS[column]
    changed.loc[table.brood_year == brood, column] *= 1.2
    model = "power_juv+sibling" if column in ("juveniles", *AGES) else "ricker_sst"
    assert predicted(changed, model)[2] != pytest.approx(predicted(table, model)[2], rel=1e-4)


@pytest.fixture(scope="module")
def original():
    return run(table_with_proxy(36), models=COVERED)


def test_one_step_ahead_forecasts_and_past_choices_ignore_their_own_future(original):
    altered = run(altered_from(table_with_proxy(36), 2014), models=COVERED)

    def until(result, year):
        ahead = result.hindcasts.query("method == 'one_step_ahead' and year <= @year")
        past = result.retrospective.query("year <= @year and level == 'stock'")
        return [frame.drop(columns="observed").reset_index(drop=True) for frame in (ahead, past)]

    for before, after in zip(until(original, 2014), until(altered, 2014), strict=True):
        assert before.year.nunique() > 10
        assert_frame_equal(before, after, check_exact=True)
    assert not until(original, 2015)[0].equals(until(altered, 2015)[0])


def test_a_past_year_gets_the_forecast_that_the_command_would_have_made_then(original):
    then = run(table_with_proxy(36), 2012, models=COVERED, draws=500)
    replayed = original.retrospective.query("name == 'A' and year == 2012").iloc[0]
    assert (replayed.model, replayed.forecast) == (then.forecast.model[0], then.forecast.p50[0])
    assert original.retrospective.query("name == 'A'").model.nunique() > 1
    ahead = original.hindcasts.query("method == 'one_step_ahead' and year == 2012")
    made = then.candidates.query("stock == 'A'").set_index("model")[QUANTILES]
    assert_frame_equal(ahead.set_index("model")[QUANTILES], made, check_like=True)


def test_the_jackknife_leaves_out_the_return_that_it_predicts():
    table, models = broods(count=36), ["power+sibling", "ricker", "rac", "r1c", "mrs"]
    changed = table.copy()
    for column, age in AGES.items():
        changed.loc[table.brood_year + age == 2016, column] *= 10
    first, second = (
        forecast(t, models=models, evaluation_years=5).hindcasts.query("method == 'jackknife'")
        for t in (table, changed)
    )
    is_same = (first[QUANTILES] == second[QUANTILES]).all(axis=1)
    assert is_same[first.year == 2016].tolist() == [True] * 5
    assert not is_same[(first.year == 2015) & (first.model == "ricker")].item()


def test_last_brood_hides_later_recruits_and_keeps_their_spawners():
    table = broods()
    hidden = table.assign(**{c: table[c].where(table.brood_year <= 2012) for c in AGES})
    result = forecast(table, last_brood=2012)
    assert_frame_equal(result.candidates, forecast(hidden).candidates)
    assert result.candidates.model.tolist() != ["rac"]
    assert not result.candidates.equals(forecast(table).candidates)


def test_a_total_split_by_fixed_shares_is_hidden_until_its_oldest_age_returns():
    table = broods().rename(columns={"recruits_age_4": "recruits"}).drop(columns="recruits_age_5")
    history = task(table, "mrs", ages={4: 0.8, 5: 0.2}).history
    assert history.years[~np.isnan(history.recruits_at[4])].max() == YEAR - 6


def test_a_covariate_of_the_forecast_year_itself_is_hidden():
    table = broods()
    covariates = pd.DataFrame({"sea_entry_year": table.brood_year, "flow": table.sst})
    result = forecast(table, models=["ricker_flow", "rac"], covariates=covariates, sea_entry_age=4)
    assert result.skipped.reason.item().startswith("There is no value of flow for brood 2016")

"""Against the 2018 Fraser sockeye forecast (DFO 2018)."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mse.forecast.entry import forecast_returns
from tests.forecast.simulated import QUANTILES

CORE = ["r1c", "r2c", "rac", "ricker", "power", "larkin"]


@pytest.fixture(scope="module")
def folder(shared_data):
    return shared_data / "fraser"


@pytest.fixture(scope="module")
def result(folder):
    published = pd.read_csv(folder / "published_forecast_2018.csv").set_index("stock").model
    settings = {
        "covariates": folder / "covariates.csv",
        "evaluation_years": 7,  # saves time; the candidates' quantiles do not depend on it
        "groups": {"pair": ["quesnel", "stellako"]},
        "stocks": {s: {"model": published[s], "reason": "DFO"} for s in ("quesnel", "stellako")},
    }
    table = folder / "brood_table_2022.csv"
    return forecast_returns(table, 2018, last_brood=2011, settings=settings, jobs=1)


@pytest.fixture(scope="module")
def compared(folder, result):
    published = pd.read_csv(folder / "published_candidate_forecasts.csv")
    published = published.drop_duplicates(["stock", "model"])
    both = published.merge(result.candidates, on=["stock", "model"], suffixes=("_dfo", ""))
    return both.assign(matches=(both.p50 / both.p50_dfo - 1).abs() <= 0.1)


def test_at_least_30_of_the_38_published_medians_are_matched(compared):
    core = compared[compared.model.isin(CORE)]
    assert len(core) == 38
    assert core.matches.sum() >= 30


def test_every_published_model_is_run_or_skipped_for_its_missing_data(folder, result):
    published = pd.read_csv(folder / "published_candidate_forecasts.csv")
    published = published[published.stock.isin(result.forecast.stock)]
    lacking = published.merge(result.skipped, on=["stock", "model"])
    run = published.merge(result.candidates, on=["stock", "model"])
    assert len(run) + len(lacking) == len(published)
    assert lacking.reason.str.contains("no juvenile count").all()


def test_the_covariate_models_follow_the_published_ones(compared):
    own = compared[compared.model.str.match("ricker_(ei|pi|pdo|frd)")]
    assert len(own) == 19
    assert (own.p50 / own.p50_dfo - 1).abs().median() < 0.1
    plain = compared[compared.model == "ricker"]
    both = own.merge(plain, on="stock", suffixes=("", "_plain"))
    ours, theirs = np.log(both.p50 / both.p50_plain), np.log(both.p50_dfo / both.p50_dfo_plain)
    assert stats.linregress(theirs, ours).slope == pytest.approx(1, abs=0.2)


def test_cycle_means_match_the_published_ones(folder, result):
    published = pd.read_csv(folder / "published_cycle_means.csv").set_index("stock")
    ours = result.forecast.set_index("stock")
    published = published.loc[ours.index]
    assert ours.cycle_mean.tolist() == pytest.approx(published.mean_return_2018_cycle.tolist(), 0.1)


def test_quesnel_and_stellako_add_up_as_in_appendix_3(result):
    summed = np.array([520_922, 919_860, 1_706_899, 3_117_914, 5_606_136])
    independent = np.array([802_886, 1_201_584, 1_916_934, 3_107_526, 5_101_293])
    ours = result.totals.query("group == 'pair'").set_index("method")[QUANTILES]
    assert ours.p50["summed"] == pytest.approx(summed[2], rel=0.1)
    # The ratio tests the adding, apart from any difference in the two stocks' forecasts.
    ratio = ours.loc["independent"] / ours.loc["summed"]
    assert ratio.to_numpy() == pytest.approx(independent / summed, rel=0.07)

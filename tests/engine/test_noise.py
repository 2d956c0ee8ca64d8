"""Each noise process has the moments it claims, recovered from simulated trajectories."""

import numpy as np
import pytest
from scipy import stats

import mse
from mse.engine.streams import Streams
from tests.toy import simulate, toy_frames, toy_study

DRAWS, YEARS = 2_000, 12
SIGMA, PHI, ER = 0.5, 0.6, 0.2
# About four standard errors of a mean, an SD or a correlation from 16,000 values, in SDs.
CLOSE = 0.03


def run(frames=None, **model):
    """With no density dependence and one age, log(run / spawners) is the deviation itself."""
    base = toy_frames(1)
    base["posteriors"][["ln_alpha", "beta", "sigma", "phi"]] = 0.0, 0.0, SIGMA, PHI
    base["stocks"]["recruit_cap"] = np.nan
    base["ages"] = base["stocks"][["stock"]].assign(age=4, proportion=1.0)
    return simulate(
        base | (frames or {}),
        strategies=[{"rule": "fixed_er", "er": ER}],
        model={"productivity": "good", **model},
        draws=DRAWS,
        years=YEARS,
        reuse_draws=True,
    )


def deviations(paths):
    return np.log(paths["run"][..., 4:] / paths["spawners"][..., :-4])


def correlations(values):
    return np.corrcoef(values.reshape(len(values), -1))


def lagged(values, lag):
    return np.corrcoef(values[..., lag:].ravel(), values[..., :-lag].ravel())[0, 1]


def assert_moments(values, mean, sd):
    assert values.mean() == pytest.approx(mean, abs=CLOSE * sd)
    assert values.std() == pytest.approx(sd, rel=CLOSE)


def test_streams_are_standard_normal_and_independent():
    noise = Streams(1, range(8), 8, 15).normals("recruitment", ["a", "b"], with_start=True)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    by_stream = noise.reshape(8, 16, 23, 2, 16).transpose(0, 3, 1, 2, 4).reshape(16, -1)
    np.testing.assert_allclose(np.corrcoef(by_stream), np.eye(16), atol=4 / 5888**0.5)


def test_recruitment_has_the_correlations_of_its_groups():
    values = deviations(run(covariation="groups"))
    expected = np.block(
        [
            [np.full((2, 2), 0.6), np.full((2, 3), -0.2)],
            [np.full((3, 2), -0.2), np.full((3, 3), 0.3)],
        ]
    )
    np.fill_diagonal(expected, 1)
    np.testing.assert_allclose(correlations(values), expected, atol=CLOSE)
    for of_stock in values:
        assert_moments(of_stock, 0, SIGMA)
    assert lagged(values, 1) == pytest.approx(0, abs=CLOSE)


def test_a_pair_of_stocks_overrides_its_groups_and_may_be_perfect():
    table = toy_frames()["correlations"]
    table.loc[3] = ["Birch", "Alder", 1.0, "groups"]
    values = deviations(run({"correlations": table}, covariation="groups"))
    np.testing.assert_allclose(values[0], values[1], atol=1e-6)


@pytest.mark.parametrize(
    ("form", "inflation", "first", "second"),
    [
        ("ar1", (1 - PHI**2) ** -0.5, PHI, PHI**2),
        ("ma1", (1 + PHI**2) ** 0.5, PHI / (1 + PHI**2), 0),
    ],
)
def test_autocorrelated_deviations(form, inflation, first, second):
    values = deviations(run(deviations=form))
    assert_moments(values, 0, SIGMA * inflation)
    assert [lagged(values, 1), lagged(values, 2)] == pytest.approx([first, second], abs=CLOSE)
    assert_moments(deviations(run(deviations=form, sigma_is="stationary")), 0, SIGMA)
    mean_ratio = np.exp(deviations(run(deviations=form, posterior_describes="mean"))).mean()
    assert mean_ratio == pytest.approx(1, abs=0.02)


def test_stock_scalars():
    table = toy_frames()["er_scalars"]
    scalars = run(er_scalars="usual")["realised_er"] / ER
    for values, mean, sd in zip(scalars, table["mean"], table["sd"], strict=True):
        assert_moments(values, mean, sd)
    np.testing.assert_allclose(correlations(scalars), np.eye(5), atol=CLOSE)


def test_stock_scalars_correlate_only_within_an_aggregates_timing_group():
    scalars = run(er_scalars="usual", timing_correlation=0.6)["realised_er"] / ER
    expected = np.eye(5)
    expected[0, 1] = expected[1, 0] = 0.6
    np.testing.assert_allclose(correlations(scalars), expected, atol=CLOSE)
    assert_moments(scalars[1], 0.6, 0.1)


def test_the_aggregate_scalar_is_shared_by_its_stocks():
    scalars = run(aggregate_cv=0.15)["realised_er"] / ER
    assert_moments(scalars[0], 1, 0.15)
    assert (scalars[0] == scalars[2]).all()
    assert correlations(scalars)[0, 3] == pytest.approx(0, abs=CLOSE)


def test_forecast_and_count_errors():
    paths = run(forecast_bias=0.2, forecast_cv=0.3, spawner_bias=-0.1, spawner_cv=0.25)
    assert_moments(paths["perceived_run"][0] / paths["run"][:3].sum(axis=0), 1.2, 1.2 * 0.3)
    assert_moments(paths["observed_spawners"] / paths["spawners"], 0.9, 0.9 * 0.25)


def test_en_route_mortality():
    paths = run(en_route_mortality=0.3, en_route_sd=0.08)
    assert_moments(paths["losses"] / (paths["run"] - paths["catch"]), 0.3, 0.08)


def test_the_productivity_walk_takes_independent_steps():
    walk = deviations(run(productivity_walk_sd=0.1)) - deviations(run())
    steps = np.diff(walk, prepend=0)
    assert_moments(steps, 0, 0.1)
    assert lagged(steps, 1) == pytest.approx(0, abs=CLOSE)


def test_the_capacity_walk_takes_independent_steps():
    posteriors = toy_frames(1)["posteriors"].assign(ln_alpha=1.0, beta=1e-4, sigma=0.0)
    paths = run({"posteriors": posteriors}, capacity_walk_sd=0.1)
    log_smax = np.log(paths["spawners"][..., :-4] / (1 - deviations(paths)))
    assert_moments(np.diff(log_smax, prepend=np.log(1e4)), 0, 0.1)


def test_dirichlet_ages():
    paths = run({"ages": toy_frames()["ages"]}, age_variation="dirichlet", age_concentration=20)
    by_brood = np.array([paths[f"age_{4 + i}"][1, :, i : YEARS - 2 + i] for i in range(3)])
    for shares, p in zip(by_brood / by_brood.sum(axis=0), (0.2, 0.5, 0.3), strict=True):
        assert_moments(shares, p, (p * (1 - p) / 21) ** 0.5)


def test_turning_processes_on_leaves_the_others_numbers_alone():
    first = {"er_scalars": "usual", "aggregate_cv": 0.1, "covariation": "groups", "spawner_cv": 0.2}
    more = {"forecast_cv": 0.3, "en_route_sd": 0.1, "capacity_walk_sd": 0.1, "spawner_lag": 9}
    before, after = run(**first), run(**first, **more, age_variation="dirichlet")
    np.testing.assert_allclose(deviations(after), deviations(before), atol=1e-12)
    np.testing.assert_allclose(after["realised_er"], before["realised_er"], rtol=1e-12)
    miscounts = (paths["observed_spawners"] / paths["spawners"] for paths in (before, after))
    np.testing.assert_allclose(*miscounts, rtol=1e-12)


def test_standard_errors_match_the_spread_between_seeds():
    objective = {
        "name": "ok",
        "above": "upper_benchmark",
        "years": [2027, 2031],
        "probability": 0.5,
    }
    study = toy_study(toy_frames(1), draws=256, reuse_draws=True, objectives=[objective])
    study = study.replace(model={"productivity": "good", "er_scalars": "usual"})
    tables = [mse.run_study(study, seed=seed, jobs=1).aggregate_metrics for seed in range(60)]
    metrics = ["mean_catch", "trimmed_mean_catch", "catch_p10", "catch_p50", "years_below_goal"]
    rows = tables[0]["metric"].isin(metrics)
    spread = np.std([table["value"][rows] for table in tables], axis=0, ddof=1)
    claimed = np.mean([table["mc_se"][rows] for table in tables], axis=0)
    np.testing.assert_allclose(spread, claimed, rtol=3.5 / (2 * 59) ** 0.5)  # the SD's own error

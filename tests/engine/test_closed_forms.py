"""The engine against results that can be worked out by hand."""

import numpy as np
import pytest

import mse
from tests.toy import GOAL_RULE, one_stock_frames, simulate, toy_frames, toy_study


def fixed_er(er):
    return [{"rule": "fixed_er", "er": er}]


@pytest.mark.parametrize("er", [0.0, 0.3, 0.6])
@pytest.mark.parametrize("ages", [{1: 1.0}, {4: 1.0}, {3: 0.2, 4: 0.5, 5: 0.3}])
def test_a_fixed_er_settles_at_the_ricker_equilibrium(er, ages):
    paths = simulate(one_stock_frames(ages=ages), strategies=fixed_er(er), years=300)
    assert paths["spawners"][0, 0, -1] == pytest.approx((1.5 + np.log(1 - er)) / 1e-4, rel=1e-9)


def test_a_fixed_er_settles_at_the_beverton_holt_equilibrium():
    paths = simulate(one_stock_frames(form="beverton_holt"), strategies=fixed_er(0.4), years=300)
    assert paths["spawners"][0, 0, -1] == pytest.approx((0.6 * np.exp(1.5) - 1) / 1e-4, rel=1e-9)


def test_a_fixed_er_settles_at_the_larkin_equilibrium():
    frames = one_stock_frames(beta1=2e-5, beta2=1e-5, beta3=1e-5)
    paths = simulate(frames, strategies=fixed_er(0.4), years=600)
    assert paths["spawners"][0, 0, -1] == pytest.approx((1.5 + np.log(0.6)) / 1.4e-4, rel=1e-9)


def test_a_rate_beyond_the_stocks_productivity_leaves_nothing():
    study = toy_study(one_stock_frames(), strategies=fixed_er(0.9), years=100)
    metrics = mse.run_study(study).stock_metrics.set_index("metric")
    assert metrics.loc["quasi_extinction", "value"] == 1
    assert metrics["mc_se"].isna().all()  # one draw has no spread


@pytest.mark.parametrize(("threshold", "risk"), [(14_999, 0), (15_001, 1)])
def test_the_quasi_extinction_threshold_is_the_studys(threshold, risk):
    frames = one_stock_frames(spawners=15_000)
    study = toy_study(frames, strategies=fixed_er(0.0), quasi_extinction=threshold)
    metrics = mse.run_study(study).aggregate_metrics.set_index("metric")["value"]
    assert metrics["quasi_extinction"] == risk


def test_the_cap_holds_recruits_and_is_counted():
    frames = one_stock_frames()
    frames["stocks"]["recruit_cap"] = 9_000
    study = toy_study(frames, strategies=fixed_er(0.5), output={"trajectories": [0]})
    results = mse.run_study(study)
    assert (results.trajectories["run"] == 9_000).all()
    assert results.info["counts"] == {"stock_years": 12, "clipped_ers": 0, "capped_recruits": 12}


def test_dropped_ages_are_lost_and_not_redistributed():
    frames = one_stock_frames(ages={5: 0.6, 6: 0.4})
    whole, dropped = (
        simulate(frames, strategies=fixed_er(0.2), model={"drop_ages": d}) for d in ([], [6])
    )
    assert dropped["run"][0, 0, 0] == pytest.approx(0.6 * whole["run"][0, 0, 0])


def test_a_zero_run_gives_the_floor_and_no_catch():
    rule = {"rule": "fixed_escapement", "goal": 0, "er_range": [0.1, 0.8]}
    frames = one_stock_frames(spawners=0)
    paths = simulate(frames, strategies=[rule])
    assert (paths["target_er"] == 0.1).all()
    assert not paths["catch"].any()
    metrics = mse.run_study(toy_study(frames, strategies=[rule])).aggregate_metrics
    assert np.isfinite(metrics["value"]).all()


def test_with_errors_off_the_realised_er_is_the_target_and_the_goal_is_hit():
    rule = GOAL_RULE | {"er_range": [0, 1]}
    paths = simulate(strategies=[rule])
    assert (paths["realised_er"] == paths["target_er"]).all()
    run, spawners = paths["run"][:3].sum(axis=0), paths["spawners"][:3].sum(axis=0)
    np.testing.assert_allclose(spawners, np.minimum(run, 30_000), rtol=1e-12)
    results = mse.run_study(toy_study(strategies=[rule]))
    metrics = results.aggregate_metrics.set_index(["scenario_id", "aggregate", "metric"])["value"]
    assert metrics[0, "North", "years_below_goal"] == pytest.approx((run < 30_000).mean())


def test_two_negative_scalars_make_no_catch():
    frames = toy_frames()
    frames["er_scalars"][["mean", "sd"]] = 0.0, 1.0
    model = {"er_scalars": "usual"}
    alone = simulate(frames, strategies=fixed_er(0.3), model=model)["catch"]
    both = simulate(frames, strategies=fixed_er(0.3), model=model | {"aggregate_cv": 3})["catch"]
    assert (alone == 0).mean() == pytest.approx(0.5, abs=0.05)
    assert not both[alone == 0].any()


def test_reassessment_recovers_the_true_benchmark_from_perfect_data():
    frames = one_stock_frames(ln_alpha=1.3, beta=5e-4, spawners=[300, 900, 2000, 3500] * 2)
    frames["stocks"]["lower_benchmark"] = 1_000
    model = {"reassess_every": 10}
    benchmark = simulate(frames, strategies=fixed_er(0.3), model=model)["perceived_lower_benchmark"]
    assert benchmark[0, 0, 9] == 1_000
    assert benchmark[0, 0, 10] == pytest.approx(346.648842, abs=1e-6)  # Pestal & Carr-Harris 2025


def test_a_rule_never_sees_the_future():
    """A collapse of the 2026 brood, which first returns in 2028, leaves earlier decisions alone."""
    model = {"forecast_cv": 0.3, "spawner_cv": 0.2, "reassess_every": 1, "reassess_min_pairs": 4}
    model |= {"reassess_updates": "both", "regime_year": 2026}
    rule = GOAL_RULE | {"weak_stock_cut": 0.5, "max_er_change": 0.2}
    calm, changed = (
        simulate(strategies=[rule], model=model | {"productivity_shift": shift})["target_er"]
        for shift in (0.1, -0.9)
    )
    assert (calm[..., :8] == changed[..., :8]).all()
    assert (calm[..., 8] != changed[..., 8]).any()

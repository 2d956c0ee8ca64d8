"""Small made-up parameter sets and studies."""

import numpy as np
import pandas as pd

import mse

FIRST_YEAR = 2020
STOCKS = ["Alder", "Birch", "Cedar", "Dogwood", "Elm"]
GOAL_RULE = {
    "rule": "fixed_escapement",
    "goal": {"North": 30_000, "South": 12_000},
    "er_range": [0.1, 0.7],
}


def toy_frames(draws=40, seed=0):
    """Five stocks in two aggregates, with every optional table but `recruits` and `history`."""
    random = np.random.default_rng(seed)
    smax = np.array([20_000, 5_000, 15_000, 9_000, 400])
    stocks = pd.DataFrame(
        {
            "stock": STOCKS,
            "aggregate": ["North"] * 3 + ["South"] * 2,
            "group": ["coast", "coast", "inland", "inland", "inland"],
            "timing": ["early", "early", "late", "early", ""],
            "generation": [4, 5, 4, 5, 3],
            "recruit_cap": [70_000, 20_000, np.nan, 30_000, 1_500],
            "lower_benchmark": [9_000, 3_000, 8_000, 4_000, 150],
            "upper_benchmark": [14_000, 3_500, 9_000, 6_000, 250],
        }
    )
    posteriors = pd.concat(
        pd.DataFrame(
            {
                "productivity": level,
                "stock": stock,
                "draw": np.arange(1, draws + 1),
                "ln_alpha": random.normal(mean, 0.2, draws),
                "beta": random.lognormal(0, 0.2, draws) / capacity,
                "sigma": random.uniform(0.3, 0.7, draws),
                "phi": random.uniform(-0.2, 0.7, draws),
                "age_concentration": random.uniform(10, 60, draws),
            }
        )
        for level, mean in (("good", 1.4), ("poor", 0.7))
        for stock, capacity in zip(STOCKS, smax, strict=True)
    )
    shares = [
        {4: 0.6, 5: 0.4},
        {4: 0.2, 5: 0.5, 6: 0.3},
        {4: 1.0},
        {3: 0.3, 5: 0.7},
        {2: 0.5, 3: 0.5},
    ]
    ages = [(s, a, p) for s, own in zip(STOCKS, shares, strict=True) for a, p in own.items()]
    spawners = [
        (stock, year, round(capacity * random.lognormal(-0.4, 0.5)))
        for stock, capacity in zip(STOCKS, smax, strict=True)
        for year in range(FIRST_YEAR - 9, FIRST_YEAR)
    ]
    pairs = [("coast", "coast", 0.6), ("inland", "coast", -0.2), ("inland", "inland", 0.3)]
    return {
        "stocks": stocks,
        "posteriors": posteriors.reset_index(drop=True),
        "ages": pd.DataFrame(ages, columns=["stock", "age", "proportion"]),
        "spawners": pd.DataFrame(spawners, columns=["stock", "year", "spawners"]),
        "er_scalars": pd.DataFrame(
            {
                "set": "usual",
                "stock": STOCKS,
                "mean": [1.0, 0.6, 1.3, 0.9, 1.1],
                "sd": [0.1, 0.1, 0.25, 0.15, 0.2],
            }
        ),
        "correlations": pd.DataFrame(pairs, columns=["a", "b", "correlation"]).assign(set="groups"),
    }


def one_stock_frames(ln_alpha=1.5, beta=1e-4, sigma=0.0, ages=None, spawners=5_000, **more):
    """One stock with one posterior draw."""
    ages = ages or {4: 1.0}
    posterior = {"productivity": "only", "stock": "Solo", "draw": [1]}
    return {
        "stocks": pd.DataFrame({"stock": ["Solo"], "aggregate": "River"}),
        "posteriors": pd.DataFrame(
            posterior | {"ln_alpha": ln_alpha, "beta": beta, "sigma": sigma} | more
        ),
        "ages": pd.DataFrame({"stock": "Solo", "age": ages.keys(), "proportion": ages.values()}),
        "spawners": pd.DataFrame(
            {"stock": "Solo", "year": range(FIRST_YEAR - 8, FIRST_YEAR), "spawners": spawners}
        ),
    }


def toy_study(frames=None, **keys):
    settings = {"strategies": [GOAL_RULE], "output": {"fans": []}, "years": 12} | keys
    return mse.load_study(settings, params=frames or toy_frames())


def simulate(frames=None, **keys):
    """The first scenario's trajectories, by variable: stocks x draws x years."""
    study = toy_study(frames, output={"fans": [], "trajectories": [0]}, **keys)
    return as_arrays(mse.run_study(study, jobs=1).trajectories)


def as_arrays(trajectories):
    ordered = trajectories.sort_values(["stock", "draw", "year"])
    shape = [ordered[key].nunique() for key in ("stock", "draw", "year")]
    return {name: ordered[name].to_numpy().reshape(shape) for name in ordered.columns[4:]}


def write_study(folder, text, frames=None):
    """A study file beside its parameter set, saved as CSV."""
    (folder / "params").mkdir(exist_ok=True)
    for name, frame in (frames or toy_frames()).items():
        frame.to_csv(folder / "params" / f"{name}.csv", index=False)
    path = folder / "study.toml"
    path.write_text(f'params = "params"\n{text}', encoding="utf-8")
    return path

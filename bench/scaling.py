"""Time and memory of whole processes as skeena-nass-full grows tenfold in each direction."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
import tomli_w
from processes import Cost, run_python

import mse

TIMES = 10


def write_more_stocks(params: mse.ParameterSet, folder: Path) -> None:
    """Ten copies of each stock, in the same aggregates and groups."""

    def copies(frame: pd.DataFrame) -> pd.DataFrame:
        names = {stock: f"{stock} " for stock in params.stocks}
        return pd.concat(
            frame.replace(
                {
                    key: {old: f"{new}{i}" for old, new in names.items()}
                    for key in ("stock", "a", "b")
                }
            )
            for i in range(TIMES)
        ).drop_duplicates()

    mse.load_params({name: copies(params.frame(name)) for name in params.tables}).write(folder)


def main(scratch: Path) -> None:
    study = mse.load_study("skeena-nass-full")
    base = dict(study.given)
    write_more_stocks(study.params, scratch / "many")
    changes = {
        "as bundled": {},
        "108,000 scenarios": {
            "model": {},
            "grid": {"max_er": [0.9 + i / 100 for i in range(TIMES)], **base["grid"]},
        },
        "20,000 draws": {"draws": TIMES * base["draws"], "reuse_draws": True},
        "150 years": {"years": TIMES * base["years"]},
        "200 stocks": {"params": "many", "model": {"repair_correlations": True}},
    }

    def run(keys: dict) -> Cost:
        path, out = scratch / "study.toml", scratch / "results"
        path.write_text(tomli_w.dumps(base | keys), encoding="utf-8")
        shutil.rmtree(out, ignore_errors=True)
        return run_python("-m", "mse", "run", path, "--out", out)

    run({})
    first = sorted(run({}) for _ in range(3))[1]
    for name, keys in changes.items():
        cost = run(keys) if keys else first
        print(f"{name}: {cost}, {cost.seconds / first.seconds:.1f}x the time", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

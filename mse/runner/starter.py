"""A small study to start from, with its parameter set as CSV files that Excel can edit."""

import shutil
from pathlib import Path

from mse.bundled import bundled
from mse.folders import output_folder
from mse.inputs.params import load_params

_AGGREGATE = "Nass"
_PRODUCTIVITIES = ("long_term", "recent")
_DRAWS = 500


def init_study(folder: str | Path) -> Path:
    """Write the example into a new or empty folder, and give the path of its study file."""
    source = load_params(bundled("params")["skeena-nass"])
    frames = {name: source.frame(name) for name in source.tables}
    stocks = frames["stocks"][frames["stocks"]["aggregate"] == _AGGREGATE]
    names = [*stocks["stock"], *stocks["group"]]
    for name, frame in frames.items():
        frames[name] = frame[frame.filter(["stock", "a", "b"]).isin(names).all(axis=1)]
    posteriors = frames["posteriors"][frames["posteriors"]["productivity"].isin(_PRODUCTIVITIES)]
    frames["posteriors"] = posteriors[posteriors["draw"] < posteriors["draw"].min() + _DRAWS]
    with output_folder(Path(folder), overwrite=None) as scratch:
        shutil.copyfile(bundled("examples")["starter"] / "study.toml", scratch / "study.toml")
        (scratch / "params").mkdir()
        for name, frame in frames.items():
            frame.to_csv(scratch / "params" / f"{name}.csv", index=False, float_format="%.8g")
    return Path(folder) / "study.toml"

"""Write the tables, figures and page, leaving nothing of an earlier run to be mistaken for them."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from mse import __version__
from mse.errors import InputError
from mse.folders import refuse_if_locked
from mse.refpoints.context import Context
from mse.refpoints.page import write_page
from mse.report.files import write_csv

_RECORD = "refpoints.json"


def write_output(
    context: Context, tables: Mapping[str, pd.DataFrame], scratch: Path, out: Path
) -> list[Path]:
    """Fill `scratch`, and return the files of the last run in `out` that it does not replace."""
    for name, table in tables.items():
        write_csv(table, scratch / f"{name}.csv")
    write_page(context, tables, scratch)
    written = _files(scratch)
    record = {
        "version": __version__,
        "input_hashes": context.posteriors.params.hashes if context.posteriors else {},
        "settings": context.settings.model_dump(),
        "files": sorted(written),
    }
    text = json.dumps(record, indent=2, default=str)
    (scratch / _RECORD).write_text(text + "\n", encoding="utf-8")
    earlier = _recorded_files(out)
    stale = [out / name for name in _files(out) if name in earlier and name not in written]
    for path in stale:
        refuse_if_locked(path)
    return stale


def _files(folder: Path) -> list[str]:
    paths = [*folder.glob("*"), *folder.glob("figures/*")]
    return [path.relative_to(folder).as_posix() for path in paths if path.is_file()]


def _recorded_files(out: Path) -> list[str]:
    try:
        return list(json.loads((out / _RECORD).read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return []


def refuse_replacing_inputs(
    inputs: Iterable[Any], scratch: Path, out: Path, stale: list[Path]
) -> None:
    doomed = {path.resolve() for path in (*stale, *(out / name for name in _files(scratch)))}
    for source in inputs:
        if isinstance(source, str | Path) and Path(source).resolve() in doomed:
            raise InputError(
                f"{source}: this input has the name of an output, and would be lost. Rename it, "
                "or write to another folder."
            )


def remove_stale(stale: list[Path]) -> None:
    for path in stale:
        path.unlink(missing_ok=True)

"""Where a run's tables go: to memory, or to a folder that looks complete only once it is."""

import json
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from mse import __version__
from mse.errors import InputError, listing
from mse.folders import refuse_if_locked
from mse.inputs.study import Study
from mse.inputs.tables import find_table
from mse.runner.custom_rules import has_custom_rule
from mse.runner.journal import Journal
from mse.runner.kernel_cache import engine_hash
from mse.runner.metrics import Measured
from mse.runner.results import INFO_FILE, TABLES, UNFINISHED, Results, load_results
from mse.runner.simulator import Simulator

_INPUTS_FILE = "inputs.json"
_JOURNAL_FILE = "journal.bin"
_LOCK_FILE = ".lock"
_RESULT_FILES = (INFO_FILE, *(f"{name}.parquet" for name in TABLES))


class MemoryStore:
    def __init__(self) -> None:
        self._tables: dict[str, list[pa.Table]] = defaultdict(list)
        self._makers: dict[str, Callable[[], pa.Table]] = {}

    def earlier_parts(self, simulator: Simulator) -> Iterator[Measured]:
        return iter(())

    def keep(self, part: Measured) -> None:
        """There is nothing to resume from in memory."""

    def write(self, name: str, table: pa.Table) -> None:
        self._tables[name].append(table)

    def defer(self, name: str, make: Callable[[], pa.Table]) -> None:
        """Make this table only if it is asked for."""
        self._makers[name] = make

    def finish(self, info: dict[str, Any]) -> Results:
        made = {name: partial(pa.concat_tables, parts) for name, parts in self._tables.items()}
        return Results(info, {**made, **self._makers})


class FolderStore:
    """Tables grow in a hidden folder, beside a journal from which they can be rebuilt."""

    def __init__(self, out: Path, open_files: ExitStack) -> None:
        self._out, self._work, self._open_files = out, out / UNFINISHED, open_files
        self._writers: dict[str, Any] = {}

    def earlier_parts(self, simulator: Simulator) -> Iterator[Measured]:
        self._journal = Journal(self._work / _JOURNAL_FILE, simulator)
        self._open_files.callback(self._journal.close)
        return self._journal.replay()

    def keep(self, part: Measured) -> None:
        self._journal.append(part)

    def write(self, name: str, table: pa.Table) -> None:
        import pyarrow.parquet as pq

        if name not in self._writers:
            # Dictionaries and statistics pay only for keys. Without the Arrow schema, readers get
            # plain text and not factors.
            keys = [f.name for f in table.schema if not pa.types.is_floating(f.type)]
            self._writers[name] = pq.ParquetWriter(
                self._work / f"{name}.parquet",
                table.schema,
                use_dictionary=keys,
                write_statistics=["scenario_id"],
                store_schema=False,
            )
            self._open_files.callback(self._writers[name].close)
        self._writers[name].write_table(table)

    def finish(self, info: dict[str, Any]) -> Results:
        self._open_files.close()
        text = json.dumps(info, indent=2, ensure_ascii=False) + "\n"
        (self._work / INFO_FILE).write_text(text, encoding="utf-8")
        for name in _RESULT_FILES:
            refuse_if_locked(self._out / name)
        for name in _RESULT_FILES:  # run.json goes first and comes back last
            (self._out / name).unlink(missing_ok=True)
        for name in (*(f"{name}.parquet" for name in self._writers), INFO_FILE):
            (self._work / name).replace(self._out / name)
        shutil.rmtree(self._work)
        return Results(info, self._out.resolve())


@contextmanager
def folder_store(
    out: Path, study: Study, overwrite: bool, resume: bool
) -> Iterator[FolderStore | Results]:
    """Hold the folder for one run. Gives its results instead, if there is nothing to resume."""
    with _lock(out):
        if finished := _prepare(out, study, overwrite, resume):
            yield finished
            return
        open_files = ExitStack()
        try:
            yield FolderStore(out, open_files)
        except BaseException:
            with suppress(OSError):  # a full disk fails again on closing
                open_files.close()
            _clear_up(out / UNFINISHED, study)
            raise


@contextmanager
def _lock(out: Path) -> Iterator[None]:
    """The system releases the lock if the process is killed."""
    from filelock import FileLock, Timeout

    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: this is a file. Give a folder for the results.")
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / _LOCK_FILE, timeout=0).acquire()
    except Timeout:
        raise InputError(
            f"{out}: another run is writing to this folder. Wait for it, or choose another folder."
        ) from None
    with lock:
        yield


def _prepare(out: Path, study: Study, overwrite: bool, resume: bool) -> Results | None:
    if find_table(out, "posteriors"):  # the results' stocks table would clash with its own
        raise InputError(f"{out}: this folder holds a parameter set. Choose another folder.")
    work = out / UNFINISHED
    inputs = {**study.hashes, "mse's version": __version__ + engine_hash(), "numpy": np.__version__}
    if resume and (work / _INPUTS_FILE).exists():
        _check_unchanged(out, study, json.loads((work / _INPUTS_FILE).read_bytes()), inputs)
        return None
    if resume and (out / INFO_FILE).exists():
        finished = load_results(out)
        _check_unchanged(out, study, finished.info["input_hashes"], study.hashes)
        return finished
    if not overwrite:
        if (work / _INPUTS_FILE).exists():
            raise InputError(
                f"{out}: the folder holds an unfinished run. Add --resume to finish it, or "
                "--overwrite to start again."
            )
        if existing := [name for name in _RESULT_FILES if (out / name).exists()]:
            raise InputError(
                f"{out}: the folder already holds results ({existing[0]}). Choose another folder, "
                "or add --overwrite to replace them."
            )
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir()
    (work / "new").write_text(json.dumps(inputs), encoding="utf-8")
    (work / "new").replace(work / _INPUTS_FILE)
    return None


def _check_unchanged(out: Path, study: Study, then: dict[str, str], now: dict[str, str]) -> None:
    if has_custom_rule(study.strategies):
        raise InputError(
            f"{out}: a study with a custom rule cannot resume, as the function may have changed. "
            "Run it again with overwrite=True."
        )
    if changed := [name for name in {**then, **now} if then.get(name) != now.get(name)]:
        raise InputError(
            f"{out}: cannot resume, as these changed since the run began: {listing(changed)}. "
            "Undo the change, or use --overwrite to start again."
        )


def _clear_up(work: Path, study: Study) -> None:
    """After a failure, keep only what a resumed run can use."""
    journal = work / _JOURNAL_FILE
    if has_custom_rule(study.strategies) or not journal.exists() or not journal.stat().st_size:
        shutil.rmtree(work, ignore_errors=True)
    for path in work.glob("*.parquet"):
        with suppress(OSError):
            path.unlink()

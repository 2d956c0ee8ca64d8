"""Write a command's output so that nothing is overwritten unasked or left half-written."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mse.errors import InputError


@contextmanager
def output_folder(out: Path, overwrite: bool | None = False) -> Iterator[Path]:
    """Yield a scratch folder whose contents move into `out` only if the block succeeds.

    Without `overwrite`, `out` must be new or empty. With it, only files of the same name are
    replaced: whatever else the user keeps there stays. None is for a command with no such flag.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: this is a file. Give a folder for the output.")
    if out.exists() and any(out.iterdir()) and not overwrite:
        or_else = "" if overwrite is None else ", or add --overwrite to replace its files"
        raise InputError(f"{out}: the folder is not empty. Choose another{or_else}.")
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=out))
    try:
        yield scratch
        _move_files(scratch, out)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if is_new:
            with suppress(OSError):  # not empty: the output is in place
                out.rmdir()


def _move_files(scratch: Path, out: Path) -> None:
    files = [path for path in sorted(scratch.rglob("*")) if path.is_file()]
    moves = {path: out / path.relative_to(scratch) for path in files}
    for target in moves.values():
        refuse_if_locked(target)
    for path, target in moves.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)


def refuse_if_locked(path: Path) -> None:
    """Windows locks a file that Excel has open: find that out before replacing any other."""
    if not path.is_file():
        return
    try:
        path.open("r+b").close()
    except PermissionError:
        raise InputError(
            f"{path}: the file cannot be replaced. Close it in Excel or any other program, "
            "and try again."
        ) from None

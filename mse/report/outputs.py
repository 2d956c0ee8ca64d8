"""Replace an earlier report, but never a file that someone has edited or put in its place."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mse.errors import InputError, listing
from mse.folders import output_folder

_MANIFEST = ".report-files.json"


@contextmanager
def report_folder(out: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a scratch folder for the report, which then takes the place of the one in `out`."""
    earlier = _read_manifest(out)
    with output_folder(out, overwrite=True) as scratch:
        yield scratch
        written = _fingerprints(scratch)
        present = {name: _fingerprint(out / name) for name in written if (out / name).exists()}
        edited = [n for n, found in present.items() if found not in (earlier.get(n), written[n])]
        if edited and not overwrite:
            raise InputError(
                f"{out}: {listing(edited)} would be replaced, but mse report did not leave "
                f"{'them' if edited[1:] else 'it'} that way. To keep the changes, rename "
                f"{'them' if edited[1:] else 'it'} or choose another --out; or add --overwrite."
            )
        (scratch / _MANIFEST).write_text(json.dumps(written, indent=1), encoding="utf-8")
    _remove_stale(out, earlier, written)


def _remove_stale(out: Path, earlier: dict[str, str], written: dict[str, str]) -> None:
    """Left there, an unedited figure from an earlier report would pass for part of this one."""
    for path in [*out.glob("tables/*"), *out.glob("figures/*")]:
        name = path.relative_to(out).as_posix()
        if name in earlier and name not in written and _fingerprint(path) == earlier[name]:
            with suppress(PermissionError):  # open in another program
                path.unlink()


def _read_manifest(out: Path) -> dict[str, str]:
    try:
        manifest = json.loads((out / _MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return manifest if isinstance(manifest, dict) else {}


def _fingerprints(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): _fingerprint(path) for path in files}


def _fingerprint(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else "not a file"

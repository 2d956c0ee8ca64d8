"""From a fit file to a parameter set, whichever model it names."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse.bundled import locate
from mse.errors import InputError, suggestion
from mse.fit.output import write_fit
from mse.fit.result import Fit, FitOptions
from mse.folders import output_folder
from mse.inputs.params import refuse_stale_tables
from mse.inputs.settings import place, read_toml

_NUMPYRO_MODELS = ("state_space", "run_reconstruction", "hierarchical")
_MODELS = ("single_stock", *_NUMPYRO_MODELS)


def fit_params(
    source: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    draws: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    plots: bool = True,
    overwrite: bool = False,
) -> Fit:
    """Fit spawner-recruit models and build a parameter set.

    `source` is a fit file, a bundled name, or a dict in the fit file's keys. With `out`, the set,
    its diagnostics and its plots are written to that folder. A fit that has not converged raises
    a RuntimeWarning.
    """
    options = FitOptions(draws, seed, jobs)
    fit = fit_and_write(source, out, options, plots=plots, overwrite=overwrite)
    if not fit.converged:
        warnings.warn("\n".join(fit.warnings), RuntimeWarning, stacklevel=2)
    return fit


def fit_and_write(
    source: str | Path | Mapping[str, Any],
    out: str | Path | None,
    options: FitOptions,
    *,
    plots: bool,
    overwrite: bool,
) -> Fit:
    if options.jobs is not None and options.jobs < 1:
        raise InputError(f"jobs: {options.jobs} is too small. Give 1 or more.")
    if isinstance(source, Mapping):
        raw, path = dict(source), Path("fit settings")
    else:
        path = locate(source, "fits")
        raw = read_toml(path)
    if out is None:
        return _fit(raw, path, options)
    with output_folder(Path(out), overwrite) as scratch:
        fit = _fit(raw, path, options)
        write_fit(fit, scratch, plots=plots, jobs=options.jobs)
        refuse_stale_tables(Path(out), scratch)
    return fit


def _fit(raw: dict[str, Any], path: Path, options: FitOptions) -> Fit:
    model = raw.get("model", _MODELS[0])
    if model not in _MODELS:
        mend = suggestion(str(model), _MODELS)
        raise InputError(f"{place(path, 'model')}: unknown model {model!r}. {mend}")
    if model in _NUMPYRO_MODELS:
        from mse.fit.statespace.entry import fit_with_numpyro

        return fit_with_numpyro(raw, path, options)
    from mse.fit.single_stock import fit_single_stocks

    return fit_single_stocks(raw, path, options)

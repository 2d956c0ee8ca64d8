"""Ricker benchmarks for each posterior draw."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

from mse.engine.ricker import benchmark_formulas

_umsy_smsy_sgen = benchmark_formulas(np.exp, lambda x: lambertw(x).real)


def ricker_benchmarks(ln_alpha: ArrayLike, beta: ArrayLike) -> dict[str, np.ndarray]:
    """smsy, sgen, umsy, smax and seq, in fish where beta is per fish; NaN where undefined."""
    ln_alpha, beta = np.broadcast_arrays(np.asarray(ln_alpha, float), np.asarray(beta, float))
    beta = np.where(beta > 0, beta, np.nan)
    ln_alpha = np.where((ln_alpha > 0) & (beta > 0), ln_alpha, np.nan)
    umsy, smsy, sgen = _umsy_smsy_sgen(ln_alpha, beta)
    return {"smsy": smsy, "sgen": sgen, "umsy": umsy, "smax": 1 / beta, "seq": ln_alpha / beta}

"""The closed forms of the Ricker benchmarks, shared by NumPy code and the kernel."""

from collections.abc import Callable
from typing import Any

Function = Callable[[Any], Any]


def benchmark_formulas(exp: Function, lambert_w: Function) -> Callable[[Any, Any], Any]:
    """A function of (ln_alpha, beta) giving (Umsy, Smsy, Sgen).

    Arrays and the kernel's lanes each bring their own `exp` and principal Lambert W.
    """

    def umsy_smsy_sgen(ln_alpha: Any, beta: Any) -> tuple[Any, Any, Any]:
        umsy = 1.0 - lambert_w(exp(1.0 - ln_alpha))
        return umsy, umsy / beta, -lambert_w(-umsy * exp(-ln_alpha)) / beta

    return umsy_smsy_sgen

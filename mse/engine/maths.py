"""Elementary functions of lanes. The C library's would take the draws one at a time."""

import math

from mse.engine.lanes import (
    Lanes,
    Mask,
    add_to_exponent,
    exponent_bits,
    fma,
    maximum,
    minimum,
    stage,
    where,
)
from mse.engine.ricker import benchmark_formulas

TINY = 1e-300

# Adding this rounds to a whole number, and leaves that number in the sum's low bits.
_ROUNDER = 1.5 * 2.0**52
_LN2 = math.log(2)
_LOG2_E = 1 / _LN2
_SQRT2 = math.sqrt(2)
# Chebyshev fit of (exp(r) - 1) / r for |r| <= ln(2)/2, highest power first.
_EXP = (
    2.762511557828763e-06,
    2.4876178959085513e-05,
    0.00019841208732536384,
    0.001388882165071769,
    0.008333333353729397,
    0.0416666668910917,
    0.1666666666664829,
    0.49999999999797773,
)


@stage
def clip(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return minimum(maximum(x, low), high)


@stage
def count(mask: Mask) -> Lanes:
    return where(mask, 1.0, 0.0)


@stage
def tally(so_far: Lanes, mask: Mask) -> Lanes:
    return where(mask, so_far + 1.0, so_far)


@stage
def ratio(part: Lanes, whole: Lanes) -> Lanes:
    """part / whole, with 0 / 0 as 0."""
    return part / maximum(whole, TINY)


@stage
def exp(x: Lanes) -> Lanes:
    """Good to 1e-13 from -708 to 709, the range of ordinary floats, and level beyond."""
    x = clip(x, -708.0, 709.0)
    holder = fma(x, _LOG2_E, _ROUNDER)
    r = fma(_ROUNDER - holder, _LN2, x)
    series = fma(fma(fma(fma(_EXP[0], r, _EXP[1]), r, _EXP[2]), r, _EXP[3]), r, _EXP[4])
    series = fma(fma(fma(series, r, _EXP[5]), r, _EXP[6]), r, _EXP[7])
    return add_to_exponent(fma(fma(series, r, 1.0), r, 1.0), holder)


@stage
def log(x: Lanes) -> Lanes:
    """Zero is taken as TINY."""
    x = maximum(x, TINY)
    power = exponent_bits(x * _SQRT2) - (2.0**52 + 1023)
    near_one = add_to_exponent(x, _ROUNDER - power)
    z = (near_one - 1.0) / (near_one + 1.0)
    z2 = z * z
    series = fma(fma(fma(fma(2 / 19, z2, 2 / 17), z2, 2 / 15), z2, 2 / 13), z2, 2 / 11)
    series = fma(fma(fma(fma(series, z2, 2 / 9), z2, 2 / 7), z2, 2 / 5), z2, 2 / 3)
    return fma(power, _LN2, z * fma(series, z2, 2.0))


@stage
def lambert_w(x: Lanes) -> Lanes:
    """The principal branch from -0.25 to e, all that Ricker benchmarks need, by Halley's method."""
    w = log(1.0 + x)
    for _ in range(3):
        growth = exp(w)
        miss = w * growth - x
        w -= miss / (growth * (w + 1.0) - (w + 2.0) * miss / (2.0 * w + 2.0))
    return w


umsy_smsy_sgen = stage(benchmark_formulas(exp, lambert_w))

"""Logarithm and exponential without branches or library calls, which would keep a loop from vectorising."""

import math

import numpy as np

from netsolve.compiled import bits_of, float_from, inlined, uncompiled_as

LN2 = math.log(2)
LN2_HIGH = 0.693145751953125  # few enough bits that a whole multiple is exact
LN2_LOW = 1.4286068203094173e-06
ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
ONE_BITS = 0x3FF0000000000000
MANTISSA = (1 << 52) - 1
# Added to a small number, this leaves the nearest integer in the low bits. AVX2 cannot convert 64-bit integers.
SHIFTER = 1.5 * 2.0**52
SHIFTER_BITS = 0x4338000000000000


@uncompiled_as(np.log)
@inlined
def log(x: float) -> float:
    """Natural logarithm of a positive normal number, to a few units in the last place."""
    bits = bits_of(x) + (ONE_BITS - ROOT_HALF_BITS)
    exponent = float_from((bits >> 52) + SHIFTER_BITS) - (SHIFTER + 1023.0)
    mantissa = float_from((bits & MANTISSA) + ROOT_HALF_BITS)
    s = (mantissa - 1.0) / (mantissa + 1.0)  # ln(m) = 2 artanh(s), with |s| < 0.172
    z = s * s
    w = z * z
    even = 2.0 + w * (2 / 5 + w * (2 / 9 + w * (2 / 13 + w * (2 / 17))))
    odd = 2 / 3 + w * (2 / 7 + w * (2 / 11 + w * (2 / 15 + w * (2 / 19))))
    return exponent * LN2 + s * (even + z * odd)


@uncompiled_as(np.exp)
@inlined
def exp(x: float) -> float:
    """e to the power x, for |x| < 700."""
    shifted = x * (1 / LN2) + SHIFTER
    whole = shifted - SHIFTER
    r = (x - whole * LN2_HIGH) - whole * LN2_LOW
    z = r * r
    even = 1.0 + z * (1 / 2 + z * (1 / 24 + z * (1 / 720 + z * (1 / 40320 + z * (1 / 3628800 + z * (1 / 479001600))))))
    odd = 1.0 + z * (1 / 6 + z * (1 / 120 + z * (1 / 5040 + z * (1 / 362880 + z * (1 / 39916800)))))
    return (even + r * odd) * float_from((bits_of(shifted) + 1023) << 52)

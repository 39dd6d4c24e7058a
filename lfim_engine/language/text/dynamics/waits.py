"""Streams of waiting times, by arithmetic that the processor does for several paths at once.

A stream is a counter, which is scrambled: SplitMix64 (Steele, Lea and Flood, 2014).
"""

import math

import numpy as np

from lfim_engine.compiled import inlined

STRIDE = np.uint64(0x9E3779B97F4A7C15).view(np.int64)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)
# A float's bits are its power of two, and then so many of its fraction.
_FRACTION = 52
_ONE = np.float64(1).view(np.int64)
_ROOT_OF_HALF = np.float64(0.5**0.5).view(np.int64)
_LOG_OF_TWO = math.log(2)


@inlined
def scrambled(counter: int) -> np.int64:
    bits = np.uint64(counter)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return np.int64(bits ^ (bits >> np.uint64(31)))


@inlined
def exponential(counter: int) -> float:
    """The standard exponential at that place of a stream."""
    one_to_two = np.int64(_ONE | (scrambled(counter) & (2**_FRACTION - 1))).view(np.float64)
    return -_logarithm(one_to_two - (1 - 2.0**-53))


@inlined
def _logarithm(x: float) -> float:
    """To rounding error. The library's takes one value at a time.

    With x = 2ᵏ m and m within √2 of 1, log m is the series 2 (s + s³/3 + ...) in (m − 1) / (m + 1).
    """
    bits = np.float64(x).view(np.int64)
    power = (bits - _ROOT_OF_HALF) >> _FRACTION
    m = np.int64(bits - (power << _FRACTION)).view(np.float64)
    s = (m - 1) / (m + 1)
    series = 0.0
    for odd in range(19, 0, -2):
        series = series * (s * s) + 2 / odd
    return np.int32(power) * _LOG_OF_TWO + s * series

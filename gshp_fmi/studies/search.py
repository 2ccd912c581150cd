"""Finds the smallest size at which every limit is met, in few trials."""

import math
from collections.abc import Callable

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.errors import RunError

TOLERANCE = 0.02
"""The deciding limit is met with at most this many kelvin to spare."""


def last_allowed(inside: float, outside: float, allowed: Callable[[float], bool], precision: float) -> float:
    """`outside`, or the last value on the way there from `inside` that is allowed."""
    if allowed(outside):
        return outside
    while abs(outside - inside) > precision:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if allowed(middle) else (inside, middle)
    return inside


def smallest_size(
    excess: Callable[[float], Array],
    at_infinity: Array,
    start: float,
    bounds: tuple[float, float],
    whole: bool,
) -> float:
    """`excess` gives the kelvin by which each limit is passed; a size is enough when none is above 0.

    Temperatures are nearly linear in 1 / size, so each limit gets a secant in that, the first through
    its value `at_infinity`. Returns a size that was tried: the upper bound if even that is not enough.
    """
    low, high = bounds
    too_small, enough = 0.0, math.inf
    before, size = (0.0, at_infinity), min(max(start, low), high)
    for trial in range(60):
        now = excess(size)
        if now.max() > 0:
            too_small = size
        else:
            enough = size
        if too_small >= high:
            return high
        narrow = enough - too_small <= (1 if whole else 1e-4 * too_small)
        if narrow or enough <= low or (not whole and -TOLERANCE <= now.max() <= 0):
            return enough

        slope = (now - before[1]) / (1 / size - before[0])
        rising = slope > 0
        crossings = 1 / size - (now + (0.0 if whole else TOLERANCE / 2))[rising] / slope[rising]
        inverse = np.min(crossings, initial=math.inf) if (rising | (now <= 0)).all() else 0.0
        before, size = (1 / size, now), 1 / inverse if inverse > 0 else high
        if whole:
            size = min(max(math.ceil(size), too_small + 1), enough - 1)
        if not too_small < size < enough or (trial >= 8 and too_small and enough < math.inf):
            size = math.sqrt(max(too_small, low) * min(enough, high))
        size = min(max(round(size) if whole else size, low), high)
    raise RunError(f"The size was not found in 60 trials; it lies between {too_small:g} and {enough:g}.")

"""Exact time steps of dx/dt = A x. An input that is held is an entry of x whose row of A is zero.

Everything here works on exp(A t) - I. The slowest mode of a borefield decays by 1e-11 in a second,
which rounding would lose from exp(A t) itself. An FMU's worker then needs no scipy either.
"""

import math
from itertools import pairwise

import numpy as np

from gshp_fmi.component import Array

_REACH = 0.25
_TERMS = 11
"""Taylor's series is exact to rounding with this many terms where |A| t is within `_REACH`."""


def _halvings(matrix: Array, dt: float) -> int:
    return math.frexp(float(np.abs(matrix).sum(axis=1).max()) * dt / _REACH)[1]


def _taylor(matrix: Array, dt: float, start: Array) -> Array:
    """(exp(A dt) - I) start, for a short dt."""
    total = start
    for order in range(_TERMS, 1, -1):
        total = start + (matrix @ total) * (dt / order)
    return (matrix @ total) * dt


def _doubled(change: Array) -> Array:
    change = change @ change + 2 * change
    change[np.abs(change) < 1e-100] = 0.0  # subnormal numbers would slow every later product
    return change


def propagator(matrix: Array, dt: float) -> Array:
    """exp(A dt), by scaling and squaring."""
    halvings = max(_halvings(matrix, dt), 0)
    identity = np.eye(len(matrix))
    change = _taylor(matrix, math.ldexp(dt, -halvings), identity)
    for _ in range(halvings):
        change = _doubled(change)
    return change + identity


class Ladder:
    """Steps of any length with no new matrix exponential: one product for each binary digit of dt."""

    def __init__(self, matrix: Array) -> None:
        self._matrix = matrix
        self._shortest = math.ldexp(1.0, -_halvings(matrix, 1.0))
        self._rungs = [_taylor(matrix, self._shortest, np.eye(len(matrix)))]

    def advance(self, x: Array, dt: float) -> Array:
        """exp(A dt) x, for a vector or for several columns."""
        whole, rest = divmod(dt, self._shortest)
        digits = int(whole)
        while len(self._rungs) < digits.bit_length():
            self._rungs.append(_doubled(self._rungs[-1]))
        for place, rung in enumerate(self._rungs):
            if digits >> place & 1:
                x = x + rung @ x
        return x + _taylor(self._matrix, rest, x) if rest else x


def respond(step: Array, x: Array, drive: Array, block: int = 128) -> tuple[Array, Array]:
    """Apply one step matrix for every value of `drive`, a block of steps at a time.

    `step` has a column for each entry of x, the last of which is the input. Its first rows give the new
    x and the rest are outputs. Returns the final x, and one row for each output.
    """
    size = len(x) - 1
    carry, feed, readout = step[:size, :size], step[:size, size], step[size + 1 :]
    blocks, outputs = len(drive) // block, len(readout)

    # free[k] maps a block's first state to its outputs at step k; fed[k] is the state k steps after a pulse.
    free, fed = np.empty((block, outputs, size)), np.empty((block, size))
    free[0], fed[0] = readout[:, :size], feed
    for k in range(1, block):
        free[k], fed[k] = free[k - 1] @ carry, carry @ fed[k - 1]
    pulse = np.vstack([readout[:, size], free[:-1] @ feed, np.zeros((block, outputs))])
    lag = np.arange(block) - np.arange(block)[:, None]  # a negative lag finds the zeros

    drives = drive[: blocks * block].reshape(blocks, block)
    across = np.linalg.matrix_power(carry, block)
    states = np.vstack([x[:size], drives @ fed[::-1]])
    for before, after in pairwise(states):
        after += across @ before

    result = np.empty((outputs, len(drive)))
    for row in range(outputs):
        result[row, : blocks * block] = (states[:-1] @ free[:, row].T + drives @ pulse[lag, row]).ravel()
    x = np.append(states[-1], 0.0)
    for k in range(blocks * block, len(drive)):
        x[-1] = drive[k]
        x, result[:, k] = np.split(step @ x, [size + 1])
    return x, result

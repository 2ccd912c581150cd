"""The network's step at any flow and length of step, from the tabulated flows on either side."""

from bisect import bisect_right
from functools import lru_cache

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.solvers.linear import Ladder, propagator

READINGS = 3
"""Outlet temperature, heat through the film, and wall temperature."""

Place = tuple[int, int, Array]
"""The direction (1 is reversed), the tabulated flow below, and its and the next one's weight."""

_CACHE_BYTES = 2**27


class Steps:
    """A step matrix has the propagator's rows, then the readings' at the end of the step.

    Between two tabulated flows it is their weighted mean, which conserves energy and cannot overshoot.
    """

    def __init__(self, prepared: Arrays) -> None:
        self.size = int(prepared["size"])
        self.flows: list[float] = prepared["flows"].tolist()
        row, column, self._term = prepared["entries"][:, :3].astype(int).T
        self._place, self._value = row * self.size + column, prepared["entries"][:, 3]
        self._terms = prepared["terms"]
        self._both = np.zeros((2, self.size + READINGS))
        self._low, self._high = self._both
        matrices = _CACHE_BYTES // (8 * self.size**2)
        self._single = lru_cache(maxsize=max(matrices // 3, 2))(self._make_single)
        self._ladder = lru_cache(maxsize=max(matrices // 24, 2))(self._make_ladder)

    def locate(self, flow: float) -> Place:
        node = min(bisect_right(self.flows, abs(flow)), len(self.flows) - 1) - 1
        low = self.flows[node]
        weight = (abs(flow) - low) / (self.flows[node + 1] - low)
        return int(flow < 0), node, np.array((1 - weight, weight))

    def matrix(self, dt: float, place: Place) -> Array:
        """The step matrix: costly for a new `dt`, then cheap."""
        direction, node, weights = place
        return weights[0] * self._single(dt, direction, node) + weights[1] * self._single(
            dt, direction, node + 1
        )

    def apply_once(self, dt: float, place: Place, x: Array, out: Array) -> None:
        """out = `matrix(dt, place) @ x`, for a `dt` that repeats and a flow that may not."""
        direction, node, weights = place
        self._single(dt, direction, node).dot(x, self._low)
        self._single(dt, direction, node + 1).dot(x, self._high)
        weights.dot(self._both, out)

    def drive_column(self, dt: float, place: Place) -> Array:
        """The last column of `matrix(dt, place)`."""
        direction, node, weights = place
        return weights @ [self._single(dt, direction, node + side)[:, -1] for side in (0, 1)]

    def apply(self, dt: float, place: Place, x: Array) -> Array:
        """`matrix(dt, place) @ x` without that matrix, for a `dt` that may not come again."""
        direction, node, weights = place
        total = np.zeros((self.size + READINGS, *x.shape[1:]))
        for side, weight in enumerate(weights):
            if weight:
                ladder, readings = self._ladder(direction, node + side)
                after = ladder.advance(x, dt)
                total += weight * np.concatenate([after, readings @ after])
        return total

    def _system(self, direction: int, node: int) -> list[Array]:
        values = self._value * self._terms[direction, node][self._term]
        rows = np.bincount(self._place, values, (self.size + READINGS) * self.size).reshape(-1, self.size)
        return np.split(rows, [self.size])

    def _make_single(self, dt: float, direction: int, node: int) -> Array:
        rates, readings = self._system(direction, node)
        step = propagator(rates, dt)
        return np.vstack([step, readings @ step])

    def _make_ladder(self, direction: int, node: int) -> tuple[Ladder, Array]:
        rates, readings = self._system(direction, node)
        return Ladder(rates), readings

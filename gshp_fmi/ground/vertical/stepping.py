"""The network's step at any flow and length of step, from the tabulated flows on either side."""

from bisect import bisect_right
from functools import lru_cache

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.solvers.linear import Ladder, propagator

READINGS = 3
"""Outlet temperature, heat through the film, and wall temperature."""

_CACHE_BYTES = 2**27


class Steps:
    """A step matrix has the propagator's rows, then the readings' at the end of the step.

    Between two tabulated flows it is their weighted mean, which conserves energy and cannot overshoot.
    """

    def __init__(self, prepared: Arrays) -> None:
        self.size = len(prepared["capacity"]) + len(prepared["weights"]) + 3
        self.flows: list[float] = prepared["flows"].tolist()
        row, column, self._term = prepared["entries"][:, :3].astype(int).T
        self._place, self._value = row * self.size + column, prepared["entries"][:, 3]
        self._terms = prepared["terms"]
        matrices = _CACHE_BYTES // (8 * self.size**2)
        self._pair = lru_cache(maxsize=max(matrices // 8, 2))(self._make_pair)
        self._single = lru_cache(maxsize=max(matrices // 8, 2))(self._make_single)
        self._ladder = lru_cache(maxsize=max(matrices // 24, 2))(self._make_ladder)

    def locate(self, flow: float) -> tuple[int, int, Array]:
        """The direction (1 is reversed), the tabulated flow below, and its and the next one's weight."""
        node = min(bisect_right(self.flows, abs(flow)), len(self.flows) - 1) - 1
        low = self.flows[node]
        weight = (abs(flow) - low) / (self.flows[node + 1] - low)
        return int(flow < 0), node, np.array((1 - weight, weight))

    def matrix(self, dt: float, place: tuple[int, int, Array], out: Array | None = None) -> Array:
        """The step matrix: costly for a new `dt`, then cheap. `out` is a flat array to put it in."""
        direction, node, weights = place
        return weights.dot(self._pair(dt, direction, node), out).reshape(-1, self.size)

    def apply(self, dt: float, place: tuple[int, int, Array], x: Array) -> Array:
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
        return np.vstack([step, readings @ step]).ravel()

    def _make_pair(self, dt: float, direction: int, node: int) -> Array:
        return np.stack([self._single(dt, direction, node + side) for side in (0, 1)])

    def _make_ladder(self, direction: int, node: int) -> tuple[Ladder, Array]:
        rates, readings = self._system(direction, node)
        return Ladder(rates), readings

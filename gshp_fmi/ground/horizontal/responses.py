"""Step responses of pipes and coils in uniform ground that does not freeze, under a held surface.

Each gives G: a heat rate of q watts for each metre of pipe, from time zero, raises the mean wall
temperature by q G / conductivity. A time may be infinite.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.component import Array

_DISTANCES = np.geomspace(1e-3, 1e5, 2001)


def line_response(
    times: ArrayLike,
    diffusivity: float,
    radius: float,
    positions: Sequence[tuple[float, float]],
    length: float = math.inf,
) -> Array:
    """Parallel line sources at (offset, depth), each with its image above the surface."""
    from scipy.special import erfc, exp1

    x, z = np.array(positions, float).T
    across = (x - x[:, None]) ** 2
    direct = np.maximum(across + (z - z[:, None]) ** 2, radius**2)
    squared, which = np.unique(np.round([direct, across + (z + z[:, None]) ** 2], 10), return_inverse=True)
    share = np.bincount(which.ravel(), np.repeat([1.0, -1.0], direct.size)) / (4 * np.pi * len(x))
    spread = 4 * diffusivity * np.minimum(np.asarray(times, float), 1e30)[..., None]
    if math.isinf(length):
        return exp1(squared / spread) @ share
    # Points that are gap * sinh(u) apart along the lines are gap * cosh(u) apart in all.
    gap = np.sqrt(squared)[:, None]
    step = np.arcsinh(length / gap) / 200
    u = (np.arange(200) + 0.5) * step
    distance = gap * np.cosh(u)
    weights = _binned(distance, 2 * share[:, None] * step * distance * (1 - gap * np.sinh(u) / length))
    return erfc(_DISTANCES / np.sqrt(spread)) @ weights


def ring_response(
    times: ArrayLike,
    diffusivity: float,
    radius: float,
    *,
    diameter: float,
    pitch: float,
    depth: float,
    length: float,
    upright: bool = False,
    trenches: int = 1,
    spacing: float = 0.0,
) -> Array:
    """Rows of ring sources with their images (Xiong, Fisher and Spitler, 2015), per metre of ring.

    Rings count up to 200 depths apart. `length` is that of each trench, and may be infinite.
    """
    from scipy.special import erfc

    rings = max(length / pitch, 1.0)
    reach = min(rings, 200 * max(depth, diameter) / pitch)
    along, beside = (index.ravel() for index in np.mgrid[: int(np.ceil(reach)), :trenches])
    pairs = (1 - along / rings) * (1 - beside / trenches) * (1 + (along > 0)) * (1 + (beside > 0))
    gap = np.hypot(along * pitch, beside * spacing) / diameter
    finest = int(np.clip(4 * diameter / radius, 64, 512))
    weights = np.zeros(len(_DISTANCES))
    for low, high, points in ((0, 1.2, finest), (1.2, 6, 24), (6, np.inf, 4)):
        angle = (np.arange(points) + 0.5) * 2 * np.pi / points
        x, y = diameter / 2 * np.cos(angle), diameter / 2 * np.sin(angle)
        chosen = np.flatnonzero((gap >= low) & (gap < high))
        for part in np.array_split(chosen, 1 + len(chosen) * points**2 // 500_000):
            ahead = (along[part, None, None] * pitch + x - x[:, None]) ** 2
            aside = beside[part, None, None] * spacing
            if upright:
                direct = ahead + aside**2 + (y - y[:, None]) ** 2
                image = ahead + aside**2 + (2 * depth + y + y[:, None]) ** 2
            else:
                direct = ahead + (aside + y - y[:, None]) ** 2
                image = direct + 4 * depth**2
            share = pairs[part, None, None] * diameter / (4 * points**2)
            weights += _binned(np.sqrt(direct + radius**2), share) - _binned(np.sqrt(image), share)
    return erfc(_DISTANCES / np.sqrt(4 * diffusivity * np.asarray(times, float)[..., None])) @ weights


def _binned(distance: Array, share: Array) -> Array:
    """The sum of share / distance at the nearest of `_DISTANCES`."""
    place = np.rint(np.log(distance / _DISTANCES[0]) / np.log(_DISTANCES[1] / _DISTANCES[0]))
    bins = place.clip(0, len(_DISTANCES) - 1).astype(np.intp)
    return np.bincount(bins.ravel(), (share / distance).ravel(), len(_DISTANCES))

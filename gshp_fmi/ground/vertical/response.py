"""The mean wall temperature of a field after a step of heat, in units of q / (2 pi k)."""

from functools import lru_cache

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.durations import YEAR
from gshp_fmi.ground.vertical.parameters import FieldParameters
from gshp_fmi.ground.vertical.tabulated import FIRST_FOURIER, Tabulated
from gshp_fmi.solvers.modal import cylinder_modes, fit_modes, modal_response

HORIZON = 1000 * YEAR
"""How far a layout's response is computed."""

_LOG_STEP = 0.28
"""Of pygfunction's times. Halving it raises a large field's g by 0.2 %."""
_LENGTH_CLASSES = 5
_STEADY_FOURIER = 150.0
"""Based on the depth. Here g is all but steady, and a little later pygfunction's integrals take minutes."""
_FAST_GROUND = 3e-6
"""m2/s. A g-function is computed far enough for this diffusivity, so that it serves every slower ground."""


def line_source(fourier: Array) -> Array:
    """The infinite line source at the radius that the Fourier number is based on."""
    from scipy.special import exp1

    return exp1(1 / (4 * fourier)) / 2


def cylinder_source(fourier: Array) -> Array:
    """The wall of an infinite hollow cylinder, from the finite-volume rings round it."""
    solved = np.minimum(fourier, 1e4)  # beyond, its lead over the line source fades as 1 / Fo
    lead = modal_response(solved, *cylinder_modes()) - line_source(solved)
    return line_source(fourier) + lead * solved / fourier


class FieldResponse:
    """The cylinder source, plus what the field's g-function adds to the line source.

    The first is right in the early hours, when the hole's radius matters. The second brings the finite
    length and the neighbours. `horizon` is the last time that the g-function covers.
    """

    def __init__(self, field: FieldParameters, horizon: float = HORIZON) -> None:
        conductivity, heat_capacity, _ = field.averaged_ground()
        diffusivity = conductivity / heat_capacity
        self.radial_time = field.borehole.radius**2 / diffusivity
        first = FIRST_FOURIER * self.radial_time
        if field.g_function:
            table = Tabulated(field)
            table.check()
            self.time, self.g = table.time, table.g
        else:
            assert field.layout
            steps, computed = (
                max(int(np.ceil(np.log(horizon / first * speed) / _LOG_STEP)), 4)
                for speed in (1.0, max(_FAST_GROUND / diffusivity, 1.0))
            )
            self.time = first * np.exp(_LOG_STEP * np.arange(steps + 1))
            holes = np.column_stack([field.layout.positions(), _classed(field.lengths())])
            borehole = field.borehole
            g = _uniform_wall_temperature(holes.tobytes(), borehole.buried_depth, borehole.radius, computed)
            self.g = g[: steps + 1]
        self.horizon = float(self.time[-1])
        self._tabulated = field.g_function is not None

    def __call__(self, time: Array) -> Array:
        from scipy.interpolate import CubicSpline, PchipInterpolator

        # A user's table may be coarse or rounded, and a spline through it could fall.
        curve = (PchipInterpolator if self._tabulated else CubicSpline)(np.log(self.time), self.g)
        time = np.minimum(time, self.horizon)
        covered = np.maximum(time, self.time[0])
        added = curve(np.log(covered)) - line_source(covered / self.radial_time)
        # Before the first point, end losses fade as the root of time, and neighbours faster.
        fade = (time / covered) ** np.where(added < 0, 0.5, 2.0)
        return cylinder_source(time / self.radial_time) + added * fade

    def modes(self, count: int) -> tuple[Array, Array]:
        """Time constants and weights of the same response as a sum of exponentials.

        The time constants depend on the radius and the diffusivity alone; a saved state relies on that.
        """
        time_constants = np.geomspace(0.002 * self.radial_time, HORIZON / 2, count)
        time = np.geomspace(4 * time_constants[0], HORIZON, 12 * count)
        return time_constants, fit_modes(time, self(time), time_constants)


def _classed(lengths: Array) -> Array:
    """At most `_LENGTH_CLASSES` distinct lengths, with the total kept: pygfunction's cost soars with more."""
    if len(np.unique(lengths)) <= _LENGTH_CLASSES or len(lengths) <= 2 * _LENGTH_CLASSES:
        return lengths
    centres = np.linspace(lengths.min(), lengths.max(), _LENGTH_CLASSES)
    for _ in range(30):
        _, nearest = np.unique(np.abs(lengths[:, None] - centres).argmin(axis=1), return_inverse=True)
        centres = np.bincount(nearest, lengths) / np.bincount(nearest)
    return centres[nearest]


@lru_cache(maxsize=16)
def _uniform_wall_temperature(holes: bytes, top: float, radius: float, steps: int) -> Array:
    """pygfunction's g-function at the first Fourier number and `steps` later ones.

    It depends on the geometry alone. That comes as bytes, so that a model with other ground finds it again.
    """
    from pygfunction.borefield import Borefield

    x, y, lengths = np.frombuffer(holes).reshape(-1, 3).T
    field = Borefield(lengths, top, radius, x - x.mean(), y - y.mean())
    # Segments much shorter than the radius make the solution oscillate, so a stubby pile gets fewer.
    slender = lengths.min() / radius
    options = (
        {} if slender >= 100 else {"nSegments": int(np.clip(slender / 4, 1, 12)), "segment_ratios": None}
    )
    spread = FIRST_FOURIER * radius**2 * np.exp(_LOG_STEP * np.arange(steps + 1))  # diffusivity x time
    solved = max(int(np.sum(spread < _STEADY_FOURIER * (top + lengths.max()) ** 2)), 5)
    g = field.evaluate_g_function(
        _FAST_GROUND,
        spread[:solved] / _FAST_GROUND,
        method="equivalent",
        boundary_condition="UBWT",
        options=options,
    )
    # Far from a source and its mirror image, what is left to rise falls as time to the power of -3/2.
    rises = (g[-1] - g[-2]) * np.exp(-1.5 * _LOG_STEP * np.arange(1, len(spread) - solved + 1))
    return np.append(g, g[-1] + np.cumsum(rises))

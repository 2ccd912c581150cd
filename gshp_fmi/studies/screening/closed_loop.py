"""The length of boreholes or trenches (sections 2.6 and 2.8.2)."""

import math
from dataclasses import dataclass

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.ground.horizontal.responses import line_response
from gshp_fmi.ground.vertical.layout import MOST_BOREHOLES
from gshp_fmi.ground.vertical.response import cylinder_source, line_source
from gshp_fmi.studies.screening.climate import Climate, Earth
from gshp_fmi.studies.screening.settings import Loop

SEASON = 60 * 86400.0
"""How long the design month's mean load is taken to have lasted: that month, and as much again before it."""
PEAK = 6 * 3600.0
"""How long the design load lasts. The soil that it reaches counts with the pipe, as it feels the whole load."""
DEPTHS = (1.2, 1.8)
"""Of the two pipes in a trench."""
MOST_TRENCHES = 100


@dataclass(frozen=True)
class Field:
    """`columns` by `rows` boreholes, or `columns` trenches."""

    vertical: bool
    spacing: float
    columns: int = 1
    rows: int = 1

    @property
    def count(self) -> int:
        return self.columns * self.rows

    def holding(self, length: float, longest: float) -> "Field":
        """The squarest field in which none is longer than `longest`, unless they would be too many."""
        count = math.ceil(length / longest)
        if not self.vertical:
            return Field(False, self.spacing, min(count, MOST_TRENCHES))
        columns = min(count if count <= 3 else math.ceil(math.sqrt(count)), math.isqrt(MOST_BOREHOLES))
        return Field(True, self.spacing, columns, min(math.ceil(count / columns), columns))


def design_entering(ground: tuple[float, float]) -> tuple[float, float]:
    """15 F below the coldest ground, and 20 F above the warmest but at most 110 F (section 2.6.2)."""
    return ground[0] - 15 / 1.8, min(ground[1] + 20 / 1.8, (110 - 32) / 1.8)


def part_load_factor(load: Array, hours: Array) -> float:
    """A month's mean load over its peak (eq. 58)."""
    peak = float(load[hours > 0].max())
    return float((load * hours).sum() / hours.sum()) / peak if peak else 0.0


def loop_length(heat: float, pipe: float, soil: float, factor: float, difference: float) -> float:
    """For `heat` W on the ground's side, at `difference` K between ground and fluid (eqs. 56 and 57)."""
    return heat * (pipe + soil * factor) / difference


def carried_load(design: float, share: float, pipe: float, soil: float, load: Array, hours: Array) -> float:
    """The peak load that a loop with only a `share` of the needed length carries, at the same temperature.

    A load that is cut off at a lower peak has a higher part-load factor.
    """
    peaks = np.linspace(0.0, float(load[hours > 0].max()), 50)
    if not peaks[-1]:
        return share * design
    means = np.minimum(load.ravel(), peaks[:, None]) @ hours.ravel() / hours.sum()
    needed = pipe * peaks + soil * means
    return design * float(np.interp(share * needed[-1], needed, peaks) / peaks[-1])


def entering_line(air: Array, ends: tuple[float, float], climate: Climate) -> Array:
    """The temperature entering the heat pump, with `ends` at the two design temperatures (eq. 74)."""
    low, high = climate.heating_temperature, climate.cooling_temperature
    return ends[0] + (ends[1] - ends[0]) * (air - low) / (high - low)


def shank_spacing(loop: Loop) -> float:
    """Centre to centre, with the gap between the legs equal to that from each to the wall."""
    return 2 * (loop.borehole_radius + loop.pipe.outer_radius) / 3


def pipe_resistance(loop: Loop, film: float, ground_conductivity: float) -> float:
    """From the fluid to the soil, for a metre of borehole or trench, with a `film` in W/m2/K.

    A borehole's is the line-source formula of Hellstrom (1991).
    """
    pipes = (1 / (2 * math.pi * loop.pipe.inner_radius * film) + loop.pipe.resistance) / 2
    if loop.kind != "vertical":
        return pipes
    radius, shank, grout = loop.borehole_radius, shank_spacing(loop), loop.grout_conductivity
    contrast = (grout - ground_conductivity) / (grout + ground_conductivity)
    logs = math.log(radius**2 / (loop.pipe.outer_radius * shank)) - contrast * math.log(
        1 - (shank / 2 / radius) ** 4
    )
    return loop.borehole_resistance or pipes + logs / (4 * math.pi * grout)


def soil_resistance(loop: Loop, field: Field, earth: Earth, time: float) -> float:
    """After `time` seconds of steady heat, for a metre of borehole or trench.

    Neighbours are line sources, and a trench's pipes have images above the surface.
    """
    if not field.vertical:
        pipes = [(field.spacing * trench, depth) for trench in range(field.columns) for depth in DEPTHS]
        response = line_response(time, earth.diffusivity, loop.pipe.outer_radius, pipes)
        return float(response) / (len(DEPTHS) * earth.conductivity)
    i, j = np.arange(1 - field.columns, field.columns)[:, None], np.arange(1 - field.rows, field.rows)
    pairs, squared = (1 - np.abs(i) / field.columns) * (1 - np.abs(j) / field.rows), i**2 + j**2
    spread = np.array(earth.diffusivity * time)
    neighbours = pairs[squared > 0] @ line_source(spread / (field.spacing**2 * squared[squared > 0]))
    own = cylinder_source(spread / loop.borehole_radius**2)
    return float(own + neighbours) / (2 * math.pi * earth.conductivity)

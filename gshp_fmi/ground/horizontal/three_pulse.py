"""Sizing by three pulses of load, without freezing: equations 2 to 9 of Belzile et al.'s arctic study.

Heat rates are positive into the ground, as everywhere here; the paper counts extraction as positive.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.component import Array
from gshp_fmi.durations import YEAR
from gshp_fmi.errors import InputError

Response = Callable[[Array], Array]
"""G at some times in seconds, as from `line_response` or `ring_response`."""


@dataclass(frozen=True)
class Pulses:
    """Heat rates in watts that follow each other, and how many seconds each lasts."""

    annual: float
    monthly: float
    peak: float
    annual_duration: float = 5 * YEAR
    monthly_duration: float = YEAR / 12
    peak_duration: float = 6 * 3600.0

    @classmethod
    def from_year(cls, heat_rate: ArrayLike, extraction: bool = True, **durations: float) -> Self:
        """From a year of evenly spaced heat rates: its mean, its hardest twelfth and its hardest value."""
        rates = np.asarray(heat_rate, float)
        if rates.ndim != 1 or len(rates) < 12 or not np.isfinite(rates).all():
            raise InputError(f"Three pulses need a year of at least 12 finite heat rates; got {rates.size}.")
        hardest = min if extraction else max
        month = hardest(part.mean() for part in np.array_split(rates, 12))
        return cls(float(rates.mean()), float(month), float(hardest(rates)), **durations)


def pipe_resistance(outer_radius: float, inner_radius: float, conductivity: float, film: float) -> float:
    """Wall and film in series, in m K/W (eq. 7)."""
    return (math.log(outer_radius / inner_radius) / conductivity + 1 / (inner_radius * film)) / (2 * math.pi)


def ground_resistances(pulses: Pulses, response: Response, conductivity: float) -> tuple[float, float, float]:
    """The annual, monthly and peak resistances in m K/W (eqs. 3 and 4)."""
    since = np.cumsum([pulses.peak_duration, pulses.monthly_duration, pulses.annual_duration])
    peak, month, whole = (response(since) / conductivity).tolist()
    return whole - month, month - peak, peak


def temperature_rise(pulses: Pulses, response: Response, conductivity: float, resistance: float) -> float:
    """The mean fluid temperature's rise, times the length of pipe, in K m: the numerator of eqs. 2 and 8."""
    annual, monthly, peak = ground_resistances(pulses, response, conductivity)
    return pulses.annual * annual + pulses.monthly * monthly + pulses.peak * (peak + resistance)


def outlet_temperature(
    rise: float, pipe_length: float, ground: float, peak: float, capacity_rate: float
) -> float:
    """At the end of the peak (eqs. 8 and 9). `ground` is the undisturbed temperature at the pipes then."""
    return ground + rise / pipe_length - peak / (2 * capacity_rate)


def pipe_length(rise: float, outlet: float, ground: float, peak: float, capacity_rate: float) -> float:
    """The metres of pipe that end the peak at an `outlet` temperature (eqs. 2, 5 and 6).

    `capacity_rate` is the mass flow times the specific heat, in W/K.
    """
    mean = outlet + peak / (2 * capacity_rate)
    if rise * (mean - ground) <= 0:
        raise InputError(
            f"No length gives an outlet of {outlet:g} degC: the fluid's mean would be {mean:.1f} degC, "
            f"on the wrong side of the undisturbed ground's {ground:.1f} degC. Move the limit away from it."
        )
    return rise / (mean - ground)


def trench_length(needed_pipe: Callable[[float], float], pipe_per_metre: float) -> float:
    """The length of trench that holds the pipe it needs, where the response depends on that length.

    `needed_pipe` gives `pipe_length` for a trial length of trench, as for a slinky.
    """
    length = math.inf
    for _ in range(100):
        length, trial = needed_pipe(length) / pipe_per_metre, length
        if abs(length - trial) <= 1e-3 * length:  # the responses are binned, which makes finer steps rough
            return length
    raise InputError(f"The trench length does not settle (last {length:.3g} m). Check the loads and limits.")

"""The ASHRAE three-pulse equation for the length of a borefield (Chen, 2008, equations 3-1 and 3-2)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gshp_fmi.component import Array

MONTH = 730 * 3600.0


@dataclass(frozen=True)
class Pulses:
    """Mean heat rates into the ground, in W: over the years, in the peak's month, and at the peak."""

    annual: float
    monthly: float
    peak: float


def design_pulses(heat: Array, dt: Array, sign: int) -> Pulses:
    """The pulses of a load series, for the peak of injection (`sign` 1) or of extraction (-1)."""
    month = (np.cumsum(dt) - dt / 2) // MONTH
    peak = int((sign * heat).argmax())
    within = month == month[peak]
    return Pulses(
        float(np.average(heat, weights=dt)),
        float(np.average(heat[within], weights=dt[within])),
        float(heat[peak]),
    )


def three_pulse_length(
    pulses: Pulses,
    ground_resistance: Callable[[Array], Array],
    borehole_resistance: float,
    allowed_rise: float,
    life: float,
    peak_duration: float,
) -> float:
    """The total length at which the mean fluid ends `allowed_rise` kelvin above the undisturbed ground.

        L = (q_a R_a + q_m R_m + q_h (R_h + R_b)) / allowed_rise

    `ground_resistance` (m K/W) is the response to a step, against time. With the field's response in
    place of one cylinder's, it holds the equation's temperature penalty. With an effective
    `borehole_resistance`, that holds its short-circuit factor.
    """
    peak, month, years = ground_resistance(np.cumsum([peak_duration, MONTH, life]))
    pushed = pulses.annual * (years - month) + pulses.monthly * (month - peak)
    return float(pushed + pulses.peak * (peak + borehole_resistance)) / allowed_rise

"""The three-pulse length of a borefield that has been sized by simulation."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from gshp_fmi.case.schema import SizeSettings
from gshp_fmi.component import Array, Arrays
from gshp_fmi.ground.vertical.borefield import Borefield
from gshp_fmi.ground.vertical.response import FieldResponse
from gshp_fmi.ground.vertical.section import Section
from gshp_fmi.ground.vertical.three_pulse import design_pulses, three_pulse_length
from gshp_fmi.solvers.modal import modal_response

_TO_MEAN = {"outlet_temperature": 0.5, "mean_fluid_temperature": 0.0, "inlet_temperature": -0.5}
"""The mean fluid temperature lies this share of (inlet - outlet) above each port."""


def by_three_pulses(
    model: Borefield, tried: Mapping[float, Arrays], settings: SizeSettings, dt: Array, columns: Arrays
) -> float:
    """The longest borehole that any limit asks for; NaN where the equation has no answer.

    The equation needs the field's response at the length that it gives. That is interpolated between the
    lengths that the search `tried`, which saves computing more g-functions.
    """
    field, length = model.parameters, model.total_length / model.boreholes
    heat, table = columns["heat_rate"], field.fluid.table()
    weights = {size: prepared["weights"] for size, prepared in tried.items()} | {
        length: model.prepared["weights"]
    }
    if len(weights) == 1:
        shorter = field.changed({"borehole.length": 0.9 * length})
        weights[0.9 * length] = FieldResponse(shorter).modes(field.mesh.modes)[1]
    other = min(weights.keys() - {length}, key=lambda size: abs(math.log(size / length)))
    slope = (weights[other] - weights[length]) / math.log(other / length)

    def needed(guess: float, port: str, limit: float, sign: int) -> float:
        pulses = design_pulses(heat, dt, sign)
        flow, fluid = abs(float(columns["mass_flow"][(sign * heat).argmax()])), table.at(limit)
        if sign * pulses.peak <= 0 or not flow:
            return 0.0
        conductivity, _, temperature = field.ground.averaged(field.borehole.buried_depth, np.array([guess]))
        allowed = limit + _TO_MEAN[port] * pulses.peak / (flow * float(fluid.specific_heat)) - temperature
        if sign * allowed <= 0:
            return math.nan
        ground = partial(
            modal_response,
            time_constants=model.prepared["time_constants"],
            weights=(weights[length] + slope * math.log(guess / length)) / (2 * math.pi * conductivity),
        )
        borehole = float(
            Section(field.borehole, conductivity, guess).effective_resistance(flow / model.boreholes, fluid)
        )
        return (
            three_pulse_length(pulses, ground, borehole, allowed, dt.sum(), settings.peak_duration)
            / model.boreholes
        )

    limits = [
        (port, limit, sign)
        for port, pair in settings.limits.items()
        for sign, limit in zip((-1, 1), pair, strict=True)
    ]
    guess = length
    for _ in range(30):
        before, guess = guess, float(np.max([needed(guess, *limit) for limit in limits]))
        if not guess > 0:
            break
        if abs(guess / before - 1) < 1e-3:
            return guess
    return math.nan

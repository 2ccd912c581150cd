"""What a calibration adds when its case is a thermal response test: one borehole, for days or weeks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gshp_fmi.case.inputs import Inputs, Schedule
from gshp_fmi.component import Array, Arrays, Component
from gshp_fmi.ground.vertical.parameters import FieldParameters
from gshp_fmi.io.timestamps import DAY
from gshp_fmi.studies.calibration.measurements import FLUID_TEMPERATURES, Measured

_LONGEST = 60 * DAY


def is_response_test(model: Component[Any], schedule: Schedule) -> bool:
    field = model.parameters
    return isinstance(field, FieldParameters) and len(field.lengths()) == 1 and schedule.dt.sum() <= _LONGEST


def began_at_zero(inputs: Inputs, schedule: Schedule, measured: Sequence[Measured]) -> bool:
    """Whether the table counts its time from the start of the heat, and lacks the first rows.

    Its first time is then above zero, and the fluid has already left the ground's temperature.
    """
    start = schedule.time[0] - schedule.dt[0]
    if inputs.logs.origin(inputs.main) or not 1e-6 < start < 2 * schedule.dt.sum():
        return False
    fluid = [each for each in measured if each.port.name in FLUID_TEMPERATURES and len(each)]
    return any(abs(each.values[0] - each.port.start) > 1.0 for each in fluid)


def measured_test(
    field: FieldParameters, schedule: Schedule, columns: Arrays, fitted: Sequence[Measured]
) -> tuple[Array, Array, Array] | None:
    """The heat in every step, and the times and values of the mean fluid temperature, as measured."""
    fluid = {each.port.name: each for each in fitted if each.port.name in FLUID_TEMPERATURES}
    if not fluid:
        return None
    first = fluid.get("mean_fluid_temperature") or next(iter(fluid.values()))
    mean = first.simulated(schedule, columns["mean_fluid_temperature"])
    errors = {
        name: np.interp(first.end, each.end, each.values - each.simulated(schedule, columns[name]))
        for name, each in fluid.items()
    }
    is_mean = first.port.name == "mean_fluid_temperature"
    error = errors[first.port.name] if is_mean else np.mean(list(errors.values()), axis=0)
    if "heat_rate" in schedule.inputs:
        return columns["heat_rate"], first.end, mean + error
    # The inlet is given, so the outlet has all of the error, and the heat follows from it.
    error = error if is_mean else error / 2
    specific_heat = float(field.fluid.table().at(float(mean.mean())).specific_heat)
    outlet = columns["outlet_temperature"] + 2 * np.interp(schedule.time, first.end, error)
    heat = np.abs(columns["mass_flow"]) * specific_heat * (columns["inlet_temperature"] - outlet)
    return heat, first.end, mean + error

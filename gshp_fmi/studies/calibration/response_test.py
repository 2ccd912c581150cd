"""What a calibration adds when its case is a thermal response test: one borehole, for days or weeks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.inputs import Inputs, Schedule
from gshp_fmi.component import Array, Arrays, Component
from gshp_fmi.durations import DAY
from gshp_fmi.ground.vertical.parameters import FieldParameters
from gshp_fmi.io.body import counted
from gshp_fmi.io.clock import intervals
from gshp_fmi.studies.calibration.measurements import FLUID_TEMPERATURES, Measured, spikes

_LONGEST = 60 * DAY
_WARM = 1.0
"""K from the ground's temperature, which shows that the heat has been on."""


def is_response_test(model: Component[Any], schedule: Schedule) -> bool:
    field = model.parameters
    return isinstance(field, FieldParameters) and len(field.lengths()) == 1 and schedule.dt.sum() <= _LONGEST


def assumptions(
    case: CaseFile, inputs: Inputs, measured: Sequence[Measured], notes: list[str]
) -> dict[str, Any]:
    """Keys to set for what the log leaves out: its start and its power cuts. Each is told in `notes`."""
    fluid = next((each for each in measured if each.port.name in FLUID_TEMPERATURES and len(each) > 2), None)
    if fluid is None or not inputs.main.file:
        return {}
    rows = inputs.own_rows()
    assumed: dict[str, Any] = {}
    run, first = case.tables.run, float(rows.time[0] - rows.dt[0])
    start, is_warm = run.start, abs(fluid.values[0] - fluid.port.start) > _WARM
    if start is None and is_warm and not inputs.logs.origin(inputs.main) and 1e-6 < first < 2 * rows.dt.sum():
        notes.append(
            f"The table starts at {first / 3600:.3g} h with the fluid already away from the ground's temperature, "
            "so the heat is taken to have begun at time 0. If not, set run.start."
        )
        start = assumed["run.start"] = 0
        if run.duration:
            assumed["run.duration"] = run.duration + first
    is_late = is_warm and start is not None and start < first
    inlet = inputs.columns.get("inlet_temperature")
    if is_late and inlet and inlet[0].before is None and "history" not in inputs.main.model_fields_set:
        notes.append(
            "Before the table the inlet is taken to have followed the logarithm of time, as under steady heat. "
            'If it was held, set inputs.history = "hold".'
        )
        assumed["inputs.history"] = "logarithm"
    column, more = next(iter(inputs.columns.get("heat_rate", ())), None), {}
    cuts, others = _gaps(rows, fluid)
    if cuts and (column is None or (others and column.fill is None)):
        notes.append(
            f"The fluid fell back towards the ground's temperature in {counted(cuts, 'gap')} of the log, as in a "
            "power cut, but the model's heat stays on, which spoils the fit. Give a column of heat_rate with rows "
            "of 0 there, or fit only the time before."
        )
    if column is None:
        return assumed
    if is_late and column.before is None:
        heat, level = rows.inputs["heat_rate"][0], _early_heat(rows)
        if abs(heat - level) > 0.01 * abs(level):
            notes.append(
                f"The first row's heat, {heat:.6g} W, is not that of the rows after it, so {level:.6g} W are taken "
                "before the table. If that is wrong, give the column of heat_rate its `before`."
            )
            more["before"] = level
    if column.fill is None and cuts and not others:
        notes.append(
            f"The fluid fell back towards the ground's temperature in {counted(cuts, 'gap')} of the log, so the "
            "heat is taken to have been off. If not, give the column of heat_rate its `fill`."
        )
        more["fill"] = 0.0
    if more:
        given = case.values["inputs"]["heat_rate"]
        assumed["inputs.heat_rate"] = (given if isinstance(given, dict) else {"column": given}) | more
    return assumed


def _early_heat(rows: Schedule) -> float:
    """The heat at the start of the table, free of one row's noise: that of the first hour, if it is steady."""
    heat = rows.inputs["heat_rate"][: max(np.searchsorted(np.cumsum(rows.dt), 3600.0), 5)]
    hour, first = float(np.median(heat)), float(np.median(heat[:5]))
    return hour if abs(hour - first) <= 2 * np.median(np.abs(np.diff(heat, append=heat[-1]))) else first


def _gaps(rows: Schedule, fluid: Measured) -> tuple[int, int]:
    """In how many gaps of the log the heat went off untold, and how many others there are.

    A logger often stops with the heater.
    """
    step, excess = np.diff(fluid.end), fluid.values - fluid.port.start
    middles, heat = rows.time - rows.dt / 2, rows.inputs.get("heat_rate", np.ones(len(rows.dt)))
    cuts = others = 0
    for at in np.flatnonzero(step > 4.5 * intervals(step, at_end=False)[0][:-1]):
        inside = heat[slice(*np.searchsorted(middles, fluid.end[at : at + 2]))]
        if len(inside) and np.abs(inside).min() < 0.5 * np.abs(inside).max():
            others += 1  # the log itself tells of a change
        elif abs(excess[at]) > _WARM and excess[at + 1] / excess[at] < 0.8:
            cuts += 1
        elif inside.any():
            others += 1
    return cuts, others


def measured_test(
    field: FieldParameters, schedule: Schedule, columns: Arrays, fitted: Sequence[Measured]
) -> tuple[Array, Array, Array] | None:
    """The heat in every step, and the times and values of the mean fluid temperature, as measured but for spikes."""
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
    kept = ~(spikes(error) & (np.abs(error) > _WARM))
    time, mean, error = first.end[kept], mean[kept], error[kept]
    if "heat_rate" in schedule.inputs:
        return columns["heat_rate"], time, mean + error
    # The inlet is given, so the outlet has all of the error, and the heat follows from it.
    error = error if is_mean else error / 2
    specific_heat = float(field.fluid.table().at(float(mean.mean())).specific_heat)
    outlet = columns["outlet_temperature"] + 2 * np.interp(schedule.time, time, error)
    heat = np.abs(columns["mass_flow"]) * specific_heat * (columns["inlet_temperature"] - outlet)
    return heat, time, mean + error

"""From [inputs] and [run] to the steps of a simulation and the inputs of each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.schema import LONGEST_RUN, MOST_STEPS, InputsSettings, RunSettings
from gshp_fmi.component import Array, Arrays, Port
from gshp_fmi.errors import InputError, suggestion
from gshp_fmi.io.series import Column, read_series
from gshp_fmi.io.tables import read_table
from gshp_fmi.io.weather import read_epw
from gshp_fmi.properties.fluids import Fluid

WEATHER_PORTS = {
    "air_temperature": "air_temperature",
    "solar_irradiance": "global_horizontal",
    "wind_speed": "wind_speed",
}
"""Inputs that an EPW file supplies, and the `Weather` array for each."""


@dataclass(frozen=True)
class Schedule:
    """Step k lasts `dt[k]`, ends at `time[k]`, and has the value k of each input."""

    time: Array
    dt: Array
    inputs: Arrays
    notes: list[str]


@dataclass(frozen=True)
class Rows:
    """Row k holds from `edges[k]` to `edges[k + 1]`. With `repeat` the rows then start again."""

    edges: Array
    values: Arrays
    repeat: bool

    def means(self, times: Array) -> Arrays:
        """Each column's mean between successive `times`. Before the first row, that row holds."""
        first, count = self.edges[0], len(self.edges) - 1
        period = self.edges[-1] - first
        slack = 1e-9 * np.diff(self.edges).min() + 1e-14 * np.abs(times).max()

        def find(time: Array) -> tuple[Array, Array]:
            cycle = np.maximum((time - first) // period, 0.0) * self.repeat
            return cycle, np.clip(
                np.searchsorted(self.edges, time - cycle * period, "right") - 1, 0, count - 1
            )

        (cycle, row), (end_cycle, end_row) = find(times[:-1] + slack), find(times[1:] - slack)
        if (row == end_row).all() and (cycle == end_cycle).all():
            return {name: values[row] for name, values in self.values.items()}
        means = {}
        for name, values in self.values.items():
            total = np.append(0.0, np.cumsum(values * np.diff(self.edges)))
            before, after = (
                turns * total[-1] + total[at] + values[at] * (time - turns * period - self.edges[at])
                for turns, at, time in ((cycle, row, times[:-1]), (end_cycle, end_row, times[1:]))
            )
            # A value that does not change within a step is taken as it is, free of the sums' rounding.
            changes = np.cumsum(values != np.roll(values, 1))
            steady = changes[end_row] - changes[row] + (end_cycle - cycle) * changes[-1] == 0
            means[name] = np.where(steady, values[row], (after - before) / np.diff(times))
        return means


def read_schedule(case: CaseFile, ports: Sequence[Port]) -> Schedule:
    """Check and read everything that drives the input `ports`."""
    with case.named():
        given = case.tables.inputs
        if given is None:
            raise InputError("there is nothing to run: add an [inputs] or an [energyplus] table.")
        settings, constants, columns = _sort_keys(given, ports)
        notes: list[str] = []
        sources = [_read_rows(case, settings, columns, notes)] if settings.file else []
        left = [port for port in ports if port.name not in given]
        if settings.weather:
            weather = read_epw(case.file(settings.weather))
            values = {
                port.name: getattr(weather, WEATHER_PORTS[port.name])
                for port in left
                if port.name in WEATHER_PORTS
            }
            notes += [f"weather: {note}" for note in (weather.notes if values else ["this model takes none"])]
            for name in (name for name, series in values.items() if np.isnan(series).any()):
                raise InputError(f"{settings.weather} has no values for {name}. Give inputs.{name}.")
            if values:
                sources.append(Rows(weather.step * np.arange(len(weather.hour) + 1), values, repeat=True))
            left = [port for port in left if port.name not in values]
        for port in left:
            if not port.optional:
                raise InputError(
                    f"inputs.{port.name} is missing. Give a number or a column: {port.description} ({port.unit})."
                )
            constants[port.name] = port.start

        rows = sources[0] if sources else None
        has_times = bool(settings.file and not settings.interval)
        times = _times(case.tables.run, rows, has_times)
        dt = np.diff(times)
        if np.ptp(dt) < 1e-7 * dt[0]:
            dt = np.full(len(dt), (times[-1] - times[0]) / len(dt))
        inputs = {name: np.full(len(dt), value) for name, value in constants.items()}
        for source in sources:
            inputs |= source.means(times)
        return Schedule(times[1:], dt, {port.name: inputs[port.name] for port in ports}, notes)


def _sort_keys(
    given: Mapping[str, Any], ports: Sequence[Port]
) -> tuple[InputsSettings, dict[str, float], dict[str, tuple[Column, str]]]:
    units = {port.name: port.unit for port in ports}
    constants, columns = {}, {}
    for name, value in given.items():
        if name not in units and name not in InputsSettings.model_fields:
            hint = suggestion(name, [*units, *InputsSettings.model_fields])
            if {name, *units} >= {"heat_rate", "inlet_temperature"}:
                hint = f'To make it the input, set drive = "{name}" under [model].'
            raise InputError(f"unknown key inputs.{name}. {hint}")
        if name not in units:
            continue
        if isinstance(value, str | dict):
            spec = {"column": value} if isinstance(value, str) else value
            columns[name] = Column.parse(spec, f"inputs.{name}"), units[name]
        elif isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
            constants[name] = float(value)
        else:
            raise InputError(f"inputs.{name} = {value!r}: give a finite number, a column's name, or a table.")
    settings = InputsSettings.parse(
        {name: value for name, value in given.items() if name not in units}, "inputs"
    )
    if columns and not settings.file:
        raise InputError(f"inputs.{min(columns)} names a column, but inputs.file is missing.")
    if settings.time and settings.interval:
        raise InputError("[inputs] has both time and interval. Give one.")
    return settings, constants, columns


def _read_rows(
    case: CaseFile, settings: InputsSettings, columns: Mapping[str, tuple[Column, str]], notes: list[str]
) -> Rows:
    table = read_table(case.file(settings.file or ""), settings)
    time = settings.time or ("time" if settings.interval is None and table.has("time") else None)
    fluid = getattr(case.parameters, "fluid", None)
    density = float(fluid.table().at(15.0).density) if isinstance(fluid, Fluid) else None
    series = read_series(table, columns, time=time, interval=settings.interval, density=density)
    notes += [f"{table.path.name}: {note}" for note in series.notes]

    times, values = series.time, series.values
    last = settings.interval or (float(np.median(np.diff(times))) if len(times) > 1 else LONGEST_RUN)
    span = times[-1] - times[0]
    if settings.repeat and time and span and span % 86400 == 0 and last < 86400:
        notes.append(
            f"{table.path.name}: its last row, a whole number of days after the first, only closes the cycle"
        )
        return Rows(times, {name: column[:-1] for name, column in values.items()}, repeat=True)
    return Rows(np.append(times, times[-1] + last), values, settings.repeat)


def _times(run: RunSettings, rows: Rows | None, has_times: bool) -> Array:
    """The start, and the end of every step."""
    start = run.start if run.start is not None else float(rows.edges[0]) if rows else 0.0
    if run.duration:
        end = start + run.duration
    elif rows:
        end = float(rows.edges[-2 if has_times and not rows.repeat else -1])
    else:
        raise InputError(
            'run.duration is missing. With no table to take the times from, give one, such as "1 yr".'
        )
    if not 0 < end - start <= LONGEST_RUN:
        raise InputError(
            f"the run is from {start:g} s to {end:g} s. Give run.start and run.duration, at most 500 yr."
        )
    if rows and not rows.repeat and end > rows.edges[-1] + 1e-6:
        raise InputError(
            f"the run ends at {end / 3600:g} h and the table at {rows.edges[-1] / 3600:g} h. Shorten run.duration, "
            "or set repeat = true under [inputs]."
        )

    step = run.step or (None if rows else 3600.0)
    if step:
        _check_steps((end - start) / step)
        inner = start + step * np.arange(1, math.ceil((end - start) / step - 1e-9))
    else:
        assert rows
        period = rows.edges[-1] - rows.edges[0]
        first, last = (max((time - rows.edges[0]) // period, 0) * rows.repeat for time in (start, end))
        _check_steps((last - first) * (len(rows.edges) - 1))
        inner = (period * np.arange(first, last + 1)[:, None] + rows.edges[:-1]).ravel()
        inner = inner[(inner > start + 1e-6) & (inner < end - 1e-6)]
    return np.concatenate([[start], inner, [end]])


def _check_steps(count: float) -> None:
    if count > MOST_STEPS:
        raise InputError(
            f"the run has {count:.3g} steps, and the limit is {MOST_STEPS:,}. Lengthen run.step."
        )

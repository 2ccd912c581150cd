"""The cylindrical source with multiple-load aggregation: a reference model with no borehole capacity.

Bernier et al. (2004), as given by Chen (2008), section 4.1.3, equation 4-9.
"""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from gshp_fmi.component import Arrays, Component, EnergyAccount, Port
from gshp_fmi.durations import HOUR
from gshp_fmi.errors import InputError
from gshp_fmi.ground.ports import exchanger_ports
from gshp_fmi.ground.vertical.network import FLOWS
from gshp_fmi.ground.vertical.parameters import FieldParameters
from gshp_fmi.ground.vertical.response import HORIZON, FieldResponse, cylinder_source
from gshp_fmi.ground.vertical.section import Section
from gshp_fmi.parameters import parameter

_HOURLY, _BLOCKS = 12, (48, 168, 360)
_KEPT = _HOURLY + sum(_BLOCKS)
_ELAPSED, _ENTERED, _LEFT = range(3)


def period_lengths(hours: int) -> tuple[int, ...]:
    """The hours in the immediate, daily, weekly, monthly and yearly periods after `hours` hours."""
    lengths = [min(hours, _HOURLY)]
    for number, block in enumerate(_BLOCKS, 1):
        lengths.append(block if hours >= _HOURLY + sum(_BLOCKS[:number]) else 0)
    return *lengths, hours - sum(lengths)


class CylindricalSourceParameters(FieldParameters):
    """A field for the cylindrical-source reference model."""

    drive: Literal["heat_rate"] = parameter("", "This model is always driven by heat", "heat_rate")
    interference: bool = parameter(
        "", "Add the field's long-term response; without it, one endless cylinder", True
    )


class CylindricalSource(Component[CylindricalSourceParameters]):
    """Boreholes as cylindrical sources behind a steady resistance, with loads aggregated by the hour."""

    parameters_class = CylindricalSourceParameters

    def prepare(self) -> Arrays:
        field = self.parameters
        conductivity, heat_capacity, temperature = field.averaged_ground()
        time = np.geomspace(1e-3, HORIZON, 1200)
        if field.interference:
            g = FieldResponse(field)(time)
        else:
            g = cylinder_source(time * conductivity / heat_capacity / field.borehole.radius**2)
        fluid = field.fluid.table().at(temperature)
        section = Section(field.borehole, conductivity, float(field.lengths().mean()))
        return {
            "log_time": np.log(time),
            "ground_resistance": g / (2 * np.pi * conductivity),
            "outlet_resistance": np.append(0.0, section.true_outlet_resistance(FLOWS[1:], fluid)),
            "specific_heat": fluid.specific_heat,
        }

    def setup(self) -> None:
        lengths = self.parameters.lengths()
        self.boreholes, self.total_length = len(lengths), float(lengths.sum())
        self.undisturbed_temperature = start = self.parameters.averaged_ground()[2]
        self.inputs, outputs = exchanger_ports("heat_rate", start, 0.3 * self.boreholes)
        self.outputs = (
            *outputs,
            Port("wall_temperature", "degC", "Mean temperature of the borehole walls", start),
        )
        # The heat that had entered the ground by now, and by each of the last whole hours, latest first.
        self.state = {"ledger": np.zeros(3), "heat_by": np.zeros(_KEPT + 2)}

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        heat, flow = inputs
        if heat and not flow:
            raise InputError(
                f"heat_rate = {heat:g} W with no mass_flow: this model has no fluid that could hold it."
            )
        ledger, heat_by = self.state["ledger"], self.state["heat_by"]
        start = float(ledger[_ELAPSED])
        before, after = _whole_hours(start), _whole_hours(start + dt)
        if passed := min(after - before, _KEPT + 1):
            heat_by[1 + passed :] = heat_by[1:-passed]
            heat_by[1 : 1 + passed] = heat_by[0] + heat * ((after - np.arange(passed)) * HOUR - start)
        heat_by[0] += heat * dt
        ledger[_ELAPSED] += dt
        ledger[_ENTERED if heat > 0 else _LEFT] += abs(heat) * dt
        return self.observe(heat, flow)

    def observe(self, *inputs: Any) -> Sequence[float]:
        heat, flow = inputs
        prepared, heat_by, elapsed = (
            self.prepared,
            self.state["heat_by"],
            float(self.state["ledger"][_ELAPSED]),
        )
        hours = _whole_hours(elapsed)
        immediate, *blocks = period_lengths(hours)
        marks = np.array([*range(immediate + 1), *(immediate + np.cumsum(blocks))])
        ages = np.append(0.0, marks * HOUR + (elapsed - hours * HOUR))
        totals = np.append(heat_by[0], np.where(marks < hours, heat_by[1 + np.minimum(marks, _KEPT)], 0.0))
        resistance = np.interp(
            np.log(np.maximum(ages, 1e-9)), prepared["log_time"], prepared["ground_resistance"], 0.0
        )
        spans = np.diff(ages)
        rise = -np.diff(totals) / np.maximum(spans, 1e-3) @ (np.diff(resistance) * (spans > 1e-3))

        wall = self.undisturbed_temperature + float(rise) / self.total_length
        behind = float(np.interp(abs(flow) / self.boreholes, FLOWS, prepared["outlet_resistance"]))
        outlet = wall + heat / self.total_length * behind
        spread = heat / (abs(flow) * float(prepared["specific_heat"])) if flow else 0.0
        return outlet + spread, outlet, outlet + spread / 2, wall

    def energy(self) -> EnergyAccount:
        _, entered, left = self.state["ledger"].tolist()
        return EnergyAccount(entered, left, float(self.state["heat_by"][0]))


def _whole_hours(seconds: float) -> int:
    return int((seconds + 1e-4) // HOUR)

"""An electric heat pump as a component."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gshp_fmi.component import Component, EnergyAccount, Port
from gshp_fmi.heatpumps.parameters import Machine
from gshp_fmi.heatpumps.performance import Performance
from gshp_fmi.heatpumps.ports import CAPACITIES, HOT_WATER, HOURS, SERVICE, load_ports
from gshp_fmi.parameters import parameter
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.properties.ranges import InputRanges

AIR, WATER = 1006.0, 4180.0
"""Specific heats, in J/kg/K."""
NEGATIVE = "A negative load was taken as zero. Give heating_load and cooling_load as positive numbers."
OUTSIDE = "The heat pump first runs outside the range of its curves after {:.6g} h; see hours_outside_range."
NO_DESUPERHEATER = "hot_water_load is not served, as the heat pump has no desuperheater. Give its share."
UNMET = "The load is first not met after {:.6g} h; see unmet_hours."

_ELAPSED, _ENTERED, _LEFT, _UNMET, _OUTSIDE = range(5)


def warn_if_starved(model: Component[Any], shares: Iterable[float]) -> None:
    """`shares` of their capacity are what the flows leave the model's heat pumps."""
    if (share := min(shares)) < 0.99:
        model.warn(
            "starved",
            f"A flow through the heat pump is far below the rated one, so its capacity is cut to {share:.0%}.",
        )


class HeatPumpParameters(Machine):
    """A heat pump and the fluid on its source side."""

    fluid: Fluid = parameter("", "The fluid on the source side", Fluid())


class HeatPump(Component[HeatPumpParameters]):
    """Meets its loads within its capacity. Each side's outlet is one mixed node (Chen, 2008, 4-4 to 4-7).

    Without flow on both sides it stands still. Heating and cooling in one step share its time.
    """

    parameters_class = HeatPumpParameters

    def setup(self) -> None:
        parameters = self.parameters
        self.performance = performance = Performance(parameters)
        self.warnings |= parameters.doubts()
        first = performance.modes[0]
        source, load = first.mode.source_temperature, first.mode.load_temperature
        self.inputs = (
            Port("inlet_temperature", "degC", "Fluid entering from the source", source),
            Port("mass_flow", "kg/s", "Flow on the source side", first.source_flow, optional=True),
            Port(
                "load_flow", "kg/s", "Flow of air or water on the load side", first.load_flow, optional=True
            ),
            *load_ports(parameters),
        )
        self.outputs = (
            *SERVICE,
            HOT_WATER,
            Port("source_heat", "W", "Heat that the refrigerant takes from the source; negative in cooling"),
            Port("outlet_temperature", "degC", "Fluid leaving for the source", source),
            Port("supply_temperature", "degC", "Air or water leaving on the load side", load),
            Port("cop", "1", "Useful heat over electricity; 0 at rest"),
            *CAPACITIES,
            *HOURS,
        )
        self._masses = [
            parameters.units * parameters.source_thermal_mass,
            parameters.units * parameters.load_thermal_mass,
        ]
        self._specific_heats = (
            float(parameters.fluid.table().at(10.0).specific_heat),
            AIR if parameters.kind == "water_to_air" else WATER,
        )
        self._freezing_point, self._ranges = parameters.fluid.table().freezing_point, InputRanges(self.inputs)
        self._start = np.array([source, load])
        self.state = {"temperatures": self._start.copy(), "ledger": np.zeros(5)}

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        inlet, flow, load_flow, heating, cooling, warm, cold, hot_water = inputs
        self._ranges.check(inputs)
        outputs, outside = self._operate(*inputs)
        heated, cooled, unmet_heating, unmet_cooling, power, water, source = outputs[:7]
        ledger, nodes = self.state["ledger"], self.state["temperatures"]
        is_cooling = cooled > heated or not self.performance.heating
        crossings = [power, -water]
        for side, (entering, mass_flow, heat) in enumerate(
            ((inlet, flow, -source), (cold if is_cooling else warm, load_flow, heated - cooled))
        ):
            rate, mass, before = abs(mass_flow) * self._specific_heats[side], self._masses[side], nodes[side]
            if rate:
                steady = entering + heat / rate
                nodes[side] = steady + (before - steady) * (math.exp(-rate * dt / mass) if mass else 0.0)
            crossings.append(mass * (nodes[side] - before) / dt - heat)
        ledger[_ENTERED] += dt * sum(each for each in crossings if each > 0)
        ledger[_LEFT] -= dt * sum(each for each in crossings if each < 0)

        if outside:
            warn_if_starved(
                self, (mode.at_flows(abs(flow), abs(load_flow))[3] for mode in self.performance.modes)
            )
        if min(heating, cooling) < 0:
            self.warn("negative", NEGATIVE)
        if hot_water > 0 and not self.parameters.desuperheater:
            self.warn("hot_water", NO_DESUPERHEATER)
        if source > 0 and nodes[0] <= self._freezing_point:
            self.warn(
                "frozen",
                f"The fluid leaves below its freezing point ({self._freezing_point:.1f} degC) after "
                f"{(ledger[_ELAPSED] + dt) / 3600:.6g} h. The model keeps it liquid. Check mass_flow and fluid.",
            )
        if cooled and nodes[1] <= 0 and self.parameters.kind == "water_to_water":
            self.warn(
                "chilled", "The load side leaves below 0 degC, where water would freeze. Check load_flow."
            )
        for place, kind, message, happens in (
            (_UNMET, "unmet", UNMET, unmet_heating + unmet_cooling > 1e-6),
            (_OUTSIDE, "outside", OUTSIDE, outside),
        ):
            if happens:
                ledger[place] += dt / 3600
                self.warn(kind, message.format(ledger[_ELAPSED] / 3600))
        ledger[_ELAPSED] += dt
        return self._outputs(outputs)

    def observe(self, *inputs: Any) -> Sequence[float]:
        return self._outputs(self._operate(*inputs)[0])

    def energy(self) -> EnergyAccount:
        ledger = self.state["ledger"].tolist()
        stored = float((self.state["temperatures"] - self._start) @ self._masses)
        return EnergyAccount(ledger[_ENTERED], ledger[_LEFT], stored)

    def _outputs(self, values: Sequence[float]) -> tuple[float, ...]:
        hours = self.state["ledger"][_UNMET:].tolist()
        return *values[:7], *self.state["temperatures"].tolist(), *values[7:], *hours

    def _operate(
        self, inlet: float, flow: float, load_flow: float, *inputs: float
    ) -> tuple[list[float], bool]:
        performance = self.performance
        loads, hot_water = [max(each, 0.0) for each in inputs[:2]], max(inputs[4], 0.0)
        full = [
            mode(inlet, entering, mode.at_flows(abs(flow), abs(load_flow)))
            if mode and flow and load_flow
            else (0.0, 0.0, False)
            for mode, entering in zip((performance.heating, performance.cooling), inputs[2:4], strict=True)
        ]
        parts = [min(load / each[0], 1.0) if each[0] else 0.0 for load, each in zip(loads, full, strict=True)]
        busy = max(sum(parts), 1.0)
        heated = cooled = recovered = made = heating_power = cooling_power = 0.0
        if parts[1]:
            allowed = full[1][0] * (parts[1] / busy if busy > 1 else 1.0)
            cooled, recovered, cooling_power, _ = performance.cool(
                loads[1], hot_water, full[1][0], full[1][1], allowed
            )
        if parts[0]:
            allowed = full[0][0] * (1 - parts[1] / busy)
            heated, made, heating_power, _ = performance.heat(
                loads[0], hot_water - recovered, full[0][0], full[0][1], allowed
            )
        power, water = heating_power + cooling_power, recovered + made
        cop = (heated + cooled + water) / power if power else 0.0
        values = [heated, cooled, loads[0] - heated, loads[1] - cooled, power, water]
        outside = any(part and each[2] for part, each in zip(parts, full, strict=True))
        return [*values, heated + water - cooled - power, cop, full[0][0], full[1][0]], outside

"""The water loop with borefield, boiler and cooler, as one linear system for each position of its pumps."""

from functools import lru_cache

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.equipment.boiler import NODES
from gshp_fmi.equipment.hydronics import mixed
from gshp_fmi.equipment.network import Network
from gshp_fmi.errors import InputError
from gshp_fmi.ground.vertical.stepping import Steps
from gshp_fmi.heatpumps.heat_pump import WATER
from gshp_fmi.solvers.linear import Ladder
from gshp_fmi.systems.hybrid.parameters import HybridPlantParameters

QUANTUM = 0.25
"""Seconds to which a switch is timed."""

ENTRIES = (
    *("supply", "return", "boiler_water", "cooler_water", "heat", "burner", "air", "room", "pump_heat"),
    *("heat_rate", "boiler_heat", "cooler_heat", "boiler_loss", "cooler_loss"),
    *("inner_shell", "outer_shell", "insulation", "cooler_air"),
)
"""Of the vector, before the borefield's. Temperatures are counted from `Loop.origin`."""
SUPPLY, RETURN, BOILER, COOLER, HEAT, BURNER, AIR, ROOM, PUMP_HEAT = range(9)
COUNTERS = slice(9, 14)

Position = tuple[float, int]
"""The loop's flow, and the second pump: 1 for the boiler, -1 for the cooler, 0 for off."""


def transfer(parameters: HybridPlantParameters, specific_heat: float, flow: float, side: int) -> float:
    """Watts into the loop for each kelvin by which the boiler's or the cooler's water is warmer."""
    equipment = parameters.boiler if side > 0 else parameters.cooler
    assert equipment
    if plate := parameters.plate_exchanger:
        return plate.transfer(
            flow * specific_heat, equipment.mass_flow * (WATER if side > 0 else specific_heat)
        )
    return min(equipment.mass_flow, flow) * specific_heat  # a diverting valve sends this much through it


class Loop:
    """`field` is the prepared borefield, driven by its inlet, or empty. Fluid properties are constant."""

    def __init__(self, parameters: HybridPlantParameters, field: Arrays) -> None:
        self._parameters, self._steps = parameters, Steps(field) if field else None
        self._field = field
        self.origin = float(field["temperature"]) if field else 15.0
        fluid = parameters.loop_fluid().table().at(self.origin)
        self.specific_heat, self.freezing_point = float(fluid.specific_heat), fluid.freezing_point
        flow = parameters.flows()[1]
        if field and flow > field["flows"][-1] * field["boreholes"]:
            raise InputError(
                f"mass_flow = {flow:g} kg/s is more than the borefield can take. Check its unit."
            )

        mass = parameters.loop_volume * float(fluid.density) if parameters.loop_volume else 120 * flow
        pipes = mass * self.specific_heat / 2
        units = sum(machine.units * machine.source_thermal_mass for machine in parameters.machines())
        held = {"supply": pipes, "return": pipes + units}
        for equipment in (parameters.boiler, parameters.cooler):
            held |= equipment.capacities() if equipment else {}
        self._capacities = dict.fromkeys(ENTRIES, 1.0) | held
        self.size = len(ENTRIES) + (self._steps.size if self._steps else 0)
        self.storage = np.zeros(self.size)
        """The form of the stored energy."""
        self.storage[: len(ENTRIES)] = [held.get(name, 0.0) for name in ENTRIES]
        self.boiler_mass = sum(held.get(name, 0.0) for name in NODES[:3])
        if field:
            self.storage[len(ENTRIES) :][: len(field["capacity"])] = field["capacity"] * field["total_length"]
            self.storage[-3] = field["total_length"]
        self.system = lru_cache(maxsize=None)(self._system)
        self._matrix = lru_cache(maxsize=None)(self._make_matrix)

    def start(self) -> Array:
        """Everything at the ground's temperature, except a boiler, which is warm."""
        x = np.zeros(self.size)
        if boiler := self._parameters.boiler:
            x[ROOM] = room = boiler.room_temperature - self.origin
            water = self._parameters.controls.boiler_temperature - self.origin
            falls = np.cumsum(
                [0, 0, *(boiler.loss / boiler.capacity / each for each in boiler.conductances[1:3])]
            )
            x[[ENTRIES.index(name) for name in NODES]] = water - falls * (water - room)
        return x

    def advance(self, position: Position, x: Array, dt: float) -> Array:
        """The vector after `dt`, with its inputs held."""
        if dt == self._parameters.step:
            return self._matrix(position, dt).dot(x)
        return self.system(position)[0].advance(x, dt)

    def until(self, position: Position, x: Array, dt: float, limits: list[float]) -> tuple[Array, float]:
        """`advance`, but only until the supply or the boiler's water leaves its pair of `limits`."""
        low, high, coolest, hottest = limits
        end = self.advance(position, x, dt)
        if low < end.item(SUPPLY) < high and coolest < end.item(BOILER) < hottest:
            return end, dt
        done, part = 0.0, 512.0
        while part >= QUANTUM:  # bisection, which keeps the earliest point known to be past the limit
            if done + part < dt:
                after = self._matrix(position, part).dot(x)
                if low < after.item(SUPPLY) < high and coolest < after.item(BOILER) < hottest:
                    x, done = after, done + part
                else:
                    end, dt = after, done + part
            part /= 2
        return end, dt

    def _make_matrix(self, position: Position, dt: float) -> Array:
        return self.system(position)[0].advance(np.eye(self.size), dt)

    def _system(self, position: Position) -> tuple[Ladder, Array, Array]:
        """The stepper, the matrix of rates, and the form of the borefield's outlet."""
        parameters, (flow, side) = self._parameters, position
        network, rate = Network(self._capacities, self.size - len(ENTRIES)), flow * self.specific_heat
        outlet = leaving = self._add_field(network, flow) if self._steps else network["return"]
        network.heat("heat_rate", rate * (network["return"] - outlet))
        if parameters.boiler:
            parameters.boiler.add_to(network)
        if parameters.cooler:
            parameters.cooler.add_to(network, side < 0)
        if side:
            name = "boiler" if side > 0 else "cooler"
            share = transfer(parameters, self.specific_heat, flow, side) / rate
            leaving = mixed(outlet, network[f"{name}_water"], share)
            network.heat(f"{name}_water", network["pump_heat"] - rate * (leaving - outlet))
            network.heat(f"{name}_heat", side * rate * (leaving - outlet))
        network.heat("supply", rate * (leaving - network["supply"]))
        network.heat("return", rate * (network["supply"] - network["return"]) + network["heat"])
        return Ladder(network.rates), network.rates, outlet

    def _add_field(self, network: Network, flow: float) -> Array:
        """The borefield's own rows, with the loop's return as their drive. Returns the outlet's form."""
        assert self._steps
        size, first = self._steps.size, len(ENTRIES)
        _, node, weights = self._steps.locate(flow / float(self._field["boreholes"]))
        row, column, term = self._field["entries"][:, :3].astype(int).T
        values = self._field["entries"][:, 3] * (weights @ self._field["terms"][0, node : node + 2])[term]
        rows = np.zeros((size + 3, self.size))
        np.add.at(rows, (row, column + first), values)
        # As in the borefield itself, the network's fluid is off the true one by a resistance times the film's heat.
        degree = round(self.origin - float(self._field["lowest_temperature"]))
        shift = (weights @ self._field["correction"][node : node + 2, degree]) * rows[size + 1]
        rows += np.outer(rows[:, -1], network["return"] - shift)
        rows[:, -1] = 0.0
        network.rates[first:] = rows[:size]
        # Heat that the flow brings in, over the flow, is the outlet that conserves energy at any flow.
        brought = rows[size - 2] * float(self._field["total_length"])
        return network["return"] - brought / (flow * self.specific_heat) if flow else rows[size]

"""A model in a loop through EnergyPlus's runtime interface, which calls it inside the plant iteration."""

import json
from pathlib import Path

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.energyplus.api_models import LIVE, CircuitPlan, Plan
from gshp_fmi.energyplus.circuit import Circuit
from gshp_fmi.energyplus.loop_link import LoopLink
from gshp_fmi.energyplus.programs import NEVER, Lookup, constants
from gshp_fmi.errors import InputError, RunError
from gshp_fmi.fmi.recipe import write_recipe
from gshp_fmi.io.atomic import write_file
from gshp_fmi.io.states import read_state
from gshp_fmi.wrappers.heat_driven import taken_port


class ApiLink(LoopLink):
    """Erl still controls the flow and the valve, and `gshp_fmi.energyplus.api_models` solves the heat."""

    tolerance = 0.1
    remedy = "The plant iteration may not have settled."
    actuates_outlet = False

    def connect(self) -> Lookup:
        if not self.model.can_restore:
            raise InputError(
                'via = "api" tries each step several times, and this model cannot restore its state.'
            )
        at_rest = self.driven.observe(*(self.held.get(port.name, port.start) for port in self.driven.inputs))
        named = dict(zip((port.name for port in self.driven.outputs), at_rest, strict=True))
        first = {name: float(named[name]) for name in self.published}
        self.document.add("ScheduleTypeLimits", self.name("any_number"))
        for name, value in first.items():
            self.document.add("Schedule:Constant", self.answer(name).key, self.name("any_number"), value)
        self.sensors({f"u_{name}": self.answer(name) for name in first})
        circuits = [
            CircuitPlan(
                specific_heat=circuit.specific_heat,
                variables={word: circuit.scope.output(word, "SystemTimestep", "").variable for word in LIVE},
                counted=self.recorded[circuit.key("heat_counted")].variable,
                is_direct=circuit.control.is_direct,
            )
            for circuit in self.circuits
        ]
        wired = {name for circuit in self.circuits for name in (circuit.side.heat, circuit.side.flow)}
        free = [port.name for port in self.driven.inputs if port.name not in (*wired, *self.held)]
        self._plan = Plan(
            component=self.circuits[0].connection.name,
            program=self.main_program(),
            step=self.step,
            circuits=tuple(circuits),
            held=self.held,
            inputs={name: self.recorded[name] for name in free},
            published={name: self.answer(name).key for name in first},
        )
        self.request_recorded()
        self.document.changes.append(
            f"the objects below whose names start with {self.prefix} connect its model"
        )
        return constants(first)

    def main_program(self) -> str:
        return self.name("model")

    def is_exchanging(self) -> str:
        return "1"

    def route_variables(self) -> tuple[str, ...]:
        return "rate", "loop_rate"

    def solve(self, circuit: Circuit, first: Lookup) -> list[str]:
        control = circuit.control
        return [
            f"SET $flow = {control.flow}",
            f"SET $rate = {control.exchanged} * $specific_heat",
            "SET $loop_rate = $loop_flow * $specific_heat",
            *([] if control.has_valve else [f"SET $most = {NEVER}", f"SET $least = 0 - {NEVER}"]),
        ]

    def write(self, folder: Path) -> None:
        files = write_recipe(self.model, self.model, (), is_aged=True)
        for name, content in (files | {Plan.FILE: self._plan.model_dump_json().encode()}).items():
            write_file(folder / self.prefix / name, content)

    def direct(self, recorded: Arrays, step: float, folder: Path) -> Arrays:
        """The model has been stepped by EnergyPlus's own system steps, and has left its results in the folder."""
        own = folder / self.prefix
        if not (own / Plan.RESULTS).is_file():
            raise RunError(f"EnergyPlus never called the model of {self.prefix}.")
        self.driven.set_state(read_state(own / Plan.STATE))
        self.model.warnings.clear()
        self.model.warnings.update(json.loads((own / Plan.WARNINGS).read_bytes()))
        return read_state(own / Plan.RESULTS)

    def received(self, circuit: Circuit, recorded: Arrays, direct: Arrays) -> Array:
        return np.roll(direct.get(taken_port(circuit.side), direct[circuit.side.heat]), 2)

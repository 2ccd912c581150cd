"""Puts a model into plant loops, as a PlantComponent:UserDefined. A subclass solves its heat by one route."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from gshp_fmi.case.energyplus_table import OutputVariable, Placement
from gshp_fmi.component import Array, Arrays, Component, Side
from gshp_fmi.energyplus import connections, controls, meters, programs
from gshp_fmi.energyplus.autosized import Autosized
from gshp_fmi.energyplus.circuit import VARIABLES, Circuit, begin_step, by_count, end_system_step, initialise
from gshp_fmi.energyplus.connections import KIND, Connection
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.link import EMS, Link, Scope
from gshp_fmi.energyplus.loops import Loop
from gshp_fmi.energyplus.programs import literal
from gshp_fmi.errors import InputError
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.wrappers.heat_driven import driven_by_heat, taken_port
from gshp_fmi.wrappers.tables import circuit_prefix

_INTERNALS = {
    "inlet": "Inlet Temperature",
    "loop_flow": "Inlet Mass Flow Rate",
    "specific_heat": "Inlet Specific Heat",
    "density": "Inlet Density",
    "load": "Load Request",
}
_ACTUATORS = {
    "outlet": "Outlet Temperature",
    "request": "Mass Flow Rate",
    "least_flow": "Minimum Mass Flow Rate",
    "most_flow": "Maximum Mass Flow Rate",
    "design_volume_flow": "Design Volume Flow Rate",
    "least_load": "Minimum Loading Capacity",
    "most_load": "Maximum Loading Capacity",
    "best_load": "Optimal Loading Capacity",
}
_MOST_RMS_ERROR = 0.1
"""Beyond this many kelvin in the outlet, a run draws a warning."""
_MOST_ERROR, _RARE = 0.5, 0.01
"""It does for one step that is so many kelvin out, and for more than this share of steps beyond the tolerance."""


class LoopLink(Link):
    """A ground exchanger or a liquid store in a loop, or a tank between two.

    Erl has the model's outputs that `published` names as `$model_<name>`, from the end of the last zone step.
    """

    tolerance: ClassVar[float]
    """The kelvin by which the route's outlet is expected to differ from the model run directly, at most."""
    remedy: ClassVar[str] = "A shorter step helps, and where the flow varies, more energyplus.flow_points."
    actuates_outlet: ClassVar[bool] = True
    publishes: ClassVar[bool] = True
    """Whether the route can send the model's outputs. One that cannot has `mean_temperature`."""

    def __init__(
        self,
        document: Document,
        model: Component[Any],
        placement: Placement,
        prefix: str,
        step: float,
        autosized: Autosized,
    ) -> None:
        super().__init__(document, model, placement, prefix)
        self.step = step
        if not model.sides():
            raise InputError(
                f"a {type(model).__name__} has no mass_flow for a loop. Name the zones that it serves."
            )
        found = (
            [self._joined()]
            if placement.loop
            else connections.take_out(document, placement.replace, autosized)
        )
        fluids = [each.loop.fluid(document) for each in found]
        self._compare_fluid(fluids[0])
        self.driven = driven_by_heat(model, [float(each.table().at(10.0).specific_heat) for each in fluids])
        self.circuits = [
            self._circuit(place, *pair) for place, pair in enumerate(zip(found, fluids, strict=True))
        ]
        for circuit in self.circuits:
            self._record(circuit)
        sides = [circuit.side for circuit in self.circuits]
        self.held = self.further_inputs(
            [name for side in sides for name in (side.heat, side.inlet, side.flow)]
        )
        self._purchases = meters.in_loop(model, is_joined=bool(placement.loop))
        self.published = self._published()
        self._add_component(self.connect())
        self._add_meters()

    @abstractmethod
    def connect(self) -> programs.Lookup:
        """Add what carries the exchange. Returns the values for the first step of all that the programs are sent."""

    @abstractmethod
    def solve(self, circuit: Circuit, first: programs.Lookup) -> list[str]:
        """The Erl that follows the control's at each call, and sets `$flow` and, unless the route does, `$outlet`."""

    def begin(self, circuit: Circuit) -> list[str]:
        """Erl for the start of a zone step, while `$heat_rate` and `$mass_flow` are still the last one's."""
        return []

    def main_program(self) -> str:
        """What EnergyPlus is to call after each connection's program."""
        return ""

    def is_exchanging(self) -> str:
        """Erl that is false on design days, when all that a unit sends stays zero."""
        return f"{self.live('anchor_flow')} > 0"

    def mean_temperature(self, circuit: Circuit) -> str:
        """Erl for that of the model's fluid at its design flow."""
        raise NotImplementedError

    def route_variables(self) -> tuple[str, ...]:
        """The global variables of `solve` and `begin`."""
        return ()

    def _joined(self) -> Connection:
        placement, outputs = self.placement, {port.name for port in self.model.outputs}
        loop = connections.find_loop(self.document, placement.loop or "")
        setpoints = charging = None
        if placement.control == "setpoint":
            setpoints = controls.Setpoints(loop.fields.setpoint_node, loop.has_deadband)
            holds_ice, duty = "ice_fraction" in outputs, connections.loop_duty(self.document, loop)
            if "state_of_charge" in outputs and duty and not (holds_ice and duty == "heating"):
                temperature = "store_temperature" if "store_temperature" in outputs else None
                charging = controls.Charging(
                    "cooling" if duty == "cooling" else "heating", temperature, holds_ice
                )
        own = controls.OwnCircuit(
            own_flow=self._own_flow(self.model.sides()[0]), setpoints=setpoints, charging=charging
        )
        return connections.join(self.document, loop, f"{self.prefix} exchanger", own)

    def _own_flow(self, side: Side) -> float:
        """Where the IDF has none."""
        if self.placement.design_flow:
            return self.placement.design_flow
        if (flow := next(port.start for port in self.model.inputs if port.name == side.flow)) <= 0:
            raise InputError("energyplus.design_flow is missing: neither the IDF nor the model has one.")
        self.notes.append(
            f"The flow through the model is taken as {flow:.4g} kg/s. Set energyplus.design_flow."
        )
        return flow

    def _circuit(self, place: int, connection: Connection, fluid: Fluid) -> Circuit:
        side, properties = self.driven.sides()[place], fluid.table().at(10.0)
        density, control = float(properties.density), connection.control
        given = None if place else self.placement.design_flow
        if isinstance(control, controls.OwnCircuit):
            given = control.own_flow
        flow = given or (connection.volume_flow or 0.0) * density or self._own_flow(side)
        most = given or (connection.most_volume_flow or 0.0) * density or flow
        scope = Scope(self.document, f"{self.prefix}_{circuit_prefix(place)}".rstrip("_"))
        return Circuit(scope, place, side, connection, flow, most, density, float(properties.specific_heat))

    def _compare_fluid(self, loop: Fluid) -> None:
        if isinstance(own := getattr(self.model.parameters, "fluid", None), Fluid):
            ratio = float(own.table().at(10.0).specific_heat / loop.table().at(10.0).specific_heat)
            if abs(ratio - 1) > 0.02:
                self.notes.append(
                    f"The model's fluid ({own.label}) has {ratio:.2f} times the specific heat of the IDF's loop "
                    f"({loop.label}). Make them the same."
                )

    def _published(self) -> tuple[str, ...]:
        outputs = [port.name for port in self.driven.outputs]
        wanted = [name for circuit in self.circuits for name in circuit.control.readings()]
        for name in (name for name in wanted if name not in outputs):
            raise InputError(
                f"the IDF's control of {self.circuits[0].connection.name} needs the output {name}."
            )
        if self.publishes:
            wanted += meters.ports_to_meter(self.model, self._purchases)
        return tuple(dict.fromkeys(wanted))

    def _add_meters(self) -> None:
        if self.publishes:
            bought = meters.of_ports(self, self._purchases, lambda name: f"$model_{name}")
            meters.add(self, bought, self.step, lag=1)
        elif self._purchases:
            circuit = self.circuits[0]
            power = meters.pump_curve(self, circuit.design_flow, self.mean_temperature(circuit))
            watts = f"$mass_flow / {literal(circuit.design_flow)} * {power}"
            meters.add(self, [meters.Meter("Electricity", "Pumps", watts)], self.step, lag=0)

    def _record(self, circuit: Circuit) -> None:
        output, side, connection = circuit.scope.output, circuit.side, circuit.connection
        self.recorded |= {
            side.heat: output("heat_rate", "ZoneTimestep", "W"),
            side.flow: output("mass_flow", "ZoneTimestep", "kg/s"),
            circuit.key("heat_counted"): output("heat_at_nodes", "SystemTimestep", "W"),
            circuit.key("node_inlet"): OutputVariable(
                key=connection.inlet, variable="System Node Temperature"
            ),
            circuit.key("node_outlet"): OutputVariable(
                key=connection.outlet, variable="System Node Temperature"
            ),
        }
        if not circuit.control.is_direct:
            self.recorded[circuit.key("offered")] = output("offered", "SystemTimestep", "C")
            self.recorded[circuit.key("is_throttled")] = output("is_throttled", "SystemTimestep", "")

    def _add_component(self, first: programs.Lookup) -> None:
        def read(value: programs.Lookup) -> list[str]:
            return [f"SET $model_{name} = {value(name)}" for name in self.published]

        fields: list[str] = []
        reading = by_count(read, first, self.live) if self.published else []
        for circuit in self.circuits:
            begin = begin_step(self.is_exchanging(), [*reading, *self.begin(circuit)])
            scope, connection, control = circuit.scope, circuit.connection, circuit.control
            number, add = circuit.place + 1, self.document.add
            scope.variables(
                [*VARIABLES, *self.route_variables(), *(f"model_{name}" for name in self.published)]
            )
            scope.program("begin", "BeginTimestepBeforePredictor", begin)
            scope.program("end", "EndOfSystemTimestepBeforeHVACReporting", end_system_step(control))
            fields += [
                *(connection.inlet, connection.outlet, *control.connection_modes()),
                scope.program("initialise", "UserDefinedComponentModel", initialise(circuit)),
                scope.program(
                    "simulate", "UserDefinedComponentModel", [*control.lines(), *self.solve(circuit, first)]
                ),
            ]
            for word, meaning in _INTERNALS.items():
                if word == "load" and control.connection_modes()[0] == "DemandsLoad":
                    continue
                add(
                    f"{EMS}InternalVariable",
                    scope.name(word),
                    connection.name,
                    f"{meaning} for Plant Connection {number}",
                )
            for word, meaning in _ACTUATORS.items():
                if word != "outlet" or self.actuates_outlet:
                    add(
                        f"{EMS}Actuator",
                        scope.name(word),
                        connection.name,
                        f"Plant Connection {number}",
                        meaning,
                    )
            nodes = {
                "node_inlet": OutputVariable(key=connection.inlet, variable="System Node Temperature"),
                "node_outlet": OutputVariable(key=connection.outlet, variable="System Node Temperature"),
                "node_flow": OutputVariable(key=connection.outlet, variable="System Node Mass Flow Rate"),
            }
            scope.sensors(nodes | control.sensors())
        name = self.circuits[0].connection.name
        self.document.add(KIND, name, self.main_program(), len(self.circuits), *fields, per_line=3)

    def loops(self) -> list[Loop]:
        return [circuit.connection.loop for circuit in self.circuits]

    def check(self, recorded: Arrays, direct: Arrays) -> tuple[Arrays, dict[str, float]]:
        taken = {taken_port(circuit.side) for circuit in self.circuits}
        columns = {name: values for name, values in direct.items() if name not in taken}
        errors, heats = [], {}
        for circuit in self.circuits:
            side = circuit.side
            columns[f"model_{side.outlet}"] = direct[side.outlet]
            if not self.placement.loop:  # a circuit of the model's own has no nodes
                inlet, outlet = (recorded[circuit.key(f"node_{end}")] for end in ("inlet", "outlet"))
                columns |= {side.inlet: inlet, side.outlet: outlet}
                if not circuit.place:
                    columns["mean_fluid_temperature"] = (inlet + outlet) / 2
            errors.append(self._outlet_errors(circuit, recorded, direct))
            pair = recorded[circuit.key("heat_counted")], self.received(circuit, recorded, direct)
            for sign in (1, -1):
                heats[f"{circuit.place} {sign}"] = (
                    np.maximum(sign * pair[0], 0),
                    np.maximum(sign * pair[1], 0),
                )
        error = np.concatenate(errors)
        self._check_charge(direct)
        return columns, {
            "energy_mismatch": self.mismatch(heats),
            "largest_outlet_error": float(error.max(initial=0.0)),
            "rms_outlet_error": _rms(error),
        }

    def received(self, circuit: Circuit, recorded: Arrays, direct: Arrays) -> Array:
        """The heat that the model took, as a unit reports it: two steps later."""
        return recorded[circuit.key("heat_received")]

    def _outlet_errors(self, circuit: Circuit, recorded: Arrays, direct: Arrays) -> Array:
        """Behind a valve that holds heat back, the model only has to be able to give the outlet that was used."""
        side, name = circuit.side, circuit.connection.name
        if circuit.control.is_direct:
            error = np.abs(recorded[circuit.key("node_outlet")] - direct[side.outlet])
        else:
            beyond = direct[side.outlet] - recorded[circuit.key("offered")]
            short = np.maximum(np.sign(recorded[side.heat]) * beyond, 0.0)
            error = np.where(recorded[circuit.key("is_throttled")] > 0, short, np.abs(beyond))
        error = error[recorded[side.flow] > 0]
        if not len(error):
            self.notes.append(f"No fluid ever flowed through {name}. Check the loop's pump and loads.")
        elif (
            (count := int(np.sum(error > self.tolerance))) > _RARE * len(error)
            or error.max() > _MOST_ERROR
            or _rms(error) > _MOST_RMS_ERROR
        ):
            self.notes.append(
                f"The outlet of {name} is {_rms(error):.2g} K rms from the model run directly, and in {count:,} of "
                f"{len(recorded[side.flow]):,} steps more than {self.tolerance} K. {self.remedy}"
            )
        return error

    def _check_charge(self, direct: Arrays) -> None:
        control, heat = self.circuits[0].control, direct[self.circuits[0].side.heat]
        by = "cooling" if isinstance(control, controls.Store) else None
        if isinstance(control, controls.OwnCircuit) and control.charging:
            by = control.charging.by
        if by:
            self.model.warnings.pop(
                "full", None
            )  # that is of heat that is forced on a store, which a loop cannot do
        charged = np.maximum(-heat if by == "cooling" else heat, 0.0).sum()
        if by and charged <= 0.02 * np.abs(heat).sum():
            self.notes.append(
                f"{self.circuits[0].connection.name} was never charged. For that, the set points of "
                f"{self.circuits[0].connection.loop.name} must at times be {'below' if by == 'cooling' else 'above'} "
                "the store's temperature."
            )


def _rms(values: Array) -> float:
    return float(np.sqrt(values @ values / max(len(values), 1)))

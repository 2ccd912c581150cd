"""One side of a model in a plant loop, and the Erl that every route runs for it."""

from collections.abc import Callable
from dataclasses import dataclass

from gshp_fmi.component import Side
from gshp_fmi.energyplus import controls, programs
from gshp_fmi.energyplus.connections import Connection
from gshp_fmi.energyplus.link import Scope
from gshp_fmi.energyplus.programs import NEVER, literal
from gshp_fmi.wrappers.tables import circuit_prefix

VARIABLES = (
    "count", "flow", "heat", "heat_rate", "mass_flow", "heat_at_nodes", "seen_flow", "seen_inlet", "design_flow",
    "solved_flow", "sent_flow", "least", "most", "memory", "is_throttled", "offered",
)  # fmt: skip
OUTLET_FROM_HEAT = "SET $outlet = $inlet - $heat / ($loop_flow * $specific_heat)"
_SAME_INLET = 0.01
"""An inlet that has moved by fewer kelvin than this keeps its outlet."""


@dataclass(frozen=True)
class Circuit:
    """One side of the model in one loop. Flows are in kg/s."""

    scope: Scope
    """Names its Erl variables."""
    place: int
    """Among the component's connections, from 0."""
    side: Side
    connection: Connection
    design_flow: float
    most_flow: float
    density: float
    specific_heat: float

    @property
    def control(self) -> controls.Control:
        return self.connection.control

    def key(self, word: str) -> str:
        """The name of a value of this circuit among those of the link."""
        return circuit_prefix(self.place) + word


def begin_step(is_exchanging: str, own: list[str]) -> list[str]:
    """Once a zone step, just after the exchange with the unit. The link's `own` lines still see the last step's means.

    EnergyPlus hands the run period's first step an answer left from the warm-up. That step, the warm-up itself
    and design days, where $count is below 2, use constants instead, so the model does not depend on them.
    """
    return [
        "IF WarmupFlag",
        "SET $count = 0",
        "ELSE",
        f"SET $count = ($count + 1) * ({is_exchanging})",
        "ENDIF",
        *own,
        *("IF $mass_flow > 0", "SET $sent_flow = $mass_flow", "ENDIF"),
        "SET $heat_rate = 0",
        "SET $mass_flow = 0",
        f"SET $seen_flow = {NEVER}",
        "SET $solved_flow = 0",
    ]


def on_change(
    control: controls.Control, standing: list[str], new_flow: list[str], new_inlet: list[str]
) -> list[str]:
    """Erl that runs `new_flow` once a step and when the flow has moved, and `new_inlet` unless nothing has.

    With no flow, `standing` alone sets `$outlet` to the model's. EnergyPlus goes back and forth between a pump's
    least flow and none, so that leaves the results of `new_flow` as they are.
    """
    unchanged = [f"ELSEIF (@Abs ($inlet - $seen_inlet)) < {_SAME_INLET}", "RETURN"] * (not control.has_valve)
    return [
        f"IF {control.flow} <> $seen_flow",
        f"SET $flow = {control.flow}",
        "IF $flow <= 0",
        *(standing if control.is_direct else ["SET $outlet = $inlet"]),
        *("SET $heat = 0", f"SET $seen_inlet = {NEVER}", "RETURN"),
        "ENDIF",
        "SET $seen_flow = $flow",
        f"IF ({programs.is_near('$flow', '$solved_flow')}) == 0",
        *new_flow,
        "SET $solved_flow = $flow",
        *unchanged,
        "ENDIF",
        *unchanged,
        "ENDIF",
        "SET $flow = $seen_flow",
        "SET $seen_inlet = $inlet",
        *new_inlet,
    ]


def by_count(
    lines: Callable[[programs.Lookup], list[str]], first: programs.Lookup, live: programs.Lookup
) -> list[str]:
    """Erl that takes what a unit sends from constants, until the unit has begun to answer."""
    return ["IF $count < 2", *lines(first), "ELSE", *lines(live), "ENDIF"]


def limited(control: controls.Control, heat: str) -> list[str]:
    """Erl that keeps a variable within what the control's valve passes."""
    return [f"SET {heat} = @Min $most (@Max $least {heat})"] if control.has_valve else []


def initialise(circuit: Circuit) -> list[str]:
    """What the plant asks of a component before it starts. One with a circuit of its own takes any flow."""
    is_joined = isinstance(circuit.control, controls.OwnCircuit)
    volume_flow = 0.0 if is_joined else circuit.design_flow / circuit.density
    return [
        f"SET $design_volume_flow = {literal(volume_flow)}",
        "SET $design_flow = $design_volume_flow * $density",
        "SET $least_flow = 0",
        f"SET $most_flow = {NEVER if is_joined else '$design_flow'}",
        "SET $request = $design_flow",
        "SET $least_load = 0",
        f"SET $most_load = {NEVER}",
        f"SET $best_load = {NEVER}",
    ]


def end_system_step(control: controls.Control) -> list[str]:
    """Count the heat from the loop's own nodes, and sum the zone step's means over HVAC sub-steps.

    A flow that has hardly moved is sent as it was, as the models step much faster at a steady one.
    """
    offered = [
        f"SET $offered = $node_inlet - $heat_at_nodes / (@Max 0.000001 ({control.exchanged} * $specific_heat))",
        "SET $is_throttled = ($flow == 0)",
    ]
    if control.has_valve:
        offered[-1] += " || ($heat_at_nodes > $most - 1) || ($heat_at_nodes < $least + 1)"
    return [
        "SET $heat_at_nodes = $node_flow * $specific_heat * ($node_inlet - $node_outlet)",
        *control.after_step(),
        *([] if control.is_direct else offered),
        "IF $count > 0",
        "SET share = SystemTimeStep / ZoneTimeStep",
        "SET $heat_rate = $heat_rate + share * $heat_at_nodes",
        "SET $mass_flow = $mass_flow + share * $flow",
        *(f"IF {programs.is_near('$mass_flow', '$sent_flow')}", "SET $mass_flow = $sent_flow", "ENDIF"),
        "ENDIF",
    ]

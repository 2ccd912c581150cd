"""What decides the flow through a model in a loop, and how much of the heat that it could pass is let through.

Each control is Erl that runs at every call of the component, before the heat is solved. `$` is explained in
`gshp_fmi.energyplus.programs`. Heat is positive into the model.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from gshp_fmi.case.energyplus_table import OutputVariable
from gshp_fmi.energyplus.programs import NEVER, literal

Sensors = dict[str, OutputVariable]

_MEMORY = 0.9
"""A dispatched exchanger goes on with this share of its last heat, so its inlet rests just beyond the set point."""
_MEMORIES_AN_HOUR = 12
"""In shorter steps than this, that share follows the heat with a lag, as the loop's own volume does."""
_PAST_SETPOINT = 0.1
"""A scheme that gives no load this many kelvin beyond its set point does not want the component."""


@dataclass(frozen=True)
class Setpoints:
    """Those of a node, as `$lowest` and `$highest`. Without a dead band they are the same."""

    node: str
    has_deadband: bool

    def sensors(self) -> Sensors:
        return {
            word: OutputVariable(
                key=self.node, variable=f"System Node Setpoint {side * self.has_deadband}Temperature"
            )
            for word, side in (("lowest", "Low "), ("highest", "High "))
        }


@dataclass(frozen=True, kw_only=True)
class Control:
    """Asks for its design flow while its `schedule` is on, and passes all the heat that it can."""

    schedule: str = ""
    effectiveness: float = 1.0
    """The share of the loop's flow that passes through the model."""

    modes: ClassVar[tuple[str, str]] = "MeetsLoadWithPassiveCapacity", "ReceivesWhateverFlowAvailable"
    """The connection's loading mode and flow request mode."""

    @property
    def has_valve(self) -> bool:
        """Whether `lines` sets `$least` and `$most`, between which the heat is kept."""
        return False

    @property
    def is_direct(self) -> bool:
        """Whether the outlet node has the model's own outlet."""
        return not self.has_valve and self.effectiveness == 1

    @property
    def flow(self) -> str:
        """Through the model."""
        return "$loop_flow" if self.effectiveness == 1 else f"($loop_flow * {literal(self.effectiveness)})"

    @property
    def exchanged(self) -> str:
        """The flow that the model can bring to its own outlet temperature."""
        return "$flow"

    def readings(self) -> tuple[str, ...]:
        """The model's outputs that `lines` uses, each as `$model_<name>`."""
        return ()

    def connection_modes(self) -> tuple[str, str]:
        return self.modes

    def sensors(self) -> Sensors:
        return {"available": _schedule(self.schedule)} if self.schedule else {}

    def lines(self) -> list[str]:
        """Sets `$request`, the flow that it asks for."""
        return [self._request("1")] if self.schedule else []

    def after_step(self) -> list[str]:
        """At the end of a system step, in which `$heat_at_nodes` passed."""
        return []

    def _request(self, wanted: str) -> str:
        return f"SET $request = $design_flow * ({wanted}){' * ($available > 0)' * bool(self.schedule)}"


@dataclass(frozen=True, kw_only=True)
class Pumped(Control):
    """In line with the pump of its loop side, it gets that pump's flow whatever it asks for.

    So it asks for the flow that it has. EnergyPlus would try any other first in each iteration, and discard the result.
    """

    def lines(self) -> list[str]:
        return ["SET $request = $loop_flow"]


@dataclass(frozen=True, kw_only=True)
class Dispatched(Control):
    """Asks for flow while a scheme gives it a load, or while one of the schemes that give none is on."""

    free_schedules: tuple[str, ...] = ()

    def sensors(self) -> Sensors:
        return super().sensors() | {f"free{n}": _schedule(each) for n, each in enumerate(self.free_schedules)}

    @property
    def _is_free(self) -> str:
        return " || ".join(f"($free{n} > 0)" for n in range(len(self.free_schedules))) or "0"

    def lines(self) -> list[str]:
        return [self._request(f"($load <> 0) || ({self._is_free})")]


@dataclass(frozen=True, kw_only=True)
class Cycling(Dispatched):
    """A dispatched exchanger beside a bypass.

    All of its flow or none would carry the loop across the set point within one step, so the request would flip from
    one plant iteration to the next, and the loop would lose heat. In truth it cycles faster than the step, and holds
    its inlet at the set point. So it passes the mean of that cycle: the scheme's load, and most of its last heat.
    """

    setpoints: Setpoints
    side_inlet: str

    @property
    def has_valve(self) -> bool:
        return True

    def sensors(self) -> Sensors:
        flow = OutputVariable(key=self.side_inlet, variable="System Node Mass Flow Rate")
        return super().sensors() | self.setpoints.sensors() | {"side_flow": flow}

    def lines(self) -> list[str]:
        return [
            "SET side_rate = $side_flow * $specific_heat",
            "SET $most = (@Max 0 $memory) - (@Min 0 $load) + side_rate * (@Min 0 ($inlet - $highest))",
            "SET $least = (@Min 0 $memory) - (@Max 0 $load) + side_rate * (@Max 0 ($inlet - $lowest))",
            f"SET cools = ($most > 0) && (($load < 0) || ($inlet < $highest + {_PAST_SETPOINT}))",
            f"SET heats = ($least < 0) && (($load > 0) || ($inlet > $lowest - {_PAST_SETPOINT}))",
            f"IF {self._is_free}",
            *(f"SET $most = {NEVER}", f"SET $least = 0 - {NEVER}"),
            "ELSEIF cools",
            f"SET $least = 0 - {NEVER}",
            "ELSEIF heats",
            f"SET $most = {NEVER}",
            "ELSE",
            *("SET $most = 0", "SET $least = 0"),
            "ENDIF",
            self._request("$most > $least"),
        ]

    def after_step(self) -> list[str]:
        return [
            "IF $side_flow > 0",
            f"SET weight = @Min 1 (SystemTimeStep * {_MEMORIES_AN_HOUR})",
            f"SET $memory = $memory + weight * ({_MEMORY} * $heat_at_nodes - $memory)",
            "ENDIF",
        ]


@dataclass(frozen=True, kw_only=True)
class Store(Control):
    """As EnergyPlus runs an ice tank: a bypass passes what brings the outlet towards the set point on that node.

    The tank is charged while its inlet is below the set point. Above `charges_below` it then asks for no flow.
    """

    setpoints: Setpoints
    charges_below: float | None = None

    modes = "MeetsLoadWithPassiveCapacity", "NeedsFlowIfLoopOn"

    @property
    def has_valve(self) -> bool:
        return True

    def sensors(self) -> Sensors:
        return super().sensors() | self.setpoints.sensors()

    def lines(self) -> list[str]:
        wanted = (
            "1" if self.charges_below is None else f"(over > 0) || ($inlet < {literal(self.charges_below)})"
        )
        return [
            "SET over = $inlet - $highest",
            self._request(wanted),
            "SET wanted = $loop_flow * $specific_heat * over * ($request > 0)",
            "SET $most = @Max 0 wanted",
            "SET $least = @Min 0 wanted",
        ]


@dataclass(frozen=True, kw_only=True)
class Thermostat(Control):
    """The source side of a chilled-water tank, which asks for flow from a dead band above its set point down to it."""

    setpoint_schedule: str
    deadband: float
    sensor: str
    lowest: float | None = None

    modes = "DemandsLoad", "NeedsFlowAndTurnsLoopOn"

    def readings(self) -> tuple[str, ...]:
        return (self.sensor,)

    def sensors(self) -> Sensors:
        return super().sensors() | {"setpoint": _schedule(self.setpoint_schedule)}

    def lines(self) -> list[str]:
        floor = "$setpoint" if self.lowest is None else f"(@Max $setpoint {literal(self.lowest)})"
        return [
            f"SET $memory = $model_{self.sensor} > {floor} + {literal(self.deadband)} * ($memory == 0)",
            self._request("$memory"),
        ]


@dataclass(frozen=True)
class Charging:
    """How a store that has joined a loop is filled."""

    by: Literal["cooling", "heating"]
    temperature: str | None
    """The output that tells whether the loop's set point could charge it."""
    fills_up: bool
    """Whether a state_of_charge of 1 ends the charging, as it does with ice."""


@dataclass(frozen=True, kw_only=True)
class OwnCircuit(Control):
    """A circuit of the model's own, at a fixed flow, which exchanges fluid with the loop whenever that runs.

    The most heat passes when the smaller of the two flows is all exchanged. With `setpoints`, a valve passes only
    what brings the loop towards them, and all that charges a store. The store starts the loop for that.
    """

    own_flow: float
    setpoints: Setpoints | None
    charging: Charging | None = None

    @property
    def has_valve(self) -> bool:
        return True

    @property
    def flow(self) -> str:
        return f"({literal(self.own_flow)} * ($loop_flow > 0))"

    @property
    def exchanged(self) -> str:
        return "(@Min $flow $loop_flow)"

    def readings(self) -> tuple[str, ...]:
        if not (self.charging and self.charging.temperature):
            return ()
        return (self.charging.temperature, *["state_of_charge"] * self.charging.fills_up)

    def connection_modes(self) -> tuple[str, str]:
        return (self.modes[0], "NeedsFlowAndTurnsLoopOn") if self.readings() else self.modes

    def sensors(self) -> Sensors:
        return self.setpoints.sensors() if self.setpoints else {}

    def lines(self) -> list[str]:
        most, least, request = NEVER, f"0 - {NEVER}", "$loop_flow"
        by = self.charging and self.charging.by
        if self.setpoints and by != "heating":
            most = "$loop_flow * $specific_heat * (@Max 0 ($inlet - $highest))"
        if self.setpoints and by != "cooling":
            least = "$loop_flow * $specific_heat * (@Min 0 ($inlet - $lowest))"
        if self.charging and self.readings():
            store = f"$model_{self.charging.temperature}"
            can_charge = f"{store} > $highest + 1" if by == "cooling" else f"{store} < $lowest - 1"
            has_room = " * ($model_state_of_charge < 0.999)" * self.charging.fills_up
            request = f"{literal(self.own_flow)} * ({can_charge}){has_room}"
        return [f"SET $request = {request}", f"SET $most = {most}", f"SET $least = {least}"]


def _schedule(name: str) -> OutputVariable:
    return OutputVariable(key=name, variable="Schedule Value")

"""The Erl programs that solve a unit's equivalent source inside the plant iteration.

A name that starts with $ gets the coupling's prefix. `gshp_fmi.systems.equivalent` explains the terms.
Erl is interpreted, and the plant calls a component about ten times a step, so the programs take care to
repeat nothing.
"""

from collections.abc import Callable, Mapping, Sequence

from gshp_fmi.ground.vertical.correction import MOST_AWAY

Lookup = Callable[[str], str]
"""From the name of a unit's output to the Erl text that has its value."""

STATE = (
    "count", "flow", "heat", "heat_rate", "mass_flow", "heat_before", "seen_flow", "seen_inlet",
    "outlet_shift", "outlet_carry", "outlet_source", "outlet_resistance", "outlet_memory", "level",
    "film_shift", "film_carry", "film_source", "film_resistance", "film_memory",
    "correction", "corrected_flow", "corrected_inlet", "corrected_level", "own_inlet", "own_outlet", "heat_at_nodes",
)  # fmt: skip
"""The global variables."""

_OUTLET = "$level + $outlet_resistance * $heat + $correction"
_SAME_INLET = 0.01
"""An inlet that has moved by fewer kelvin than this keeps its outlet."""
_SAME_CORRECTION = 0.05
"""Likewise for the correction, which changes far less than the temperatures do."""


def literal(value: float) -> str:
    """Erl has no dependable unary minus."""
    return f"{value:.15g}" if value >= 0 else f"(0 - {-value:.15g})"


def live(name: str) -> str:
    """The actuator that an output of the unit is sent to."""
    return f"$u_{name}"


def constants(values: Mapping[str, float]) -> Lookup:
    """Fixed values in place of the actuators."""
    return lambda name: literal(values[name])


def _terms(has_film: bool, *terms: str) -> list[str]:
    return [f"{reading}_{term}" for reading in ("outlet", "film")[: 1 + has_film] for term in terms]


def _interpolate(flow: str, names: Sequence[str], flows: Sequence[float], value: Lookup) -> list[str]:
    """Set the variables `names` to the equivalent's terms at `flow`, from the points on either side."""

    def point(side: str, at: str, label: object) -> list[str]:
        return [f"SET {side} = {at}", *(f"SET {side}_{name} = {value(f'{name}_{label}')}" for name in names)]

    anchor, last = value("anchor_flow"), len(flows) - 1
    lines = [
        f"IF {flow} == {anchor}",
        *(f"SET ${name} = {value(f'{name}_anchor')}" for name in names),
        "ELSE",
    ]
    lines += [f"IF {flow} >= {literal(flows[last])}", *point("low", literal(flows[last]), last)]
    lines += point("high", "1000000000", last)
    for index in reversed(range(last)):
        lines += [f"ELSEIF {flow} >= {literal(flows[index])}", *point("low", literal(flows[index]), index)]
        lines += point("high", literal(flows[index + 1]), index + 1)
    return [
        *lines,
        "ENDIF",
        f"IF ({anchor} > {flow}) && ({anchor} <= high)",
        *point("high", anchor, "anchor"),
        f"ELSEIF ({anchor} < {flow}) && ({anchor} >= low)",
        *point("low", anchor, "anchor"),
        "ENDIF",
        f"SET weight = ({flow} - low) / (high - low)",
        *(f"SET ${name} = low_{name} + weight * (high_{name} - low_{name})" for name in names),
        "ENDIF",
    ]


def begin_step(flows: Sequence[float], has_film: bool) -> list[str]:
    """Once a zone step, just after the exchange with the unit.

    EnergyPlus hands the run period's first step an answer left from the warm-up. That step and the warm-up
    itself, where $count is below 2, use constants instead, so the ground does not depend on the warm-up.
    """
    readings = ("outlet", "film")[: 1 + has_film]
    return [
        "SET $heat_before = $heat_rate",
        "SET $count = $count + 1",
        "IF WarmupFlag",
        "SET $count = 0",
        "ENDIF",
        "IF $count < 2",
        *(f"SET ${name} = 0" for name in ("outlet_memory", "film_memory", "correction", "corrected_flow")),
        "ELSE",
        *_interpolate("$mass_flow", _terms(has_film, "shift", "carry"), flows, live),
        *(f"SET ${each}_memory = ${each}_shift + ${each}_carry * $heat_before" for each in readings),
        "ENDIF",
        "SET $heat_rate = 0",
        "SET $mass_flow = 0",
        "SET $seen_flow = 1000000000",
    ]


def initialise(volume_flow: float | None) -> list[str]:
    """What the plant asks of a component before it starts. With no flow of its own it takes the loop's."""
    return [
        f"SET $design_volume_flow = {literal(volume_flow or 0.0)}",
        "SET $least_flow = 0",
        f"SET $most_flow = {literal(volume_flow or 1e3)} * $density",
        f"SET $request = {'$most_flow' if volume_flow else 0}",
        "SET $least_load = 0",
        "SET $most_load = 1000000000",
        "SET $best_load = 1000000000",
    ]


def simulate(flows: Sequence[float], first: Lookup, has_film: bool, is_dispatched: bool) -> list[str]:
    """For a model that the loop's own flow passes through."""
    return [
        *(["SET $request = $most_flow * ((@Abs $load) > 0)"] if is_dispatched else []),
        "IF $loop_flow <> $seen_flow",
        "SET $flow = $loop_flow",
        *_follow_flow(flows, first, has_film),
        f"ELSEIF (@Abs ($inlet - $seen_inlet)) < {_SAME_INLET}",
        "RETURN",
        "ENDIF",
        "SET $seen_inlet = $inlet",
        "SET rate = $flow * $specific_heat",
        *_solve(first if has_film else None, f"($inlet + {_OUTLET}) / 2", lambda heat: []),
        f"SET $outlet = {_OUTLET}",
    ]


def simulate_secondary(flow: float, first: Lookup, has_film: bool, follows_setpoints: bool) -> list[str]:
    """For a model in a circuit of its own, at a fixed `flow`, which exchanges fluid with the loop.

    The most heat passes when the smaller of the two flows is all exchanged. A valve that follows the
    loop's set points passes only what brings the loop towards them.
    """

    def limit(heat: str) -> list[str]:
        return [f"SET {heat} = @Min most (@Max least {heat})"] if follows_setpoints else []

    return [
        "SET $request = $loop_flow",
        f"SET $flow = {literal(flow)} * ($loop_flow > 0)",
        "IF $flow <> $seen_flow",
        *_follow_flow((0.0,), first, has_film),
        "ENDIF",
        "SET loop_rate = @Max 0.000000001 ($loop_flow * $specific_heat)",
        f"SET own_rate = {literal(flow)} * $specific_heat",
        "SET rate = (@Min $flow $loop_flow) * $specific_heat",
        "SET most = loop_rate * (@Max 0 ($inlet - $highest))",
        "SET least = loop_rate * (@Min 0 ($inlet - $lowest))",
        "SET $corrected_flow = 0",  # the valve may have moved
        *_solve(first if has_film else None, f"{_OUTLET} + $heat / (2 * own_rate)", limit),
        f"SET $own_outlet = {_OUTLET}",
        "SET $own_inlet = $own_outlet + $heat / own_rate",
        "SET $outlet = $inlet - $heat / loop_rate",
    ]


def _follow_flow(flows: Sequence[float], first: Lookup, has_film: bool) -> list[str]:
    names = _terms(has_film, "source", "resistance")
    return [
        "IF $count < 2",
        *_interpolate("$flow", names, flows, first),
        "ELSE",
        *_interpolate("$flow", names, flows, live),
        "ENDIF",
        "SET $level = $outlet_source + $outlet_memory",
        "SET $seen_flow = $flow",
    ]


def _solve(first: Lookup | None, mean: str, limit: Callable[[str], list[str]]) -> list[str]:
    """Solve outlet = level + resistance q + correction together with q = rate (inlet - outlet).

    The outlet lies between the inlet and the level at any flow, so it cannot overshoot. `first` is None
    for a model with no correction.
    """
    heat = [
        "SET $heat = rate * ($inlet - $level - $correction) / (1 + rate * $outlet_resistance)",
        *limit("$heat"),
    ]
    if first is None:
        return heat

    def wall(value: Lookup) -> list[str]:
        return [
            f"SET over_wall = $level - {value('wall_free')} - {value('wall_carry')} * $heat_before",
            f"SET over_wall_slope = $outlet_resistance - {value('wall_gain')}",
        ]

    moved = "(@Abs ($inlet - $corrected_inlet)) + (@Abs ($level - $corrected_level))"
    return [
        *heat,
        f"IF ($flow <> $corrected_flow) || ({moved} > {_SAME_CORRECTION})",
        *(f"SET $corrected_{name} = ${name}" for name in ("flow", "inlet", "level")),
        "IF $count < 2",
        *wall(first),
        "ELSE",
        *wall(live),
        "ENDIF",
        "SET film = $film_source + $film_memory",
        "SET change = 1",
        "SET passes = 0",
        "WHILE (change > 0.01) && (passes < 20)",
        f"SET r = @CurveValue $table $flow ({mean})",
        "SET q = @Max 0.1 (1 + rate * ($outlet_resistance + r * $film_resistance))",
        "SET q = rate * ($inlet - $level - r * film) / q",
        *limit("q"),
        "SET through = film + $film_resistance * q",
        "SET excess = over_wall + over_wall_slope * q",
        "SET shift = 0",
        "IF through * excess > 0",
        f"SET shift = excess * ((@Min {MOST_AWAY + 1:g} (@Max 0 (1 + r * through / excess))) - 1)",
        "ENDIF",
        "SET change = @Abs (shift - $correction)",
        "SET $correction = shift",
        *heat,
        "SET passes = passes + 1",
        "ENDWHILE",
        "ENDIF",
    ]


def end_system_step() -> list[str]:
    """Sum the zone step's means over HVAC sub-steps, and count the heat again from the loop's own nodes."""
    return [
        "IF $count > 0",
        "SET share = SystemTimeStep / ZoneTimeStep",
        "SET $heat_rate = $heat_rate + share * $loop_flow * $specific_heat * ($inlet - $outlet)",
        "SET $mass_flow = $mass_flow + share * $flow",
        "SET $heat_at_nodes = $node_flow * $specific_heat * ($node_inlet - $node_outlet)",
        "ENDIF",
    ]

"""The Erl programs that solve a unit's equivalent source inside the plant iteration.

A name that starts with $ gets the coupling's prefix. `gshp_fmi.systems.equivalent` explains the terms.
"""

from collections.abc import Callable, Mapping, Sequence

from gshp_fmi.ground.vertical.correction import MOST_AWAY

Lookup = Callable[[str], str]
"""From the name of a unit's output to the Erl text that has its value."""

STATE = (
    "count", "flow", "heat", "heat_rate", "mass_flow", "heat_before", "flow_before", "seen_flow", "seen_inlet",
    "memory", "level", "resistance", "correction", "film", "film_slope", "wall", "wall_slope", "own_outlet",
    "own_inlet", "heat_at_nodes", "low", "high", "a_low", "a_high", "b_low", "b_high", "a", "b",
)  # fmt: skip
"""The global variables."""

_OUTLET = "$level + $resistance * $heat + $correction"


def literal(value: float) -> str:
    """Erl has no dependable unary minus."""
    return f"{value:.15g}" if value >= 0 else f"(0 - {-value:.15g})"


def live(name: str) -> str:
    """The actuator that an output of the unit is sent to."""
    return f"$u_{name}"


def constants(values: Mapping[str, float]) -> Lookup:
    """Fixed values in place of the actuators."""
    return lambda name: literal(values[name])


def interpolate(flow: str, pair: tuple[str, str], flows: Sequence[float], value: Lookup) -> list[str]:
    """Set $a and $b to two of the equivalent's terms at `flow`, from the points on either side."""

    def point(side: str, at: str, label: object) -> list[str]:
        terms = [
            f"SET ${term}_{side} = {value(f'{name}_{label}')}" for term, name in zip("ab", pair, strict=True)
        ]
        return [f"SET ${side} = {at}", *terms]

    anchor, last = value("anchor_flow"), len(flows) - 1
    lines = [
        f"IF {flow} == {anchor}",
        *(f"SET ${t} = {value(f'{name}_anchor')}" for t, name in zip("ab", pair, strict=True)),
    ]
    lines += [
        "ELSE",
        f"IF {flow} >= {literal(flows[last])}",
        *point("low", literal(flows[last]), last),
        *point("high", "1000000000", last),
    ]
    for index in reversed(range(last)):
        lines += [f"ELSEIF {flow} >= {literal(flows[index])}", *point("low", literal(flows[index]), index)]
        lines += point("high", literal(flows[index + 1]), index + 1)
    return [
        *lines,
        "ENDIF",
        f"IF ({anchor} > {flow}) && ({anchor} <= $high)",
        *point("high", anchor, "anchor"),
        f"ELSEIF ({anchor} < {flow}) && ({anchor} >= $low)",
        *point("low", anchor, "anchor"),
        "ENDIF",
        f"SET weight = ({flow} - $low) / ($high - $low)",
        "SET $a = $a_low + weight * ($a_high - $a_low)",
        "SET $b = $b_low + weight * ($b_high - $b_low)",
        "ENDIF",
    ]


def begin_step(flows: Sequence[float], first: Lookup, has_film: bool) -> list[str]:
    """Once a zone step, just after the exchange with the unit.

    EnergyPlus hands the run period's first step an answer left from the warm-up. That step and the
    warm-up itself therefore use the `first` values, and the ground does not depend on the warm-up.
    """

    def readings(value: Lookup) -> list[str]:
        return [
            line
            for name in (("film", "wall") if has_film else ())
            for line in (
                f"SET ${name} = {value(f'{name}_free')} + {value(f'{name}_carry')} * $heat_before",
                f"SET ${name}_slope = {value(f'{name}_gain')}",
            )
        ]

    return [
        "SET $heat_before = $heat_rate",
        "SET $flow_before = $mass_flow",
        "SET $heat_rate = 0",
        "SET $mass_flow = 0",
        "SET $seen_flow = 0 - 1",
        "SET $count = ($count + 1) * (1 - WarmupFlag)",
        "IF $count < 2",
        "SET $memory = 0",
        "SET $correction = 0",
        *readings(first),
        "ELSE",
        *interpolate("$flow_before", ("shift", "carry"), flows, live),
        "SET $memory = $a + $b * $heat_before",
        *readings(live),
        "ENDIF",
    ]


def initialise(volume_flow: float | None) -> list[str]:
    """What the plant asks of a component before it starts. With no flow of its own it takes the loop's."""
    return [
        f"SET $design_volume_flow = {literal(volume_flow or 0.0)}",
        "SET $least_flow = 0",
        f"SET $most_flow = {literal(volume_flow or 1e3)} * $density",
        "SET $least_load = 0",
        "SET $most_load = 1000000000",
        "SET $best_load = 1000000000",
    ]


def simulate(flows: Sequence[float], first: Lookup, has_film: bool, is_dispatched: bool) -> list[str]:
    """For a model that the loop's own flow passes through."""
    return [
        f"SET $request = $most_flow{' * ((@Abs $load) > 0)' if is_dispatched else ''}",
        "SET $flow = $loop_flow",
        *_follow_flow(flows, first, unchanged=["ELSEIF $inlet == $seen_inlet", "RETURN"]),
        "SET $seen_inlet = $inlet",
        "SET rate = $flow * $specific_heat",
        *_solve(has_film, f"($inlet + {_OUTLET}) / 2", lambda heat: []),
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
        *_follow_flow((0.0,), first, unchanged=[]),
        "SET loop_rate = @Max 0.000000001 ($loop_flow * $specific_heat)",
        f"SET own_rate = {literal(flow)} * $specific_heat",
        "SET rate = (@Min $flow $loop_flow) * $specific_heat",
        *(
            ["SET most = loop_rate * (@Max 0 ($inlet - $highest))", "SET least = loop_rate * (@Min 0 ($inlet - $lowest))"]
            if follows_setpoints
            else []
        ),
        *_solve(has_film, f"{_OUTLET} + $heat / (2 * own_rate)", limit),
        f"SET $own_outlet = {_OUTLET}",
        "SET $own_inlet = $own_outlet + $heat / own_rate",
        "SET $outlet = $inlet - $heat / loop_rate",
    ]


def _follow_flow(flows: Sequence[float], first: Lookup, unchanged: list[str]) -> list[str]:
    """Set $level and $resistance for $flow, once for each flow in a zone step."""
    return [
        "IF $flow <> $seen_flow",
        "IF $count < 2",
        *interpolate("$flow", ("source", "resistance"), flows, first),
        "ELSE",
        *interpolate("$flow", ("source", "resistance"), flows, live),
        "ENDIF",
        "SET $level = $a + $memory",
        "SET $resistance = $b",
        "SET $seen_flow = $flow",
        *unchanged,
        "ENDIF",
    ]


def _solve(has_film: bool, mean: str, limit: Callable[[str], list[str]]) -> list[str]:
    """Solve outlet = level + resistance q + correction together with q = rate (inlet - outlet).

    The outlet lies between the inlet and the level at any flow, so it cannot overshoot.
    """
    heat = ["SET $heat = rate * ($inlet - $level - $correction) / (1 + rate * $resistance)", *limit("$heat")]
    film = [
        "SET change = 1",
        "SET passes = 0",
        "WHILE (change > 0.005) && (passes < 20)",
        f"SET r = @CurveValue $table $flow ({mean})",
        "SET q = rate * ($inlet - $level - r * $film) / (@Max 0.1 (1 + rate * ($resistance + r * $film_slope)))",
        *limit("q"),
        "SET through = $film + $film_slope * q",
        "SET excess = $level - $wall + ($resistance - $wall_slope) * q",
        "SET shift = 0",
        "IF through * excess > 0",
        f"SET shift = excess * ((@Min {MOST_AWAY + 1:g} (@Max 0 (1 + r * through / excess))) - 1)",
        "ENDIF",
        "SET change = @Abs (shift - $correction)",
        "SET $correction = shift",
        *heat,
        "SET passes = passes + 1",
        "ENDWHILE",
    ]
    return heat + film * has_film


def end_system_step() -> list[str]:
    """Sum the zone step's means over HVAC sub-steps, and count the heat again from the loop's own nodes."""
    return [
        "SET share = SystemTimeStep / ZoneTimeStep * (1 - WarmupFlag)",
        "SET $heat_rate = $heat_rate + share * $heat",
        "SET $mass_flow = $mass_flow + share * $flow",
        "SET $heat_at_nodes = $node_flow * $specific_heat * ($node_inlet - $node_outlet)",
    ]

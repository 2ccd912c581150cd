"""What the Erl programs of all couplings share.

A name that starts with $ gets the coupling's prefix. Erl is interpreted, and the plant calls a component about ten
times a step, so the programs take care to repeat nothing.
"""

import re
from collections.abc import Callable, Mapping, Sequence

Lookup = Callable[[str], str]
"""From the name of a unit's output to the Erl text that has its value."""

NEVER = "1000000000"
"""Beyond any flow, heat or temperature."""
_SAME_FLOW = 0.001
"""A flow that drifts by less than this share, as it does with the fluid's density, moves the outlet by under 0.01 K."""


def literal(value: float) -> str:
    """Erl has no dependable unary minus."""
    return f"{value:.15g}" if value >= 0 else f"(0 - {-value:.15g})"


def live(name: str) -> str:
    """The actuator that an output of the unit is sent to."""
    return f"$u_{name}"


def constants(values: Mapping[str, float]) -> Lookup:
    """Fixed values in place of the actuators."""
    return lambda name: literal(values[name])


def is_near(flow: str, other: str) -> str:
    """Whether two flows count as one."""
    return f"(@Abs ({flow} - {other})) < {_SAME_FLOW} * {other}"


def at_flow(flow: str, statements: Sequence[str], flows: Sequence[str], value: Lookup) -> list[str]:
    """Run `statements`, in which {name} is that term of the answer at `flow`, between the points beside it.

    The first of `flows` is zero.
    """
    names = re.findall(r"{(\w+)}", "".join(statements))
    anchor, last = value("anchor_flow"), len(flows) - 1

    def at_point(label: object) -> list[str]:
        return [each.format_map({name: value(f"{name}_{label}") for name in names}) for each in statements]

    def point(side: str, at: str, label: object) -> list[str]:
        return [f"SET {side} = {at}", *(f"SET {side}_{name} = {value(f'{name}_{label}')}" for name in names)]

    def interval(index: int) -> list[str]:
        keyword, high = ("IF", (NEVER, last)) if index == last else ("ELSEIF", (flows[index + 1], index + 1))
        low = flows[index], index
        return [f"{keyword} {flow} >= {flows[index]}", *point("low", *low), *point("high", *high)]

    between = {name: f"(low_{name} + weight * (high_{name} - low_{name}))" for name in names}
    return [
        *(f"IF {flow} == {anchor}", *at_point("anchor")),
        *(f"ELSEIF {flow} <= 0", *at_point(0)),
        *(f"ELSEIF {is_near(flow, anchor)}", *at_point("anchor")),
        "ELSE",
        *(line for index in reversed(range(len(flows))) for line in interval(index)),
        "ENDIF",
        f"IF ({anchor} > {flow}) && ({anchor} <= high)",
        *point("high", anchor, "anchor"),
        f"ELSEIF ({anchor} < {flow}) && ({anchor} >= low)",
        *point("low", anchor, "anchor"),
        "ENDIF",
        f"SET weight = ({flow} - low) / (high - low)",
        *(each.format_map(between) for each in statements),
        "ENDIF",
    ]

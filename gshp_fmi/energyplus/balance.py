"""The heat balance of a whole loop, from EnergyPlus's own nodes.

Each component's heat is counted from its inlet and outlet nodes, or read where it reports that itself. Less what the
loop's fluid stores, they sum to zero, unless EnergyPlus's iteration has not settled and has lost or made heat.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gshp_fmi.case.energyplus_table import OutputVariable
from gshp_fmi.component import Array
from gshp_fmi.durations import DAY
from gshp_fmi.energyplus.building import add_diagnostic
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.eso import Eso
from gshp_fmi.energyplus.link import Scope
from gshp_fmi.energyplus.loops import Loop, Member

MOST_IMBALANCE = 0.03
"""Beyond this share of the loop's heat, a run draws a warning."""

_LEAST_HEAT = 3.6e6
"""Joules. A loop that moves less is judged against this."""


class Imbalance(NamedTuple):
    """In joules: what the components gave the loop beyond what they took, and the heat that they moved."""

    loop: str
    excess: float
    """Each month by itself, so that heating and cooling cannot cancel."""
    throughput: float

    @property
    def share(self) -> float:
        return self.excess / max(self.throughput, _LEAST_HEAT)


class _Reported(NamedTuple):
    """An output variable with a component's heat in joules, and 1 if that goes into the loop."""

    variable: str
    sign: int


_REPORTED = {
    "pump:": _Reported("Pump Fluid Heat Gain Energy", 1),
    "headeredpumps:": _Reported("Pump Fluid Heat Gain Energy", 1),
    "coil:cooling:watertoairheatpump:equationfit": _Reported(
        "Cooling Coil Source Side Heat Transfer Energy", 1
    ),
    "coil:heating:watertoairheatpump:equationfit": _Reported(
        "Heating Coil Source Side Heat Transfer Energy", -1
    ),
}
"""By how the type starts. A building can have hundreds of these coils, which would each need three sensors."""


class LoopBalance:
    """Adds its outputs and Erl to the building, which change nothing in the simulation."""

    def __init__(self, document: Document, loop: Loop, prefix: str) -> None:
        self.loop = loop
        add_diagnostic(document, "DisplayAdvancedReportVariables", "for the heat that a loop stores")
        self._stored = [
            OutputVariable(key=loop.name, variable=f"Plant {side} Side Lumped Capacitance Heat Storage Rate")
            for side in ("Supply", "Demand")
        ]
        self._signs: dict[OutputVariable, int] = {}
        by_nodes = []
        for member in loop.members():
            known = [each for start, each in _REPORTED.items() if member.kind.lower().startswith(start)]
            self._signs |= {
                OutputVariable(key=member.name, variable=each.variable): each.sign for each in known
            }
            by_nodes += [member] * (not known)
        specific_heat = float(loop.fluid(document).table().at(15.0).specific_heat)
        self._net, self._gross = _count(Scope(document, prefix), by_nodes, specific_heat)
        for each in (*self._stored, *self._signs, self._net, self._gross):
            document.add("Output:Variable", each.key, each.variable, "Monthly")

    def read(self, eso: Eso) -> Imbalance:
        def monthly(variable: OutputVariable) -> Array:
            return eso.required(variable, "Monthly")

        reported = [sign * monthly(each) for each, sign in self._signs.items()]
        stored = sum(map(monthly, self._stored)) * eso.days_of_months() * DAY
        excess = monthly(self._net) + sum(reported) - stored
        moved = monthly(self._gross).sum() + np.abs(reported).sum()
        return Imbalance(self.loop.name, float(np.abs(excess).sum()), float(moved / 2))


def _count(scope: Scope, members: Sequence[Member], specific_heat: float) -> list[OutputVariable]:
    """Erl that sums the joules that `members` give the loop, with their signs and without."""

    def sensor(node: str, quantity: str) -> str:
        return scope.sensor(OutputVariable(key=node, variable=f"System Node {quantity}"))

    lines = [f"SET per_flow = {3600 * specific_heat:.0f} * SystemTimeStep", "SET $net = 0", "SET $gross = 0"]
    for each in members:
        rise = f"{sensor(each.outlet, 'Temperature')} - {sensor(each.inlet, 'Temperature')}"
        lines += [
            f"SET heat = per_flow * {sensor(each.outlet, 'Mass Flow Rate')} * ({rise})",
            "SET $net = $net + heat",
            "SET $gross = $gross + (@Abs heat)",
        ]
    scope.variables(("net", "gross"))
    scope.program("count", "EndOfSystemTimestepBeforeHVACReporting", lines)
    return [scope.output(word, "SystemTimestep", "J", "Summed") for word in ("net", "gross")]

"""The heat balance of a whole loop, from EnergyPlus's own nodes.

Each component's heat is counted from its inlet and outlet nodes, or read where it reports that itself. Less what the
loop's fluid stores, they sum to zero, unless EnergyPlus's iteration has not settled and has lost or made heat.
"""

from collections.abc import Mapping, Sequence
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
from gshp_fmi.energyplus.programs import literal
from gshp_fmi.properties.fluids import Fluid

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
    missed: float
    """What its load profiles asked for beyond what passed their nodes, or the other way round."""

    @property
    def share(self) -> float:
        return self.excess / max(self.throughput, _LEAST_HEAT)

    @property
    def missed_share(self) -> float:
        return self.missed / max(self.throughput, _LEAST_HEAT)


class _Reported(NamedTuple):
    """An output variable with a component's heat in joules, and 1 if that goes into the loop."""

    variable: str
    sign: int


_PUMP = _Reported("Pump Fluid Heat Gain Energy", 1)
_COILS = {
    "coil:cooling:watertoairheatpump:equationfit": _Reported(
        "Cooling Coil Source Side Heat Transfer Energy", 1
    ),
    "coil:heating:watertoairheatpump:equationfit": _Reported(
        "Heating Coil Source Side Heat Transfer Energy", -1
    ),
}
"""By their type. A building can have hundreds of them, each of which would need sensors."""
_PROFILE, _PROFILE_HEAT = "loadprofile:plant", "Plant Load Profile Heat Transfer Energy"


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
        profiles, others = [], []
        for member in loop.members():
            kind = member.kind.lower()
            if known := _PUMP if member.is_pump else _COILS.get(kind):
                self._signs[OutputVariable(key=member.name, variable=known.variable)] = known.sign
            elif kind == _PROFILE:
                profiles.append(member)
            else:
                others.append(member)
        self._asked = [OutputVariable(key=each.name, variable=_PROFILE_HEAT) for each in profiles]
        groups = {"profiles": profiles, "others": others}
        self._counted = _count(Scope(document, prefix), groups, loop.fluid(document))
        for each in (*self._stored, *self._signs, *self._asked, *self._counted.values()):
            document.add("Output:Variable", each.key, each.variable, "Monthly")

    def read(self, eso: Eso) -> Imbalance:
        def monthly(variable: OutputVariable) -> Array:
            return eso.required(variable, "Monthly")

        counted = {word: monthly(each) for word, each in self._counted.items()}
        reported = [sign * monthly(each) for each, sign in self._signs.items()]
        stored = sum(map(monthly, self._stored)) * eso.days_of_months() * DAY
        excess = counted["profiles"] + counted["others"] + sum(reported) - stored
        missed = counted["profiles"] + sum(map(monthly, self._asked))
        moved = (counted["gross"].sum() + np.abs(reported).sum()) / 2
        return Imbalance(
            self.loop.name, float(np.abs(excess).sum()), float(moved), float(np.abs(missed).sum())
        )


def _count(scope: Scope, groups: Mapping[str, Sequence[Member]], fluid: Fluid) -> dict[str, OutputVariable]:
    """Erl that sums the joules that each group gives the loop, and as "gross" those of all without their signs."""

    def sensor(node: str, quantity: str) -> str:
        return scope.sensor(OutputVariable(key=node, variable=f"System Node {quantity}"))

    # In J/(kg K) times the seconds of an hour. As in EnergyPlus's components, it is that at the inlet.
    cold, warm = (3600 * fluid.table().at(np.array([5.0, 35.0])).specific_heat).tolist()
    slope = (warm - cold) / 30
    words = [*groups, "gross"]
    lines = [f"SET ${word} = 0" for word in words]
    for word, members in groups.items():
        for each in members:
            inlet, outlet = (sensor(node, "Temperature") for node in (each.inlet, each.outlet))
            flow = sensor(each.outlet, "Mass Flow Rate")
            specific_heat = f"({literal(cold - 5 * slope)} + {literal(slope)} * {inlet})"
            lines += [
                f"SET heat = {flow} * ({outlet} - {inlet}) * {specific_heat} * SystemTimeStep",
                f"SET ${word} = ${word} + heat",
                "SET $gross = $gross + (@Abs heat)",
            ]
    scope.variables(words)
    scope.program("count", "EndOfSystemTimestepBeforeHVACReporting", lines)
    return {word: scope.output(word, "SystemTimestep", "J", "Summed") for word in words}

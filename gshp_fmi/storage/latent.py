"""A fluid that passes a row of equal one-dimensional bodies, which may freeze and melt."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.parameters import parameter
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.solvers.enthalpy import Coupling, EnthalpySolver, Solution
from gshp_fmi.storage.store import ShellParameters, Store, Stream, in_parts

TOLERANCE = 1e-4
FLOWS = np.geomspace(1e-6, 1e5, 221)
"""The rows of a table of films, in kg/s through the whole store."""

_AT_REST = 5
"""With no flow and no gain, parts are this many times longer."""
_LEAST_FLOW, _FLOW_STEP = float(FLOWS[0]), math.log(FLOWS[1] / FLOWS[0])


class LatentParameters(ShellParameters):
    """What the ice tank and the phase-change store share."""

    fluid: Fluid = parameter("", "The loop's fluid", Fluid())
    segments: int = parameter("1", "Parts along the flow", 8, ge=1, le=200)
    cells: int = parameter("1", "Cells across the material in each segment", 16, ge=2, le=400)
    longest_step: float = parameter("s", "A longer step is taken in equal parts", 300.0, ge=1, le=86400)


def march(
    stream: Stream, by_heat: bool, levels: Sequence[float], conductances: Sequence[float]
) -> tuple[list[float], float, float]:
    """Fluid that tends to each segment's level through its conductance (W/K), in the order of the flow.

    Returns its mean in each segment, and the inlet and outlet temperatures.
    """
    drive, _, rate, _ = stream
    if not rate:
        rise = drive / sum(conductances) if by_heat else 0.0
        outlet = levels[-1] + rise
        return [level + rise for level in levels], outlet if by_heat else drive, outlet
    taken = [-math.expm1(-conductance / rate) for conductance in conductances]
    inlet = drive
    if by_heat:
        carried = effectiveness = 0.0
        for level, part in zip(levels, taken, strict=True):
            carried += part * (level - carried)
            effectiveness += part * (1 - effectiveness)
        inlet = (carried + drive / rate) / effectiveness
    passing, means = inlet, []
    for level, part, conductance in zip(levels, taken, conductances, strict=True):
        drop = part * (passing - level)
        passing -= drop
        means.append(level + rate * drop / conductance)
    return means, inlet, passing


T = TypeVar("T", bound=LatentParameters)


class LatentStore(Store[T]):
    """The state holds the cells' `enthalpy` and the `fluid`'s temperature in each segment."""

    solver: EnthalpySolver
    radii: Array
    state_ignores = Store.state_ignores | {"longest_step"}

    @abstractmethod
    def _part(self, dt: float, stream: Stream, gain: float, ambient: float) -> Sequence[float] | None:
        """`_move` for a part of a step, or None if it does not converge."""

    def _move(self, dt: float, stream: Stream, gain: float, *others: float) -> Sequence[float]:
        longest = self.parameters.longest_step * (1 if stream.rate or gain else _AT_REST)
        return in_parts(dt, longest, lambda part: self._part(part, stream, gain, *others))

    def _film_resistance(self, flow: float) -> float:
        """From the fluid to one segment's surface, in K/W."""
        column, warm = self._fluid_row()
        place = min(math.log(max(flow / _LEAST_FLOW, 1.0)) / _FLOW_STEP, len(FLOWS) - 1.000001)
        row, fast = int(place), place % 1
        (a, b), (c, d) = self.prepared["film"][row : row + 2, column : column + 2].tolist()
        return float((1 - fast) * (a + warm * (b - a)) + fast * (c + warm * (d - c)))

    def _solve(
        self,
        solver: EnthalpySolver,
        dt: float,
        stream: Stream,
        wet: slice,
        contacts: Array,
        own_conductance: float = 0.0,
        own_heat: Array | float = 0.0,
    ) -> tuple[float, float, float, Array] | None:
        """Solve the cells with the fluid, and keep them. Returns heat rate, inlet, outlet and contact heat.

        `contacts` holds the rows outside, resistance and source, and the fluid meets the `wet` ones. In each
        segment it also gains `own_heat - own_conductance * temperature` watts.
        """
        fluid, way = self.state["fluid"], -1 if stream.backward else 1
        contacts[0, wet] = 0.0
        found: list[tuple[Array, float, float]] = []

        def solve(heat: Array, gain: Array) -> Array:
            conductances = gain + own_conductance
            levels = (own_heat - heat) / conductances
            means, inlet, outlet = march(
                stream, self._by_heat, levels.tolist()[::way], conductances.tolist()[::way]
            )
            found[:] = [(np.array(means[::way]), inlet, outlet)]
            return found[0][0]

        outside, resistance, source = contacts
        end = solver.attempt(self.state["enthalpy"], dt, outside, resistance, source, Coupling(wet, solve), 0)
        if end is None:
            return None
        fluid[:], inlet, outlet = found[0]
        self._keep(end)
        return stream.drive if self._by_heat else stream.rate * (inlet - outlet), inlet, outlet, end.heat

    def _keep(self, end: Solution) -> None:
        self.state["enthalpy"][:] = end.enthalpy
        self.state["fields"][:] = end.temperature, end.solid_fraction

    def _first_state(self, enthalpy: Array, temperature: float) -> dict[str, Array]:
        return {
            "enthalpy": enthalpy,
            "fields": np.array(self.solver.describe(enthalpy)[:2]),
            "fluid": np.full(self.parameters.segments, temperature),
        }

    def fields(self) -> tuple[Array, Array]:
        """The cells' temperatures and solid fractions, a row a segment, from the inside out."""
        temperature, solid = self.state["fields"].reshape(2, self.parameters.segments, -1)
        return temperature.copy(), solid.clip(0, 1)

    def _outlet(self, backward: bool) -> float:
        return self.state["fluid"].item(0 if backward else -1)

    def _content(self) -> float:
        return float(self.solver.mesh.volume @ self.state["enthalpy"])

"""A linear model's equivalent source, with which a host that exchanges late can still solve its loop with no lag.

EnergyPlus reads a unit's outputs, then sends it the means of the step before. In step n it has an answer
to step n - 2. So the unit does not answer with a temperature. It says how its outlet at the end of step n
depends on the heat q and flow m of the two steps that it has not seen:

    outlet = source(m) + resistance(m) q + shift(m_previous) + carry(m_previous) q_previous

Each of the four is given at a few flows, between which the host interpolates. One of them, the *anchor*,
is the last flow that was not zero, so steady and on-off flows need no interpolation. The terms of
m_previous take the same flow to go on, or after a standstill the anchor; `BorefieldEquivalent.carries` mends that.
"""

import re
from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from gshp_fmi.component import Array, Component, Port
from gshp_fmi.ground.vertical.borefield import Borefield
from gshp_fmi.ground.vertical.form import READINGS
from gshp_fmi.parameters import parameter
from gshp_fmi.wrappers.exchange import Exchange, ExchangeParameters

_TERMS = ("source", "resistance", "shift", "carry")
_ANCHOR, OUTLET = 0, 3
"""Places in the state's `last`: the anchor, the heat sent, the heat taken, and the outlet temperature."""


class EquivalentParameters(ExchangeParameters):
    """What is known of the host's loop."""

    design_flow: float = parameter("kg/s", "The anchor until a flow has been seen", gt=0)
    flows: tuple[float, ...] = parameter("kg/s", "The tabulated flows above zero, rising", ())
    specific_heat: float = parameter("J/(kg.K)", "Of the fluid in the loop", gt=0)


class EquivalentSource(Exchange[EquivalentParameters]):
    """Before the first exchange the outputs describe the first step itself, which has no previous one."""

    parameters_class = EquivalentParameters

    def setup(self) -> None:
        named = {port.name: port for port in self.inner.inputs}
        others = [name for name in named if name not in ("heat_rate", "mass_flow", *self.parameters.held)]
        self.inputs = tuple(named[name] for name in ("heat_rate", "mass_flow", *others))
        self.flows = (0.0, *self.parameters.flows)
        self.outputs = (
            Port("heat_received", "W", "The heat that the model took in its last step"),
            Port("anchor_flow", "kg/s", "The last flow that was not zero"),
            *self._equivalent_ports(),
        )
        self.state = {"started": np.zeros(1), "last": np.array([self.parameters.design_flow, 0.0, 0.0, 0.0])}

    def _equivalent_ports(self) -> list[Port]:
        return self._point_ports("outlet", ("degC", "K/W", "K", "K/W"))

    def _point_ports(self, reading: str, units: Sequence[str]) -> list[Port]:
        return [
            Port(f"{reading}_{term}_{label}", unit, f"The {reading}'s {term} at {flow}")
            for label, flow in [
                ("anchor", "the anchor"),
                *enumerate(f"{flow:.6g} kg/s" for flow in self.flows),
            ]
            for term, unit in zip(_TERMS, units, strict=True)
        ]

    def receive(self, *inputs: Any) -> None:
        heat, flow, last = inputs[0], inputs[1], self.state["last"]
        out = self.step_inner(inputs)
        last[:] = (
            flow if flow > 0 else last[_ANCHOR],
            heat,
            getattr(out, "heat_taken", heat),
            out.outlet_temperature,
        )

    def observe(self, *inputs: Any) -> Sequence[float]:
        anchor, heat, taken, _ = self.state["last"].tolist()
        return [taken, anchor, *self._predict(bool(self.state["started"][0]), anchor, heat, inputs[2:])]

    @abstractmethod
    def _predict(self, started: bool, anchor: float, heat: float, others: Sequence[float]) -> list[float]:
        """The values of `_equivalent_ports`."""


class BorefieldEquivalent(EquivalentSource):
    """A borefield's network is linear, so its equivalent is exact and needs no trial steps.

    The host adds the shift of `gshp_fmi.ground.vertical.correction` itself. For that it gets the heat
    through the film in the same form as the outlet, and the wall's temperature as
    free + carry q_previous + gain q.
    """

    inner: Borefield

    def setup(self) -> None:
        super().setup()
        size = self.inner.steps.size
        matrices = [self._matrix(flow) for flow in self.flows]
        self.standstill = matrices[0][:size]
        # For the outlet and the film at each flow: the row after one step, and after one more with no heat.
        self.point_rows = np.array(
            [
                [(each[row], each[row, :-1] @ each[: size - 1]) for each in matrices]
                for row in (size, size + 1)
            ]
        )
        self._node_rows = lru_cache(maxsize=64)(self._make_node_rows)
        self._anchored = (0.0, self.inner.steps.locate(0.0), self._node_rows(0))

    def _equivalent_ports(self) -> list[Port]:
        parts = {"free": "degC", "carry": "K/W", "gain": "K/W"}
        wall = [
            Port(f"wall_{part}", unit, f"The wall temperature's {part} part") for part, unit in parts.items()
        ]
        return [*wall, *super()._equivalent_ports(), *self._point_ports("film", ("W/m", "1/m", "W/m", "1/m"))]

    def fixed_outputs(self) -> dict[str, float]:
        ports, design_flow = self._equivalent_ports(), self.parameters.design_flow
        values = dict(
            zip((port.name for port in ports), self._predict(True, design_flow, 0.0, ()), strict=True)
        )
        # The carry of a standstill is the anchor's.
        return {
            name: value
            for name, value in values.items()
            if re.search(r"_(resistance_|carry_(?!0))\d+$", name)
        }

    def carries(self) -> Array:
        """For the outlet and the film: the carry, with a row for each of `flows` before, and a column for this one."""
        kept = self.inner.steps.size - 1
        fed = np.array([self._matrix(flow)[:kept, kept] for flow in self.flows]) / self.inner.total_length
        return np.asarray(fed @ self.point_rows[:, :, 0, :kept].transpose(0, 2, 1))

    def _matrix(self, flow: float) -> Array:
        steps = self.inner.steps
        return steps.matrix(self.parameters.step, steps.locate(flow / self.inner.boreholes))

    def _make_node_rows(self, node: int) -> Array:
        """At a tabulated flow: the readings' rows, those after a standstill, and the drive's column."""
        kept = self.inner.steps.size - 1
        matrix = self.inner.steps.tabulated(self.parameters.step, (node,))
        rows = matrix[kept + 1 :]
        return np.vstack([rows, rows[:, :kept] @ self.standstill[:kept], matrix[: kept + 1, kept]])

    def _predict(self, started: bool, anchor: float, heat: float, others: Sequence[float]) -> list[float]:
        field, steps = self.inner, self.inner.steps
        if anchor != self._anchored[0]:
            place = _, node, (below, above) = steps.locate(anchor / field.boreholes)
            self._anchored = anchor, place, below * self._node_rows(node) + above * self._node_rows(node + 1)
        _, place, anchored = self._anchored
        rows, after_standstill, kept = anchored[:READINGS], anchored[READINGS:-1], steps.size - 1
        per_metre, level = 1 / field.total_length, field.undisturbed_temperature
        driven, after = np.append(field.vector[: kept - 1], [0.0, heat * per_metre]), np.empty(steps.height)
        steps.apply_once(self.parameters.step, [place], driven, after)
        x, fed = driven[:kept], anchored[-1, :kept] * per_metre * started
        usual = after[:kept] if started else x

        levels = np.array([level, 0.0, level])
        source, gain, carry = levels + rows[:, :kept] @ usual, rows[:, kept] * per_metre, rows[:, :kept] @ fed
        once, twice = self.point_rows[:, :, 0], self.point_rows[:, :, 1]
        points = np.zeros((2, len(self.flows) + 1, len(_TERMS)))
        points[:, 0] = np.column_stack([source, gain, -carry * heat, carry])[:2]
        points[:, 1:, 0] = levels[:2, None] + once[..., :kept] @ usual
        points[:, 1:, 1] = once[..., kept] * per_metre
        if started:
            points[:, 1:, 2] = levels[:2, None] + twice[..., :kept] @ x - points[:, 1:, 0]
            points[:, 1:, 3] = twice[..., kept] * per_metre
            # A standstill is followed by the anchor's flow, not by another standstill.
            points[:, 1, 2] = (levels + after_standstill[:, :kept] @ x - source)[:2]
            points[:, 1, 3] = carry[:2]
        return [source[2] - carry[2] * heat, carry[2], gain[2], *points.ravel().tolist()]


def has_equivalent(model: Component[Any]) -> bool:
    """Whether `BorefieldEquivalent` describes the model."""
    is_linear = type(model) is Borefield and model.is_tabulated
    return is_linear and any(port.name == "heat_rate" for port in model.inputs)

"""A stack of layers that streams pass through, stepped exactly with a matrix exponential.

The layers run from the top down. The vector that is stepped holds their temperatures, then the joules
that the fluid has brought, the surroundings have taken and the draw has taken, then the held inputs.
"""

from collections.abc import Sequence
from typing import Self, TypeVar

import numpy as np
from pydantic import model_validator

from gshp_fmi.component import Array, Port
from gshp_fmi.parameters import parameter
from gshp_fmi.storage.store import ShellParameters, Store, Stream, share

_BROUGHT, _LOST, _DRAWN, _DRIVE, _GAIN, _AMBIENT, _MAINS = range(-7, 0)
_KEPT_STEPS = 64


class SensibleParameters(ShellParameters):
    """A store whose charge is its temperature."""

    initial_temperature: float = parameter("degC", "Of the whole store at the start", 20.0, ge=-50, le=600)
    empty_temperature: float = parameter("degC", "Mean at which the state of charge is 0", ge=-50, le=600)
    full_temperature: float = parameter("degC", "Mean at which the state of charge is 1", ge=-50, le=600)

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        if self.empty_temperature == self.full_temperature:
            raise ValueError(
                f"empty_temperature and full_temperature are both {self.full_temperature:g} degC; "
                "make them differ"
            )
        return self


L = TypeVar("L", bound=SensibleParameters)


def passage(effectiveness: Array, backward: bool) -> tuple[Array, Array]:
    """A stream that each layer brings this share of the way to its own temperature.

    Returns the layers' heat for each W/K of the stream, and the stream's outlet temperature. Both are
    linear in the layers' temperatures and, in the last column, the inlet's.
    """
    count = len(effectiveness)
    along = effectiveness[::-1] if backward else effectiveness
    # Row i is the stream where it enters layer i, and column j what layer j - 1 (or the inlet) has left in it.
    later = np.tri(count + 1, k=-1, dtype=bool)
    kept = np.cumprod(np.where(later, np.append(1.0, 1 - along)[:, None], 1.0), axis=0)
    stream = np.where(later.T, 0.0, kept * np.append(1.0, along))
    stream = stream[:, ::-1] if backward else np.roll(stream, -1, axis=1)
    heat = stream[:-1] - stream[1:]
    return heat[::-1] if backward else heat, stream[-1]


class LayeredStore(Store[L]):
    """Equal layers that conduct to their neighbours and lose heat to the surroundings."""

    state_ignores = Store.state_ignores | {"empty_temperature", "full_temperature"}

    def _stack(
        self,
        capacity: float,
        between: float,
        loss_shares: Array,
        gain_shares: Array,
        flow: float,
        inputs: Sequence[Port] = (),
        outputs: Sequence[Port] = (),
        ways_out: Sequence[Port] = (),
    ) -> None:
        """`capacity` is the whole store's J/K, and `between` the W/K from one layer to the next."""
        parameters, count = self.parameters, len(loss_shares)
        start, losses = parameters.initial_temperature, parameters.loss_conductance * loss_shares
        self._count, self.capacity = count, capacity
        difference = np.diff(np.eye(count), axis=0)
        self._at_rest = rest = np.zeros((count + 7, count + 7))
        rest[:count, :count] = -between * difference.T @ difference - np.diag(losses)
        rest[:count, _AMBIENT], rest[:count, _GAIN] = losses, gain_shares
        rest[_LOST, :count], rest[_LOST, _AMBIENT] = losses, -losses.sum()
        self._steps: dict[tuple[float, ...], tuple[Array, Array]] = {}
        self._vector = np.zeros(count + 7)
        self._temperatures = np.full(count, start)
        readings = (
            Port("store_temperature", "degC", "Mean temperature of the store", start),
            Port("top_temperature", "degC", "Temperature of the top layer", start),
            Port("middle_temperature", "degC", "Temperature at half the height", start),
            Port("bottom_temperature", "degC", "Temperature of the bottom layer", start),
        )
        self._declare(
            {"temperatures": self._temperatures},
            start,
            flow,
            "Where the mean lies between the empty and the full temperature",
            (parameters.ambient_port(), *inputs),
            (*readings, *outputs),
            ways_out,
        )

    def _effectiveness(self, flow: float, rate: float) -> Array:
        """Each layer's, for the fluid. With no flow, it is 1 wherever the fluid touches the store."""
        raise NotImplementedError

    def _settle(self, temperatures: Array) -> None:
        """Whatever happens at once between two parts of a step."""

    def _flow_through(
        self, dt: float, parts: int, stream: Stream, held: Sequence[float], draw_rate: float = 0.0
    ) -> list[float]:
        """The heat rate, inlet, outlet, loss and drawn heat. `held` is the gain, ambient and mains."""
        key = (dt / parts, *stream[1:], draw_rate)
        if key not in self._steps:
            if len(self._steps) == _KEPT_STEPS:
                self._steps.clear()
            self._steps[key] = self._step_matrix(dt / parts, stream, draw_rate)
        matrix, ends = self._steps[key]
        count, vector = self._count, self._vector
        vector[:count], vector[count:] = self._temperatures, (0.0, 0.0, 0.0, stream.drive, *held)
        for _ in range(parts):
            vector = matrix.dot(vector)
            self._settle(vector[:count])
        self._temperatures[:] = vector[:count]
        heat, loss, drawn = (vector[_BROUGHT:_DRIVE] * (self.capacity / count / dt)).tolist()
        return [stream.drive if self._by_heat else heat, *ends.dot(vector).tolist(), loss, drawn]

    def _step_matrix(self, dt: float, stream: Stream, draw_rate: float) -> tuple[Array, Array]:
        """The matrix of one part, and the rows that give the inlet and outlet temperatures."""
        from scipy.linalg import expm

        count, rates = self._count, self._at_rest.copy()
        effectiveness = self._effectiveness(stream.flow, stream.rate)
        heat, leaving = passage(effectiveness, stream.backward)
        # The temperatures that the stream meets, as rows over the vector: the layers', then the inlet's.
        met = np.eye(count + 1, count + 7)
        met[-1, count] = 0.0
        if not self._by_heat:
            met[-1, _DRIVE] = 1.0
        else:
            met[-1, :count] = leaving[:-1]
            met[-1, _DRIVE] = 1 / stream.rate if stream.rate else 0.0
            met[-1] /= leaving[:-1].sum()
            if not stream.rate:
                rates[:count, _DRIVE] = effectiveness / effectiveness.sum()
        brought = stream.rate * heat @ met
        rates[:count] += brought
        rates[_BROUGHT] = brought.sum(axis=0)
        if draw_rate:
            rates[:count, :count] += draw_rate * (np.eye(count, k=1) - np.eye(count))
            rates[count - 1, _MAINS] = rates[_DRAWN, 0] = draw_rate
            rates[_DRAWN, _MAINS] = -draw_rate
        return expm(rates * (dt * count / self.capacity)), np.array([met[-1], leaving @ met])

    def _outlet(self, backward: bool) -> float:
        return float(self._temperatures[self._effectiveness(0.0, 0.0) > 0][0 if backward else -1])

    def _readings(self, stream: Stream) -> Sequence[float]:
        layers, count = self._temperatures.tolist(), self._count
        mean, empty = sum(layers) / count, self.parameters.empty_temperature
        charge = share((mean - empty) / (self.parameters.full_temperature - empty))
        return charge, mean, layers[0], (layers[count // 2] + layers[(count - 1) // 2]) / 2, layers[-1]

    def _content(self) -> float:
        return self.capacity * float(self._temperatures.mean())

"""A mixed or stratified water tank, with a loop, a heater and a hot-water draw."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import model_validator

from gshp_fmi.component import Array, Arrays, Port
from gshp_fmi.errors import InputError
from gshp_fmi.parameters import Parameters, parameter
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.storage.layers import LayeredStore, SensibleParameters
from gshp_fmi.storage.store import Stream, count_parts, fluid_arrays, mean_rise

_LONGEST_PART, _SHORTEST_PART, _TURNOVER = 120.0, 5.0, 0.25
"""Layers are sorted this often (s), or when this share of one has been replaced."""


class Coil(Parameters):
    """A coil that keeps the loop's fluid apart from the tank's water."""

    conductance: float = parameter("W/K", "From the fluid to the water", ge=0.01, le=1e8)
    bottom: float = parameter("1", "Its lower end, as a share of the tank's height", 0.0, ge=0, lt=1)
    top: float = parameter("1", "Its upper end, as a share of the tank's height", 0.5, gt=0, le=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.top <= self.bottom:
            raise ValueError(f"top = {self.top:g} has to lie above bottom = {self.bottom:g}")
        return self


class WaterTankParameters(SensibleParameters):
    """An upright cylinder."""

    volume: float = parameter("m3", "Of the water", ge=1e-3, le=1e6)
    height: float | None = parameter("m", "Of the water; by default 2.5 diameters", None, ge=0.05, le=100)
    layers: int = parameter("1", "Layers of equal volume; 1 is a mixed tank", 1, ge=1, le=200)
    conductivity: float = parameter(
        "W/(m.K)", "From layer to layer, with the wall's share and any stirring", 1.0, ge=0, le=1e4
    )
    fluid: Fluid = parameter("", "The loop's fluid, which fills the tank unless there is a coil", Fluid())
    coil: Coil | None = parameter("", "A coil; without one the loop flows through the tank", None)
    gain_height: float = parameter("1", "Where heat_gain enters, as a share of the height", 0.0, ge=0, le=1)
    empty_temperature: float = parameter(
        "degC", "Mean at which the state of charge is 0", 10.0, ge=-50, le=150
    )
    full_temperature: float = parameter(
        "degC", "Mean at which the state of charge is 1", 55.0, ge=-50, le=150
    )


class WaterTank(LayeredStore[WaterTankParameters]):
    """A positive flow enters at the top, and a negative one at the bottom. The draw leaves at the top."""

    parameters_class = WaterTankParameters

    def prepare(self) -> Arrays:
        tank = self.parameters
        usual = (tank.empty_temperature + tank.full_temperature) / 2
        held = tank.fluid.temperature if tank.fluid.temperature is not None else min(max(usual, -50), 100)
        loop = tank.fluid.model_copy(update={"temperature": held})
        content = (Fluid(temperature=held) if tank.coil else loop).table()
        return fluid_arrays(loop) | {
            "content": np.array([content.density[0], content.specific_heat[0], content.freezing_point])
        }

    def setup(self) -> None:
        tank, count = self.parameters, self.parameters.layers
        density, self._draw_specific_heat, self._content_freezes = self.prepared["content"].tolist()
        self.height = height = tank.height or (25 * tank.volume / math.pi) ** (1 / 3)
        plan = tank.volume / height
        areas = np.full(count, 2 * math.sqrt(math.pi * plan) * height / count)
        areas[0] += plan
        areas[-1] += plan
        self._coil = np.ones(count)
        if tank.coil:
            edges = np.linspace(1, 0, count + 1).round(12).clip(tank.coil.bottom, tank.coil.top)
            self._coil = tank.coil.conductance * np.diff(edges) / (edges[-1] - edges[0])
        self._stack(
            tank.volume * density * self._draw_specific_heat,
            tank.conductivity * plan * count / height,
            areas / areas.sum(),
            np.eye(count)[max(count - 1 - int(tank.gain_height * count), 0)],
            tank.volume * density / 3600,
            (
                Port("draw_flow", "kg/s", "Water drawn at the top and made up at the bottom", optional=True),
                Port("mains_temperature", "degC", "Of the water that makes up the draw", 10.0, optional=True),
            ),
            ways_out=(
                Port("draw_heat", "W", "Heat that the draw took, above the mains, as the step's mean"),
            ),
        )

    def _effectiveness(self, flow: float, rate: float) -> Array:
        return -np.expm1(-self._coil / rate) if self.parameters.coil and rate else np.sign(self._coil)

    def _move(self, dt: float, stream: Stream, gain: float, *others: float) -> Sequence[float]:
        ambient, draw, mains = others
        if draw < 0:
            raise InputError(f"draw_flow = {draw:g} kg/s is negative. Give the flow that is drawn, or 0.")
        draw_rate = draw * self._draw_specific_heat
        if self._count == 1:
            answer = self._mixed(dt, stream, gain, ambient, draw_rate, mains)
        else:
            stirring = draw_rate + min(stream.rate, self._coil.max() if self.parameters.coil else math.inf)
            turnover = _TURNOVER * self.capacity / self._count / (stirring or 1e-9)
            parts = count_parts(dt, min(max(turnover, _SHORTEST_PART), _LONGEST_PART))
            answer = self._flow_through(dt, parts, stream, (gain, ambient, mains), draw_rate)
        if self._temperatures.item(-1) < self._content_freezes - 0.01:
            self.warn("ice", "The tank's content is below its freezing point. The model keeps it liquid.")
        if self._temperatures.item(0) > 100:
            self.warn("hot", f"The tank's top passes 100 degC {self._when()}. The model does not boil it.")
        return answer

    def _mixed(
        self, dt: float, stream: Stream, gain: float, ambient: float, draw_rate: float, mains: float
    ) -> list[float]:
        """`_flow_through` for one layer, in closed form."""
        tank, start, rate = self.parameters, self._temperatures.item(), stream.rate
        effectiveness = -math.expm1(-tank.coil.conductance / rate) if tank.coil and rate else 1.0
        exchange = 0.0 if self._by_heat else rate * effectiveness
        heat = stream.drive if self._by_heat else exchange * (stream.drive - start)
        net = heat + gain + tank.loss_conductance * (ambient - start) + draw_rate * (mains - start)
        conductance = exchange + tank.loss_conductance + draw_rate
        units, free = conductance * dt / self.capacity, net * dt / self.capacity
        rise = free * mean_rise(units)
        end = self._temperatures[0] = start + free - units * rise
        inlet = stream.drive
        if self._by_heat:
            inlet = end + (heat / (rate * effectiveness) if rate else 0.0)
        return [
            heat - exchange * rise,
            inlet,
            inlet + effectiveness * (end - inlet),
            tank.loss_conductance * (start + rise - ambient),
            draw_rate * (start + rise - mains),
        ]

    def _settle(self, temperatures: Array) -> None:
        """Buoyancy: a layer that is warmer than the one above mixes with it."""
        layers = temperatures.tolist()
        if layers == sorted(layers, reverse=True):
            return
        pools: list[tuple[float, int]] = []
        for total in layers:
            size = 1
            while pools and total * pools[-1][1] > pools[-1][0] * size:
                above, more = pools.pop()
                total, size = total + above, size + more
            pools.append((total, size))
        temperatures[:] = [total / size for total, size in pools for _ in range(size)]

"""A heat pump's capacity, power and part load. The same lines serve numbers and arrays."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gshp_fmi.heatpumps.parameters import KELVIN, Machine, Mode
from gshp_fmi.heatpumps.presets import SLOPES

APPROACH = 5.0
"""The COP never passes Carnot's with this many kelvin added to the lift."""
_FLOOR = 0.05
"""The least share of the rated capacity or power that a curve can give."""
_STARVED_WATER, _STARVED_AIR = 1 / 3, 1 / 2
"""Below this share of the least rated flow, unless the range goes lower, output is in proportion to the flow.

Catalogues go down to about half of the usual flow of water.
"""
_EASIEST, _FURTHEST = 10.0, 60.0
"""Kelvin beyond the range after which nothing changes any more: where the lift falls, and where it rises."""


class Arithmetic(NamedTuple):
    """The functions that differ between numbers and arrays."""

    least: Callable[[Any, Any], Any]
    most: Callable[[Any, Any], Any]
    exp: Callable[[Any], Any]


NUMBERS = Arithmetic(
    lambda a, b: a if a < b else b, lambda a, b: a if a > b else b, math.exp
)  # beat min, max
ARRAYS = Arithmetic(np.minimum, np.maximum, np.exp)

AtFlows = tuple[float, float, bool, float]
"""The two curves at the rated temperatures, whether a flow is out of range, and the share of output left."""


class FullLoad:
    """One mode of all the units together. Flows are those through all of them."""

    def __init__(self, machine: Machine, mode: Mode, sign: int) -> None:
        self.mode, self.sign = mode, sign
        self.capacity = machine.units * mode.capacity
        self.source_flow, self.load_flow = machine.units * mode.source_flow, machine.units * mode.load_flow
        self._curves = [value for curve in (mode.capacity_curve, mode.power_curve) for _, value in curve]
        slopes = SLOPES["heating" if sign > 0 else "cooling"]
        self._slopes = (*slopes["capacity_curve"], *slopes["power_curve"])
        self._ranges = (*mode.source_range, *mode.load_range)
        self._rated = mode.source_temperature, mode.load_temperature, self.capacity, self.capacity / mode.cop
        modes = [each for each in (machine.heating, machine.cooling) if each]
        starved = _STARVED_AIR if machine.kind == "water_to_air" else _STARVED_WATER
        self._flows = [
            (rated, *span, min(span[0] * rated, machine.units * least), *self._curves[place::7])
            for rated, span, least, place in (
                (
                    self.source_flow,
                    mode.source_flow_range,
                    _STARVED_WATER * min(each.source_flow for each in modes),
                    5,
                ),
                (self.load_flow, mode.load_flow_range, starved * min(each.load_flow for each in modes), 6),
            )
        ]

    def at_flows(self, source: float | None, load: float | None = None) -> AtFlows:
        """What these flows do to the curves."""
        capacity, power, outside, share = 1.0, 1.0, False, 1.0
        for flow, (rated, low, high, enough, on_capacity, on_power) in zip(
            (source, load), self._flows, strict=True
        ):
            if flow is None:
                continue
            share = min(share, flow / enough)
            if on_capacity or on_power:
                term = 1 - 1 / min(max(flow / rated, low), high)
                capacity, power = capacity + on_capacity * term, power + on_power * term
                outside |= not 0.99 * low <= flow / rated <= 1.01 * high
        return capacity, power, outside or share < 0.99, share

    def __call__(
        self,
        source: Any,
        load: Any,
        flows: AtFlows = (1, 1, False, 1),
        on: Arithmetic = NUMBERS,
    ) -> tuple[Any, Any, Any]:
        """Capacity and power (W), and whether the entering temperatures or `flows` are out of range.

        Beyond the range, both go on exponentially at the generic slopes, so neither can change sign.
        """
        least, most, exp = on
        a1, a2, a3, a4, a5, _, _, b1, b2, b3, b4, b5, _, _ = self._curves
        source_low, source_high, load_low, load_high = self._ranges
        rated_source, rated_load, capacity, power = self._rated
        sign = self.sign
        held_source, held_load = (
            least(most(source, source_low), source_high),
            least(most(load, load_low), load_high),
        )
        s, t = held_source - rated_source, held_load - rated_load
        capacity = (
            capacity * flows[3] * most(flows[0] + s * (a1 + a2 * s + a5 * t) + t * (a3 + a4 * t), _FLOOR)
        )
        power = power * flows[3] * most(flows[1] + s * (b1 + b2 * s + b5 * t) + t * (b3 + b4 * t), _FLOOR)
        outside = (held_source != source) | (held_load != load)
        if outside is not False:
            s = -sign * least(most(sign * (held_source - source), -_EASIEST), _FURTHEST)
            t = sign * least(most(sign * (load - held_load), -_EASIEST), _FURTHEST)
            a1, a3, b1, b3 = self._slopes
            capacity, power = capacity * exp(a1 * s + a3 * t), power * exp(b1 * s + b3 * t)
        lift = most(sign * (load - source), 0.0) + APPROACH
        power = most(power, capacity * lift / most(load + KELVIN, 1.0))
        return capacity, least(power, capacity) if sign > 0 else power, outside | flows[2]


class Performance:
    """`heating` and `cooling` are None where the machine lacks that mode."""

    def __init__(self, machine: Machine) -> None:
        self.heating = FullLoad(machine, machine.heating, 1) if machine.heating else None
        self.cooling = FullLoad(machine, machine.cooling, -1) if machine.cooling else None
        self.modes = [mode for mode in (self.heating, self.cooling) if mode]
        self.source_flow = max(mode.source_flow for mode in self.modes)
        self._degradation, self._minimum = machine.degradation, machine.minimum_load
        self._desuperheater = machine.desuperheater

    def power(
        self, heat: Any, capacity: Any, power: Any, sign: int, on: Arithmetic = NUMBERS
    ) -> tuple[Any, Any]:
        """The mean power that delivers `heat`, and the share of the time that the compressor runs.

        Cycling divides the COP by 1 - degradation (1 - load / minimum_load).
        """
        part = heat / capacity
        cycled = on.least(part / self._minimum, 1.0)
        factor = 1 - self._degradation * (1 - cycled)
        power = power * part / factor
        return on.least(power, heat) if sign > 0 else power, cycled / factor

    def heat(
        self, load: Any, hot_water: Any, capacity: Any, power: Any, allowed: Any, on: Arithmetic = NUMBERS
    ) -> tuple[Any, Any, Any, Any]:
        """Heat delivered, hot water, power and running share, with at most `allowed` W from the condenser.

        The building comes first, and hot water is made only while it calls for heat.
        """
        least, share = on.least, self._desuperheater
        delivered = least(load, allowed)
        water = least(least(hot_water, delivered * share / (1 - share)), allowed - delivered)
        return delivered, water, *self.power(delivered + water, capacity, power, 1, on)

    def cool(
        self, load: Any, hot_water: Any, capacity: Any, power: Any, allowed: Any, on: Arithmetic = NUMBERS
    ) -> tuple[Any, Any, Any, Any]:
        """The same in cooling, where hot water is heat that the source would otherwise get."""
        delivered = on.least(load, allowed)
        power, running = self.power(delivered, capacity, power, -1, on)
        return delivered, on.least(hot_water, self._desuperheater * (delivered + power)), power, running

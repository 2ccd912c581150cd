"""Systems 3 and 4: a cold store gathers waste heat, and a heat pump lifts it into the hot tank."""

import math
from typing import Any

import numpy as np

from gshp_fmi.systems.solar import heat_pumps
from gshp_fmi.systems.solar.equipment import WATER, Equipment, Step
from gshp_fmi.systems.solar.parameters import IceCoil

_BAND = 5.0
"""Kelvin by which the hot tank falls before the back-up starts."""
_FUSION, _ICE_DENSITY, _ICE_CONDUCTIVITY = 333.6e3, 917.0, 2.2
_BRINE_FILM, _BARE_TUBE = 1200.0, 320.0
"""W/(m2.K) of the tube's outside: from the brine to it, and from the brine to free water.

The second is the 400 W/K that the tank and brine temperatures of table 2C imply.
"""


class Integrated(Equipment):
    """A subclass is the cold store: it has a `capacity` (J/K, thawed), and writes `readings`, `coil` and `move`."""

    venting = "summer"
    capacity: float

    def setup(self) -> None:
        house, water = self.house, self.house.hot_water
        self.heat_pump = heat_pumps.TableHeatPump(house.heat_pump, heat_pumps.TABLE_2C)
        self.state["heat"] = np.zeros(2)
        self._heat: Any = self.state["heat"].data
        """Joules that the hot tank lacks, and that the cold store has gained."""
        self._band, self._standby = 1000 * water.tank_volume * WATER * _BAND, water.standby_loss
        recovery, rise = house.recovery, water.temperature - water.mains_temperature
        self._coil_rate = recovery.cooling_coil * self.air_rate
        self._exhaust_rate = recovery.exhaust * self.exhaust_rate
        self._grey_rate = recovery.grey_water * WATER / recovery.hot_share
        self._grey = water.mains_temperature + recovery.hot_share * rise

    def coil(self, dt: float) -> tuple[float, float]:
        """The conductance from the store to the brine (W/K), and the most that its content can give (W)."""
        raise NotImplementedError

    def move(self, dt: float, extracted: float, gain: float) -> float:
        """Step the store. Returns its loss."""
        raise NotImplementedError

    def cooling_capacity(self, dt: float, warm_room: float, is_summer: bool) -> float:
        return min(self._coil_rate, self.capacity / (4 * dt)) * max(warm_room - max(self.readings()[1], 0), 0)

    def run(self, step: Step) -> None:
        dt, heat, temperature = step.dt, self._heat, self.readings()[1]
        # The gains come by a loop of water. None may carry the store past its source within a step.
        water, most = max(temperature, 0.0), self.capacity / (3 * dt)
        if step.cooling:
            step.taken = min(step.cooling, min(self._coil_rate, most) * max(step.warm_room - water, 0.0))
        if not step.is_summer:
            step.exhaust = min(self._exhaust_rate, most) * max(step.room - water, 0.0)
            step.grey_water = min(self._grey_rate * step.draw, most) * max(self._grey - water, 0.0)
        gain = step.taken + step.exhaust + step.grey_water

        conductance, spare = self.coil(dt)
        output, taken = self.heat_pump.on_coil(temperature, conductance)
        demand = step.heating + step.hot_water + self._standby
        duty = min((demand + heat[0] / dt) / output, (spare + gain) / taken, 1.0) if taken else 0.0
        lacking = min(heat[0] + (demand - duty * output) * dt, self._band)
        step.supplied, heat[0] = duty * output + (lacking - heat[0]) / dt, lacking
        step.power, step.loss = duty * (output - taken), self.move(dt, duty * taken, gain)
        heat[1] += (gain - duty * taken - step.loss) * dt

    def stored(self) -> float:
        return float(self._heat[1] - self._heat[0])


class IntegratedIce(Integrated):
    """System 3. One node of water, with a quasi-steady ring of ice on the tube that melts from outside.

    This is the report's own model, and many times quicker than the meshed `ice_tank`.
    """

    def setup(self) -> None:
        super().setup()
        tank: IceCoil = self.house.store_parameters()
        self.capacity, self._latent = (
            1000 * tank.volume * WATER,
            1000 * tank.volume * tank.ice_limit * _FUSION,
        )
        self._first = self.capacity * tank.initial_temperature
        surface = 2 * math.pi * tank.tube_radius * tank.tube_length
        self._bare, self._film = 1 / (_BARE_TUBE * surface), 1 / (_BRINE_FILM * surface)
        self._tube_joules = surface * tank.tube_radius / 2 * _ICE_DENSITY * _FUSION
        self._ring = 1 / (4 * math.pi * _ICE_CONDUCTIVITY * tank.tube_length)

    def readings(self) -> tuple[float, ...]:
        content = self._first + self._heat[1]
        return (1.0, content / self.capacity) if content > 0 else (max(1 + content / self._latent, 0.0), 0.0)

    def coil(self, dt: float) -> tuple[float, float]:
        content = self._first + self._heat[1]
        iced = self._film + self._ring * math.log1p(-content / self._tube_joules) if content < 0 else 0.0
        return 1 / max(iced, self._bare), max(content + self._latent, 0.0) / dt

    def move(self, dt: float, extracted: float, gain: float) -> float:
        return 0.0


class IntegratedGround(Integrated):
    """System 4. The store may freeze through; the heat pump then fades as its brine reaches the table's end."""

    def setup(self) -> None:
        super().setup()
        pit, names = self.store.parameters, [port.name for port in self.store.outputs]
        soil = pit.fill.properties()
        self.capacity, self._frozen = (
            pit.volume * soil[each] for each in ("heat_capacity", "frozen_heat_capacity")
        )
        self._conductance, self._flow = pit.conductance, pit.conductance / 1000
        self._places = [names.index(name) for name in ("state_of_charge", "store_temperature")]
        at_rest = self.store.observe(0.0, 0.0, 0.0)
        self.state["readings"] = np.array([at_rest[place] for place in self._places])
        self._readings: Any = self.state["readings"].data

    def readings(self) -> tuple[float, ...]:
        return self._readings[0], self._readings[1]

    def coil(self, dt: float) -> tuple[float, float]:
        return min(self._conductance, self._frozen / dt), math.inf

    def move(self, dt: float, extracted: float, gain: float) -> float:
        answers = self.store.advance(dt, -extracted, self._flow if extracted else 0.0, gain)
        self._readings[0], self._readings[1] = answers[self._places[0]], answers[self._places[1]]
        return float(answers[3])

    def stored(self) -> float:
        # A resolved store's own account takes in the ground about it, so only its error is carried over.
        own = self.store.energy()
        return float(super().stored() + own.stored - own.entered + own.left)

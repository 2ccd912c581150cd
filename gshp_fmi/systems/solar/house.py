"""A house's whole plant, between the zones' loads and one of the systems."""

from collections.abc import Sequence
from operator import add, mul
from typing import Any

import numpy as np

from gshp_fmi.component import Arrays, Component, EnergyAccount, Port
from gshp_fmi.errors import InputError
from gshp_fmi.systems.solar.equipment import AIR, WATER, Draw, Equipment, Step
from gshp_fmi.systems.solar.integrated import IntegratedGround, IntegratedIce
from gshp_fmi.systems.solar.parameters import SolarHouseParameters
from gshp_fmi.systems.solar.preheat import HotWaterHeatPump, IndoorAirA, IndoorAirB
from gshp_fmi.systems.solar.rock import RockStore

_SYSTEMS: dict[str, type[Equipment]] = {
    "conventional": Equipment,
    "hot_water_heat_pump": HotWaterHeatPump,
    "indoor_air_a": IndoorAirA,
    "indoor_air_b": IndoorAirB,
    "integrated_ice": IntegratedIce,
    "integrated_ground": IntegratedGround,
    "rock_store": RockStore,
}
_FLOWS = {
    "heating_delivered": "Heat that met the zones' heating loads",
    "cooling_delivered": "Heat taken for the zones' cooling loads, by any means",
    "unmet_heating": "Heating load beyond the capacity",
    "unmet_cooling": "Cooling load beyond the capacity",
    "hot_water_heat": "Heat in the hot water, above the mains",
    "electric_power": "Electricity of the heat pump or air conditioner, and of an electric back-up",
    "fuel_power": "Fuel of the back-up, at its heating value",
    "compressor_power": "Electricity of the heat pump or air conditioner, with its pumps",
    "cooling_power": "The part of that which is used as an air conditioner",
    "backup_heat": "Heat from the furnace, duct heater and water heater",
    "room_heat": "Excess heat that the heat pump, coil or air conditioner took from the zones",
    "exhaust_heat": "Heat recovered from the exhaust air",
    "grey_water_heat": "Heat recovered from the grey water",
    "heat_vented": "Heat that left through open windows",
    "heat_rejected": "Heat that the equipment put into the outdoor air",
    "heat_dumped": "Cooling that had been offered and could no longer be given, counted as lost outdoors",
    "heat_loss": "Of the tanks and the store; negative where the ground gives heat",
}
_OFFERED = 0.95
"""EnergyPlus may draw a little more than it is offered, so the rest of each capacity is kept in reserve."""
_STANDING = 0.2
"""A shared capacity follows the zones' loads, to each of which this much of the zone's share is added."""
_USUAL_STEP, _LONGEST_STEP = 600.0, 3600.0
_NOISE = 1e-9
"""Watts that are only rounding."""
_CLOCK, _SINCE_HEATING, _ENTERED, _LEFT = range(4)


class SolarHouse(Component[SolarHouseParameters]):
    """The ports of the zones come in groups: every zone's heating load, then every cooling load, and so on."""

    parameters_class = SolarHouseParameters
    state_ignores = frozenset({"start_day"})

    def prepare(self) -> Arrays:
        kind = self.parameters.store_class()
        return dict(kind(self.parameters.store_parameters()).prepared) if kind else {}

    def setup(self) -> None:
        house, kind = self.parameters, self.parameters.store_class()
        store = kind(house.store_parameters(), self.prepared) if kind else None
        self._equipment = equipment = _SYSTEMS[house.system](house, store)
        self._count = count = len(house.zones) + house.sunspace
        volumes = [zone.volume for zone in house.zones] + [0.0] * house.sunspace
        fresh = [zone.fresh_air for zone in house.zones] + [0.0] * house.sunspace
        self._shares = [volume / sum(volumes) for volume in volumes]
        self._windows = [AIR * volume * house.cooling.air_changes / 3600 for volume in volumes]
        self._ventilator = [AIR * flow * house.recovery.ventilator for flow in fresh]
        self._venting = house.cooling.venting or equipment.venting
        self._zeros = [0.0] * count
        # A step runs in EnergyPlus's inner loop, and reading a parameter costs several times what this does.
        self._setpoint, self._changeover = house.cooling.setpoint, house.cooling.changeover
        self._draws_above, self._standby = house.draws_above, house.hot_water.standby_loss
        self._capacity, self._efficiency = house.heating.capacity, house.heating.efficiency
        self._burns, self._recovers = house.heating.backup == "fuel", any(self._ventilator)
        self._draw = Draw(house.hot_water)
        self._rise = WATER * (house.hot_water.temperature - house.hot_water.mains_temperature)
        # The zone of the hot-water heat pump, whose set point the plant moves.
        self._source = (count - 1) * house.sunspace if house.system == "hot_water_heat_pump" else None
        self._declare_ports()

        self.state = {"ledger": np.array([house.start_day * 86400, 0, 0, 0.0]), "offers": np.zeros(2 * count)}
        self.state |= {f"equipment.{name}": array for name, array in equipment.state.items()}
        if store:
            self.state |= {f"store.{name}": array for name, array in store.state.items()}
            store.warnings = self.warnings
        self._ledger: Any = self.state["ledger"].data
        self._offered: Any = self.state["offers"].data
        """What each zone could have been cooled by, a step ago and then two steps ago."""
        at_rest = self.observe(*(port.start for port in self.inputs))
        self.state["offers"][:] = np.tile(at_rest[count : 2 * count], 2) / _OFFERED

    def _declare_ports(self) -> None:
        def each(name: str, unit: str, text: str, start: float = 0.0, optional: bool = False) -> list[Port]:
            numbers = range(1, self._count + 1)
            return [Port(f"{name}_{n}", unit, f"{text} zone {n}", start, optional) for n in numbers]

        self.inputs = (
            Port("air_temperature", "degC", "Temperature of the outdoor air", 10.0),
            *each("heating_load", "W", "Sensible heat to be added to", optional=True),
            *each("cooling_load", "W", "Sensible heat to be taken from", optional=True),
            *each("zone_temperature", "degC", "Air temperature of", 21.0, optional=True),
        )
        outputs = [
            *each("heating_capacity", "W", "The most heat on offer to"),
            *each("cooling_capacity", "W", "The most cooling on offer to"),
            *each("zone_gain", "W", "Heat, whatever the thermostat says, into"),
        ]
        if self._source is not None:
            text = f"Take heat from zone {self._source + 1} only above this"
            outputs.append(
                Port(f"cooling_setpoint_{self._source + 1}", "degC", text, self.parameters.draws_above)
            )
        outputs += [Port(name, "W", text) for name, text in _FLOWS.items()]
        if self._equipment.readings():
            outputs.append(Port("state_of_charge", "1", "The store's heat, from 0 (cold or frozen) to 1"))
            outputs.append(Port("store_temperature", "degC", "Mean temperature of the store"))
        self.outputs = tuple(outputs)

    def _air(self, outdoors: float, temperatures: Sequence[float]) -> tuple[float, float, list[float], bool]:
        """The living zones' mixed air, the air to be cooled, what each zone can vent (W), and if it is summer."""
        setpoint, is_summer = self._setpoint, self._ledger[_SINCE_HEATING] >= self._changeover
        room = sum(map(mul, self._shares, temperatures))
        if self._source is None:
            warm_room = max(room, setpoint)
        else:
            warm_room = max(temperatures[self._source], self._draws_above)
        if self._venting == "always" or (is_summer and self._venting == "summer"):
            # A zone has a cooling load only once it is at the set point.
            pairs = zip(self._windows, temperatures, strict=True)
            vents = [rate * max(max(zone, setpoint) - outdoors, 0.0) for rate, zone in pairs]
        else:
            vents = self._zeros
        return room, warm_room, vents, is_summer

    def _shared(self, capacity: float, loads: Sequence[float]) -> list[float]:
        """A capacity, divided among the zones."""
        standing, shares = _STANDING * capacity, self._shares
        scale = capacity / (sum(loads) + standing) if capacity else 0.0
        return [scale * (load + standing * shares[zone]) for zone, load in enumerate(loads)]

    def _is_overheated(self, warm_room: float) -> bool:
        """The heat pump's living zone is nearer to the venting set point than to its own."""
        return not self.parameters.sunspace and 2 * warm_room >= self._draws_above + self._setpoint

    def _cooling_offers(
        self, dt: float, warm_room: float, vents: list[float], is_summer: bool, loads: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        """What each zone can be cooled by, and the set point of the heat pump's zone if it has one."""
        capacity, source = self._equipment.cooling_capacity(dt, warm_room, is_summer), self._source
        if source is None:
            return list(map(add, vents, self._shared(capacity, loads))), []
        offers, is_overheated = vents.copy(), self._is_overheated(warm_room)
        offers[source] = capacity + is_overheated * vents[source]
        return offers, [self._setpoint if is_overheated else self._draws_above]

    def observe(self, *inputs: Any) -> Sequence[float]:
        outdoors, zeros = float(inputs[0]), self._zeros
        room, warm_room, vents, is_summer = self._air(
            outdoors, [float(each) for each in inputs[-self._count :]]
        )
        offers, setpoint = self._cooling_offers(_USUAL_STEP, warm_room, vents, is_summer, zeros)
        capacities = [_OFFERED * each for each in self._shared(self._capacity, zeros) + offers]
        gains = [rate * (room - outdoors) for rate in self._ventilator]
        return *capacities, *gains, *setpoint, *[0.0] * len(_FLOWS), *self._equipment.readings()

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        count, ledger, source = self._count, self._ledger, self._source
        outdoors, heating, cooling = inputs[0], inputs[1 : count + 1], inputs[count + 1 : -count]
        if min(inputs[1:-count]) < 0:
            port, value = min(
                zip(self.inputs[1:-count], heating + cooling, strict=True), key=lambda pair: pair[1]
            )
            raise InputError(
                f"{port.name} = {value:g} W is negative. Heating and cooling loads are both positive."
            )
        if dt > _LONGEST_STEP:
            self.warn(
                "step", "Steps of over an hour are too long for the controls, and understate the savings."
            )
        heating_load, cooling_load = sum(heating), sum(cooling)
        ledger[_SINCE_HEATING] = 0.0 if heating_load > 1 else ledger[_SINCE_HEATING] + dt
        room, warm_room, vents, is_summer = self._air(outdoors, inputs[-count:])
        draw = self._draw.flow(ledger[_CLOCK], dt)
        ledger[_CLOCK] += dt

        # Windows come before the equipment, except that the hot-water heat pump takes all that it can.
        if source is None:
            vented = sum(map(min, cooling, vents)) if cooling_load else 0.0
            asked = called = cooling_load - vented
        else:
            asked = called = cooling[source]
            if self._is_overheated(warm_room):
                asked = max(called, self._equipment.cooling_capacity(dt, warm_room, is_summer))
        heated = min(heating_load, self._capacity)
        step = Step(dt, heated, asked, draw * self._rise, draw, room, warm_room, outdoors, is_summer)
        self._equipment.run(step)
        met = min(max(step.taken, 0.0), called)
        if source is not None:
            vented = sum(min(load - met * (zone == source), vents[zone]) for zone, load in enumerate(cooling))
        # The zones have already given up whatever they drew within the last two offers.
        offered, dumped = self._offered, 0.0
        if cooling_load > met + vented + _NOISE:
            promised = sum(map(min, cooling, map(max, offered[:count], offered[count:])))
            dumped = max(promised - met - vented, 0.0)
        cooled = met + vented + dumped
        unmet = cooling_load - cooled if cooling_load > cooled + _NOISE else 0.0

        recovered = [rate * (room - outdoors) for rate in self._ventilator] if self._recovers else self._zeros
        extra, exhaust = step.surplus + met - step.taken, step.exhaust + sum(recovered)
        gains = recovered
        if abs(extra) > _NOISE:
            shares = self._shares if source is None else [float(zone == source) for zone in range(count)]
            gains = [gain + extra * share for gain, share in zip(recovered, shares, strict=True)]
        made_up = max(heated + step.hot_water + self._standby - step.supplied, 0.0)
        bought = made_up / self._efficiency
        fuel, loss = bought if self._burns else 0.0, step.loss + self._standby
        entered = step.power + bought + cooled + step.grey_water
        left = heated + step.hot_water + bought - made_up + vented + dumped
        for flow in (-exhaust, step.rejected, loss, sum(gains)):
            if flow > 0:
                left += flow
            else:
                entered -= flow
        ledger[_ENTERED] += dt * entered
        ledger[_LEFT] += dt * left

        offers, setpoint = self._cooling_offers(dt, warm_room, vents, is_summer, cooling)
        for zone, offer in enumerate(offers):
            offered[count + zone], offered[zone] = offered[zone], offer
        capacities = [_OFFERED * each for each in self._shared(self._capacity, heating) + offers]
        return (
            *capacities,
            *gains,
            *setpoint,
            *(heated, cooled, heating_load - heated, unmet, step.hot_water),
            *(step.power + bought - fuel, fuel, step.power, step.cooling_power, made_up),
            *(step.taken, exhaust, step.grey_water, vented, step.rejected, dumped, loss),
            *self._equipment.readings(),
        )

    def energy(self) -> EnergyAccount:
        return EnergyAccount(self._ledger[_ENTERED], self._ledger[_LEFT], self._equipment.stored())

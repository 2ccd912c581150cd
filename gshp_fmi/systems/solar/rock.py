"""System 5: room air passes one coil of a heat pump, a rock bed, and the other coil."""

from gshp_fmi.systems.solar import heat_pumps
from gshp_fmi.systems.solar.equipment import Equipment, Step

_FAN_ONLY, _SPENT, _FULL = 15.0, 18.0, 25.0
"""The bed's outlet (degC) below which it cools without the heat pump, stops heating, and above which cooling."""
_FADE = 2.0
"""Each of those switches is spread over this many kelvin, so that it cannot chatter."""


def _ramp(kelvin: float) -> float:
    return min(max(0.5 + kelvin / _FADE, 0.0), 1.0)


class RockStore(Equipment):
    """Cooling sends air down through the bed, and heating up. Part load is taken as a smaller flow."""

    venting = "never"

    def setup(self) -> None:
        self.heat_pump = heat_pumps.TableHeatPump(self.house.heat_pump, heat_pumps.TABLE_2D)
        self._layers = self.store.state["temperatures"].data
        self._flow = self.air_rate / self.store.prepared["specific_heat"].item(0)

    def readings(self) -> tuple[float, ...]:
        bed, mean = self.store.parameters, sum(self._layers) / len(self._layers)
        charge = (mean - bed.empty_temperature) / (bed.full_temperature - bed.empty_temperature)
        return min(max(charge, 0.0), 1.0), mean

    def _charging(self, warm_room: float) -> tuple[float, float, float, float]:
        """With the fan on: the share of the time that it may be, and the condenser, evaporator and cooling."""
        outlet = self._layers[-1]
        output, taken = self.heat_pump.at(outlet)
        running = _ramp(outlet - _FAN_ONLY)
        cooling = running * taken + self.air_rate * (warm_room - outlet)
        return _ramp(_FULL - outlet) if cooling > 0 else 0.0, running * output, running * taken, cooling

    def cooling_capacity(self, dt: float, warm_room: float, is_summer: bool) -> float:
        if is_summer:
            return self.heat_pump.at(warm_room)[1]
        available, _, _, cooling = self._charging(warm_room)
        return max(available * cooling, 0.0)

    def run(self, step: Step) -> None:
        layers = self._layers
        if step.cooling and step.is_summer:
            output, taken = self.heat_pump.at(step.warm_room)
            duty = min(step.cooling / taken, 1.0)
            step.taken, step.rejected = duty * taken, duty * output
            step.power = step.cooling_power = duty * (output - taken)
        elif step.cooling > step.heating:
            available, output, taken, cooling = self._charging(step.warm_room)
            duty = min(step.cooling / cooling, available) if available else 0.0
            step.power = step.cooling_power = duty * (output - taken)
            if duty:
                step.taken = self._blow(step, duty, step.warm_room + output / self.air_rate) - step.power
                return
        if step.heating and (available := _ramp(layers[0] - _SPENT)):
            output, taken = self.heat_pump.at(step.room)
            heating = output + self.air_rate * (layers[0] - step.room)
            duty = min(step.heating / heating, available) if heating > 0 else 0.0
            given = duty * (output - taken) - self._blow(step, -duty, step.room - taken / self.air_rate)
            step.power += duty * (output - taken)
            step.supplied, step.surplus = min(given, step.heating), max(given - step.heating, 0.0)
            return
        middle = (layers[len(layers) // 2] + layers[(len(layers) - 1) // 2]) / 2
        flushing = _ramp(middle - self.house.cooling.flush_temperature - 1) * _ramp(
            middle - step.outdoors - 1
        )
        step.rejected -= self._blow(step, -flushing, step.outdoors)

    def _blow(self, step: Step, duty: float, inlet: float) -> float:
        """Step the bed, with the air going up if `duty` is negative. Returns the heat that it took."""
        surroundings = self.store.parameters.ambient_temperature
        answers = self.store.advance(step.dt, inlet, duty * self._flow, 0.0, surroundings)
        step.loss = answers[3]
        return float(answers[0])

"""Systems 1 and 2: a heat pump that cools indoor air and warms a preheat tank."""

from gshp_fmi.systems.solar import heat_pumps
from gshp_fmi.systems.solar.equipment import WATER, Equipment, Step


class HotWaterHeatPump(Equipment):
    """System 1. The tank preheats the hot water, and the heat pump stops when it is at the set point."""

    table = heat_pumps.TABLE_2A

    def setup(self) -> None:
        self.heat_pump = heat_pumps.TableHeatPump(self.house.heat_pump, self.table)
        density, specific_heat = self.store.prepared["content"].tolist()[:2]
        self._capacity = self.store.parameters.volume * density * specific_heat
        self._layers = self.store.state["temperatures"].data
        self._draw_heat = [port.name for port in self.store.outputs].index("draw_heat")

    def readings(self) -> tuple[float, ...]:
        tank, mean = self.store.parameters, sum(self._layers) / len(self._layers)
        charge = (mean - tank.empty_temperature) / (tank.full_temperature - tank.empty_temperature)
        return min(max(charge, 0.0), 1.0), mean

    def room_left(self) -> float:
        """Joules until the tank is at its set point."""
        mean = sum(self._layers) / len(self._layers)
        return float(self._capacity * max(self.house.hot_water.temperature - mean, 0.0))

    def cooling_capacity(self, dt: float, warm_room: float, is_summer: bool) -> float:
        # An offer is used two steps on. A quarter of the room a step is the most that cannot overshoot.
        output, taken = self.heat_pump.at(warm_room)
        return taken * min(self.room_left() / (4 * dt * output), 1.0)

    def run(self, step: Step) -> None:
        output, taken = self.heat_pump.at(step.warm_room)
        duty = min(step.cooling / taken, self.room_left() / (step.dt * output), 1.0)
        step.taken, step.power = duty * taken, duty * (output - taken)
        self.pass_through(step, duty * output)

    def pass_through(self, step: Step, charge: float, heating: float = 0.0, flow: float = 0.0) -> None:
        """Step the tank, with the heating coil's water at `flow` kg/s from the bottom to the top."""
        surroundings, mains = (
            self.store.parameters.ambient_temperature,
            self.house.hot_water.mains_temperature,
        )
        answers = self.store.advance(step.dt, -heating, -flow, charge, surroundings, step.draw, mains)
        preheat = answers[self._draw_heat]
        step.hot_water = max(step.hot_water, preheat)
        step.supplied, step.loss = heating + preheat, answers[3]


class IndoorAirA(HotWaterHeatPump):
    """System 2A: an air conditioner whose heat goes to a large tank, or outdoors when that is full.

    The heating coil's water returns through the tank. Unless it may bypass a cold tank, it warms that.
    """

    table, venting, uses_exhaust = heat_pumps.TABLE_2B_A, "never", False

    def cooling_capacity(self, dt: float, warm_room: float, is_summer: bool) -> float:
        return self.heat_pump.at(warm_room)[1]

    def run(self, step: Step) -> None:
        back, room = self.house.heating.return_temperature, self.room_left() / step.dt
        flow = step.heating / (WATER * (self.house.hot_water.temperature - back))
        rate = min(flow * WATER, self._capacity / len(self._layers) / (2 * step.dt))
        heating = min(rate * (self._layers[0] - back), step.heating)
        if self.house.heating.bypass:
            heating = max(heating, 0.0)

        output, taken = self.heat_pump.at(step.warm_room)
        duty = min(step.cooling / taken, 1.0)
        charge = min(duty * output, room)
        step.taken, step.rejected = duty * taken, duty * output - charge
        step.power = step.cooling_power = duty * (output - taken)
        if self.uses_exhaust:
            output, taken = self.heat_pump.at(step.room)
            unfrosted = min(self.exhaust_rate * max(step.room, 0.0) / taken, 1.0)
            duty = min((1 - duty) * unfrosted, (room - charge) / output)
            step.exhaust = duty * taken
            step.power += duty * (output - taken)
            charge += duty * output
        self.pass_through(step, charge, heating, flow if heating else 0.0)


class IndoorAirB(IndoorAirA):
    """System 2B: a smaller one, which cools the exhaust air, to 0 degC at most, while the rooms need nothing."""

    table, uses_exhaust = heat_pumps.TABLE_2B_B, True

"""A plant for the tests: it offers fixed capacities and delivers what it is sent."""

import numpy as np

from gshp_fmi import Component, EnergyAccount, Parameters, Port, parameter


class LimitedPlantParameters(Parameters):
    capacity: float = parameter("W", "Offered for heating and for cooling", 1e5)
    zones: int = parameter("1", "Zones with ports of their own", 0)
    gain: float = parameter("W", "Into each zone", 0.0)
    setpoint: float = parameter("degC", "Above which it cools", 24.0)


class LimitedPlant(Component):
    parameters_class = LimitedPlantParameters

    def setup(self):
        given = self.parameters
        ends = [f"_{number + 1}" for number in range(given.zones)] or [""]
        sides = ("heating", "cooling")
        self.inputs = tuple(Port(f"{side}_load{end}", "W", "") for side in sides for end in ends)
        self.inputs += (Port("air_temperature", "degC", ""), Port("solar_irradiance", "W/m2", ""))
        offers = [Port(f"{side}_capacity{end}", "W", "", given.capacity) for side in sides for end in ends]
        for end in filter(None, ends):
            offers += [
                Port(f"zone_gain{end}", "W", "", given.gain),
                Port(f"cooling_setpoint{end}", "degC", "", given.setpoint),
            ]
        self.outputs = (*(Port(f"{side}_delivered", "W", "") for side in sides), *offers)
        self.state = {"delivered": np.zeros(1)}

    def advance(self, dt, *inputs):
        self.state["delivered"] += dt * sum(inputs[:-2])
        return self.observe(*inputs)

    def observe(self, *inputs):
        return *np.reshape(inputs[:-2], (2, -1)).sum(axis=1), *(port.start for port in self.outputs[2:])

    def energy(self):
        return EnergyAccount(self.state["delivered"][0], self.state["delivered"][0], 0.0)

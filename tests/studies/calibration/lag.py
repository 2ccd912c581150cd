"""A user's own component, cheap enough to calibrate many times."""

import numpy as np

from gshp_fmi.component import Component, EnergyAccount, Port
from gshp_fmi.parameters import Parameters, parameter


class Heater(Parameters):
    gain: float = parameter("K/W", "Rise for each watt", 0.01, gt=0)
    share: float = parameter("1", "Of the heat that arrives", 1.0, gt=0)


class LagParameters(Parameters):
    lag: float = parameter("s", "Time constant", 600.0, gt=0)
    heater: Heater = parameter("", "The heater", Heater(gain=0.02))
    offsets: tuple[float, ...] = parameter("K", "Of the two sensors", (0.0, 0.0))
    idle: float = parameter("1", "Does nothing", 1.0, gt=0)
    cells: int = parameter("1", "Does nothing either", 3)
    loss: float | None = parameter("W", "Taken from the heat", None)


class Lag(Component):
    parameters_class = LagParameters
    counts_energy = False
    set_ups = 0

    def prepare(self):
        type(self).set_ups += 1
        return {"lag": np.array(self.parameters.lag)}

    def setup(self):
        self.inputs = (Port("heat_rate", "W", "Heat"),)
        self.outputs = (
            Port("first", "degC", "A sensor"),
            Port("second", "degC", "Another"),
            Port("used", "W", ""),
        )
        self.state = {"rise": np.zeros(1)}

    def advance(self, dt, heat):
        heater, rise = self.parameters.heater, self.state["rise"]
        steady = heater.gain * heater.share * (heat - (self.parameters.loss or 0))
        rise[0] = steady + (rise[0] - steady) * np.exp(-dt / self.prepared["lag"])
        return self.observe(heat)

    def observe(self, heat):
        return *(
            self.state["rise"][0] + each for each in self.parameters.offsets
        ), heat * self.parameters.heater.share

    def energy(self):
        return EnergyAccount(0, 0, 0)

"""Two-position and PI control. An error is positive where it calls for more output."""

import math

from gshp_fmi.parameters import Parameters, parameter

REACHED = 1e-6
"""A threshold this many kelvin away counts as reached."""


class TwoPosition(Parameters):
    """On where the error reaches half the band, and off where it reaches as much the other way."""

    band: float = parameter("K", "Between switching on and off", 1.0, ge=0.05, le=50)
    minimum_on: float = parameter("s", "Shortest run", 0.0, ge=0, le=86400)
    minimum_off: float = parameter("s", "Shortest rest", 0.0, ge=0, le=86400)

    def threshold(self, on: float) -> float:
        """The error at which it next switches."""
        return -self.band / 2 if on else self.band / 2

    def switch(self, on: float, ready: float, error: float, time: float) -> tuple[float, float]:
        """Its position, 0 or 1, and the time from which it is `ready` to switch again."""
        if time >= ready:
            if on and error <= REACHED - self.band / 2:
                return 0.0, time + self.minimum_off
            if not on and error >= self.band / 2 - REACHED:
                return 1.0, time + self.minimum_on
        return on, ready


class ProportionalIntegral(Parameters):
    """u = proportional e + I, held between 0 and 1, with dI/dt = (u - I) integral / proportional.

    Within the limits that is dI/dt = integral e. At a limit I only nears it, so it cannot wind up.
    """

    proportional: float = parameter("1/K", "Proportional gain", 0.2, gt=0, le=100)
    integral: float = parameter("1/(K.s)", "Integral gain", 2e-4, ge=0, le=1)

    def output(self, error: float, stored: float, dt: float, authority: float) -> float:
        """The output in the middle of a step, from I at its start.

        `error` is what the error would be there with no output. Full output lowers it by `authority` K/s.
        """
        gain = self.proportional
        kept = 1 / (1 + dt * self.integral / (2 * gain))
        output = (gain * error + kept * stored) / (kept + gain * authority * dt / 2)
        return 0.0 if output < 0 else 1.0 if output > 1 else output

    def integrate(self, stored: float, output: float, dt: float) -> float:
        """I after `output` has been held for `dt`."""
        stored = output + (stored - output) * math.exp(-dt * self.integral / self.proportional)
        return stored if stored > 1e-9 else 0.0

"""A zone and the air coil that serves it (Chen, 2008, equations 4-1, 4-4 and 4-6), solved exactly.

    C dT/dt = G (T_coil - T) - U (T - T_free)        C_coil dT_coil/dt = G (T - T_coil) + Q

T_free is the temperature at which the zone would settle with no heat Q.
"""

import math


class ZoneAir:
    """`rate` is G, the air flow times its specific heat."""

    def __init__(self, mass: float, conductance: float, coil_mass: float, rate: float) -> None:
        self._conductance, self._rate = conductance, rate
        half = ((rate + conductance) / mass + rate / coil_mass) / 2
        product = conductance * rate / (mass * coil_mass)
        fast = -half - math.sqrt(half**2 - product)
        slow = product / fast
        # Each mode's rate, and the coil's share in it for a unit share of the zone's.
        self._modes = slow, rate / (rate + slow * coil_mass), fast, (rate + conductance + fast * mass) / rate

    def advance(
        self, zone: float, coil: float, free: float, heat: float, dt: float
    ) -> tuple[float, float, float]:
        """Both temperatures after `dt`, and the joules that the zone has lost."""
        slow, slow_coil, fast, fast_coil = self._modes
        steady = free + heat / self._conductance
        first = (coil - steady - heat / self._rate - fast_coil * (zone - steady)) / (slow_coil - fast_coil)
        second = (zone - steady - first) * math.expm1(fast * dt)
        first *= math.expm1(slow * dt)
        lost = heat * dt + self._conductance * (first / slow + second / fast)
        return zone + first + second, coil + slow_coil * first + fast_coil * second, lost

    def time_to(self, target: float, zone: float, coil: float, free: float, heat: float) -> float:
        """Seconds until the zone is at `target`, by the slow mode; infinite if it never will be."""
        slow, slow_coil, _, fast_coil = self._modes
        steady = free + heat / self._conductance
        if (target - zone) * (steady - target) <= 0:
            return math.inf
        first = (coil - steady - heat / self._rate - fast_coil * (zone - steady)) / (slow_coil - fast_coil)
        ratio = first / (target - steady)
        return -math.log(ratio) / slow if ratio > 1 else 0.0

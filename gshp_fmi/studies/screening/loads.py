"""A building's load as a function of the outdoor temperature (sections 2.4 and 2.5)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.component import Array
from gshp_fmi.errors import InputError
from gshp_fmi.studies.screening.climate import Climate
from gshp_fmi.studies.screening.settings import EnergyUse

HUMID_FROM = 10.0
"""Fresh air brings a latent load above this temperature."""


@dataclass(frozen=True)
class LoadLines:
    """Polynomials in the outdoor temperature, in watts of gain: rising powers, a row for day and for night.

    The heating load is minus `heating`. The cooling load is `cooling` plus the latent load, which is
    `people` and, when it is warm, `fresh_air`.
    """

    heating: Array
    cooling: Array
    people: Array
    fresh_air: Array
    free_cooling: float | None = None
    """Below this temperature outdoor air does the cooling."""

    def separate(self, air: ArrayLike) -> tuple[Array, Array]:
        """The heating and cooling loads of each line alone, by day and by night."""
        t = np.atleast_1d(np.asarray(air, float))
        powers = np.array([np.ones_like(t), t, t * t])
        latent = np.maximum(self.people[:, None] + (t > HUMID_FROM) * (self.fresh_air @ powers), 0.0)
        return np.maximum(-self.heating @ powers[:2], 0.0), np.maximum(
            self.cooling @ powers[:2] + latent, 0.0
        )

    def at(self, air: ArrayLike) -> tuple[Array, Array]:
        """The loads. Where both lines claim one, there is neither."""
        heating, cooling = self.separate(air)
        needed = self.free_cooling is None or np.asarray(air) >= self.free_cooling
        return heating * (cooling == 0), cooling * (heating == 0) * needed

    def balance_points(self) -> dict[str, float | None]:
        """Where each line crosses zero; None for one that never does."""
        points: dict[str, float | None] = {}
        for row, period in enumerate(("day", "night")):
            (c0, c1), people = self.cooling[row].tolist(), float(self.people[row])
            point = balance_point(c0 + people, c1)
            if point is not None:
                humid = balance_point(*(self.fresh_air[row] + np.array([c0 + people, c1, 0.0])).tolist())
                if point > HUMID_FROM:
                    point = min(max(HUMID_FROM if humid is None else humid, HUMID_FROM), -c0 / c1)
            points |= {
                f"heating_{period}": balance_point(*self.heating[row].tolist()),
                f"cooling_{period}": point,
            }
        return points


def balance_point(c0: float, c1: float, c2: float = 0.0) -> float | None:
    """The root at which the gain rises with the temperature (eqs. 36, 37, 50 and 51)."""
    if not c2:
        return -c0 / c1 if c1 > 0 else None
    discriminant = c1**2 - 4 * c2 * c0
    return (math.sqrt(discriminant) - c1) / (2 * c2) if discriminant >= 0 else None


def fit_line(load: float, energy: float, design: float, temperature: Array, hours: Array) -> Array | None:
    """c0 and c1 of the heating load that is `load` W at `design` and sums to `energy` Wh (eqs. 52 to 55).

    The line is found for every number of bins that could lie below the balance point, in place of iterating.
    The answer is the one whose own balance point agrees, and None if there is none.
    """
    count, moment = np.cumsum(hours), np.cumsum(hours * temperature)
    with np.errstate(divide="ignore", invalid="ignore"):
        c1 = (energy - load * count) / (moment - design * count)
        balance = design - load / c1
    agrees = (
        (c1 < 0) & (balance >= temperature - 1e-9) & (balance <= np.append(temperature[1:], np.inf) + 1e-9)
    )
    # A line so steep that the hours beyond the design temperature hold the energy is no building's.
    agrees &= moment > design * count
    if not agrees.any():
        return None
    slope = c1[agrees][-1]
    return np.array([load - slope * design, slope])


def from_energy_use(use: EnergyUse, climate: Climate) -> LoadLines:
    """The same lines by day and night. Cooling is heating with the temperatures turned round."""
    temperature, hours = climate.bins.temperature, climate.bins.year.sum(axis=0)
    lines = []
    for mode, sign in (("heating", 1), ("cooling", -1)):
        load, energy = getattr(use, f"{mode}_load"), 1e3 * getattr(use, f"{mode}_energy")
        design, turned = sign * getattr(climate, f"{mode}_temperature"), sign * temperature[::sign]
        line = fit_line(load, energy, design, turned, hours[::sign]) if load else np.zeros(2)
        if line is None:
            balance = np.append(turned[turned > design], max(turned[-1], design) + 1e3)
            full_load = np.maximum(balance[:, None] - turned, 0.0) @ hours[::sign] / (balance - design)
            raise InputError(
                f"screen.energy_use: {mode}_energy = {energy / 1e3:g} kWh is {energy / load:,.0f} hours at "
                f"{mode}_load = {load:g} W, and this climate allows from {full_load.min():,.0f} to under 8,760. "
                "Check that the load is in W, and the energy in kWh a year."
            )
        lines.append(np.tile([-sign * line[0], -line[1]], (2, 1)))
    found = LoadLines(lines[0], lines[1], np.zeros(2), np.zeros((2, 3)))
    heating, cooling = found.separate([climate.heating_temperature, climate.cooling_temperature])
    if (heating * cooling).any():
        points = found.balance_points()
        raise InputError(
            f"screen.energy_use: these loads need heating up to {points['heating_day']:.1f} degC and cooling from "
            f"{points['cooling_day']:.1f} degC, so both at a design temperature. Lower the energies or raise the "
            "loads; a building that heats and cools at once needs a simulation."
        )
    return found

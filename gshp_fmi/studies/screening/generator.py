"""A year of hourly air temperatures from two design temperatures, the latitude and the daily range.

    T = mean - A cos(season) + daily cycle + deviation(season) z

z is standard normal in every month. The mean and A are those that give the design temperatures. The
deviations, the lag and the size of the daily cycle were fitted to 16 TMY3 years of the United States.
"""

import math
from functools import lru_cache

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.errors import InputError

MONTH = np.repeat(np.arange(12), 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]))
"""Of each hour of the year, from 0."""

_COLDEST_DAY = 18.0
_WINTER, _SUMMER = (2.2, 0.30), (1.0, 0.18)
"""The standard deviation about the seasonal and daily cycles: kelvin, plus this share of A."""
_CYCLE = 0.88
"""The mean day's range over the mean of the days' ranges."""


def design_temperatures(air: Array) -> tuple[float, float]:
    """Those that 1 % of the hours are below and above."""
    rank = len(air) // 100
    low, high = np.partition(air, (rank, len(air) - 1 - rank))[[rank, -1 - rank]].tolist()
    return low, high


def daily_insolation(latitude: float, declination: Array) -> Array:
    """Above the atmosphere, over the solar constant times a day. The declination is in radians."""
    phi = math.radians(latitude)
    sunset = np.arccos(np.clip(-math.tan(phi) * np.tan(declination), -1, 1))
    return (
        math.cos(phi) * np.cos(declination) * np.sin(sunset) + sunset * math.sin(phi) * np.sin(declination)
    ) / np.pi


def generated_year(
    heating: float, cooling: float, latitude: float, daily_range: float, mean: float | None = None
) -> Array:
    """8,760 temperatures from 1 January. The same arguments always give the same year."""
    winter, cycle, noise = _shapes(latitude < 0)
    sun = np.maximum(daily_insolation(latitude, -0.409 * np.cos(2 * np.pi * (np.arange(365) + 10) / 365)), 0)
    swing = _CYCLE * daily_range * np.sqrt(sun / sun.max())
    least, share = (
        (cold + hot) / 2 + (cold - hot) / 2 * winter for cold, hot in zip(_WINTER, _SUMMER, strict=True)
    )
    fixed, seasonal = np.outer(swing, cycle).ravel() + least * noise, share * noise - winter

    amplitude = (cooling - heating) / 4
    for _ in range(6):
        air = fixed + amplitude * seasonal
        low, high = design_temperatures(air)
        amplitude = max(amplitude + (cooling - heating - high + low) / 2.6, 0.0)
    place = (air - low) / (high - low)
    if mean is not None:
        # A bulge between the design temperatures moves the mean and leaves them as they are.
        bulge = np.maximum(place * (1 - place), 0.0)
        size = ((mean - heating) / (cooling - heating) - place.mean()) / bulge.mean()
        if abs(size) > 1:
            raise InputError(
                f"screen.climate.mean_temperature = {mean:g} does not suit design temperatures of {heating:g} and "
                f"{cooling:g} degC, for which it is about {heating + place.mean() * (cooling - heating):.0f}."
            )
        place = place + size * bulge
    return heating + (cooling - heating) * place


@lru_cache(maxsize=2)
def _shapes(southern: bool) -> tuple[Array, Array, Array]:
    """The season (1 in midwinter), a day's cycle of range 1, and z in spells of a few days."""
    from scipy.special import ndtri

    day = (np.arange(8760) + 0.5) / 24
    winter = np.cos(2 * np.pi * (day - _COLDEST_DAY) / 365) * (-1 if southern else 1)
    cycle = -np.cos(np.pi * np.interp(np.arange(24) + 0.5, [-9, 5.5, 15, 29.5], [-1, 0, 1, 2])) / 2
    spells = sum(np.sin(2 * np.pi * turns * day / 365 + turns) for turns in (23, 37, 59, 89))
    noise = np.empty(8760)
    for month in range(12):
        hours = np.flatnonzero(month == MONTH)
        noise[hours[np.argsort(np.asarray(spells)[hours])]] = ndtri(
            (np.arange(len(hours)) + 0.5) / len(hours)
        )
    return winter, cycle, noise

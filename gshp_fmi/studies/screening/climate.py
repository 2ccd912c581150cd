"""Temperature bins by day and night, and the undisturbed ground."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.durations import YEAR
from gshp_fmi.errors import InputError
from gshp_fmi.ground.horizontal.surface import fit_wave
from gshp_fmi.io.weather import Weather
from gshp_fmi.studies.screening.generator import MONTH, design_temperatures, generated_year
from gshp_fmi.studies.screening.settings import BinTable, ClimateSettings

WIDTH = 2.0
NIGHT = np.tile((np.arange(24) < 8) | (np.arange(24) >= 19), 365).astype(int)
"""For each hour of the year, 0 from 8:00 to 19:00 and else 1. It is the row of every array of bins."""

_FIRST_HOUR = np.searchsorted(MONTH, np.arange(13))
_DAILY_RANGE = 11.0


@dataclass(frozen=True)
class Bins:
    """Hours at each `temperature`, with a row for the day and one for the night."""

    temperature: Array
    year: Array
    coldest_month: Array
    hottest_month: Array


@dataclass(frozen=True)
class Climate:
    """`air` is an hourly year that has these bins, and `wave` its mean, amplitude and coldest day."""

    bins: Bins
    air: Array
    wave: tuple[float, float, float]
    heating_temperature: float
    cooling_temperature: float
    latitude: float
    daily_range: float


@dataclass(frozen=True)
class Earth:
    """Undisturbed ground under a surface whose temperature is a yearly wave."""

    temperature: float
    amplitude: float
    conductivity: float
    heat_capacity: float

    @property
    def diffusivity(self) -> float:
        return self.conductivity / self.heat_capacity

    def extremes(self, depth: float) -> tuple[float, float]:
        """The year's lowest and highest temperature at a depth (eqs. 2 and 3)."""
        swing = self.amplitude * math.exp(-depth * math.sqrt(math.pi / (YEAR * self.diffusivity)))
        return self.temperature - swing, self.temperature + swing


def monthly_means(air: Array) -> Array:
    return np.add.reduceat(air, _FIRST_HOUR[:-1]) / np.diff(_FIRST_HOUR)


def count_bins(air: Array, middles: Array | None = None) -> Bins:
    """By default the bins are 2 K wide, about even degrees; each includes its lower edge."""
    if middles is None:
        number = np.floor(air / WIDTH + 0.5).astype(int)
        middles, index = WIDTH * np.arange(number.min(), number.max() + 1), number - number.min()
    else:
        index = np.searchsorted((middles[1:] + middles[:-1]) / 2, air, "right")
    cell, size, means = index + len(middles) * NIGHT, 2 * len(middles), monthly_means(air)
    months = (slice(*_FIRST_HOUR[month : month + 2]) for month in (means.argmin(), means.argmax()))
    counts = (np.bincount(cell[hours], minlength=size).reshape(2, -1) for hours in (slice(None), *months))
    return Bins(middles, *(each.astype(float) for each in counts))


def degree_days(bins: Bins, base: float = 18.0) -> float:
    """Heating degree-days, counted hour by hour."""
    return float(bins.year.sum(axis=0) @ np.maximum(base - bins.temperature, 0.0)) / 24


def hourly_year(weather: Weather) -> Array:
    """The air's mean in each hour of the first 365 days that differ. An hour that is lacking is NaN."""
    per_hour = round(3600 / weather.step)
    air = weather.air_temperature.reshape(-1, per_hour).mean(axis=1)
    month, day, hour = (each[::per_hour] for each in (weather.month, weather.day, weather.hour))
    kept = (month != 2) | (day != 29)
    hours, first = np.unique((_FIRST_HOUR[month - 1] + 24 * (day - 1) + hour - 1)[kept], return_index=True)
    year = np.full(8760, np.nan)
    year[hours] = air[kept][first]
    return year


def find_climate(settings: ClimateSettings, air: Array | None = None, latitude: float = 0.0) -> Climate:
    """From an hourly year at a `latitude`, else from the settings' table, else generated."""
    latitude = latitude if settings.latitude is None else settings.latitude
    daily_range = _DAILY_RANGE if settings.daily_range is None else settings.daily_range
    if settings.bins:
        air, bins = _tabulated(settings.bins, latitude, daily_range)
    elif air is None:
        low, high = _ordered(settings, 0.0, 0.0)
        air = generated_year(low, high, latitude, daily_range, settings.mean_temperature)
    elif settings.daily_range is None:
        hottest = air[monthly_means(air).argmax() == MONTH]
        daily_range = float(np.ptp(hottest.reshape(-1, 24), axis=1).mean())
    wave = fit_wave(air.reshape(365, 24).mean(axis=1))
    low, high = _ordered(settings, *design_temperatures(air))
    return Climate(bins if settings.bins else count_bins(air), air, wave, low, high, latitude, daily_range)


def _ordered(settings: ClimateSettings, low: float, high: float) -> tuple[float, float]:
    low = low if settings.heating_temperature is None else settings.heating_temperature
    high = high if settings.cooling_temperature is None else settings.cooling_temperature
    if high < low + 2:
        raise InputError(
            f"screen.climate: cooling_temperature is {high:g} and heating_temperature {low:g} degC. The first must "
            "be at least 2 K above the second."
        )
    return low, high


def _tabulated(table: BinTable, latitude: float, daily_range: float) -> tuple[Array, Bins]:
    """The table's bins, and its hours put in the order of a generated year."""
    order = np.argsort(table.temperature)
    middles, hours = (
        np.array(table.temperature)[order],
        np.array([table.day_hours, table.night_hours])[:, order],
    )
    hours *= 8760 / hours.sum()
    edges = np.concatenate([middles[:1], (middles[1:] + middles[:-1]) / 2, middles[-1:]])

    def quantiles(counts: Array, size: int) -> Array:
        return np.interp(
            (np.arange(size) + 0.5) / size, np.append(0, np.cumsum(counts)) / counts.sum(), edges
        )

    air = generated_year(*design_temperatures(quantiles(hours.sum(axis=0), 8760)), latitude, daily_range)
    for row, counts in enumerate(hours):
        period = np.flatnonzero(row == NIGHT)
        air[period[np.argsort(air[period])]] = quantiles(counts, len(period))
    bins = replace(count_bins(air, middles), year=hours)
    total = hours.sum(axis=0)
    shares = np.divide(hours, total, out=np.full(hours.shape, 0.5), where=total > 0)
    months = {name: getattr(table, name) for name in ("coldest_month", "hottest_month")}
    return air, replace(
        bins, **{name: shares * np.array(given)[order] for name, given in months.items() if given}
    )

"""Load lines from a description of the building (section 2.3). Gains are positive throughout."""

import math

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.studies.screening.climate import Climate, Earth
from gshp_fmi.studies.screening.loads import LoadLines
from gshp_fmi.studies.screening.settings import Building

U_VALUES = {
    "low": {"wall": 0.8, "ceiling": 0.5, "window": 4.0, "foundation_wall": 1.2, "floor": 0.5},
    "medium": {"wall": 0.4, "ceiling": 0.25, "window": 2.8, "foundation_wall": 0.6, "floor": 0.35},
    "high": {"wall": 0.2, "ceiling": 0.13, "window": 1.6, "foundation_wall": 0.3, "floor": 0.2},
}
"""W/m2/K. The method gives none; these are round figures for old, ordinary and very good construction."""
AIR_CHANGES = {"low": 0.5, "medium": 0.25, "high": 0.1}
GAINS = {"light": 10.0, "moderate": 25.0, "heavy": 45.0}
LATENT_RATIOS = {"low": 0.5, "medium": 1.5, "high": 2.5}
PERSON = 74.6
"""An adult's sensible heat in W, and also the latent."""
AIR_CAPACITY = 1.2 * 1005.0

_BASEMENT, _EXPOSED = 2.2, 0.7
_CLEAR_SKY = {"winter": (-20.0, 1230.0, 0.142, 0.058), "summer": (20.6, 1085.0, 0.207, 0.136)}
"""The declination, and ASHRAE's clear-sky coefficients A, B and C, on 21 January and 21 July in the north."""
_SUNSHINE = {"winter": 0.45 / 24, "summer": 0.64 / 12}
"""The share of possible sunshine, over the hours that its heat is spread across."""
_LEAST_SPAN = 15.0
_HOUR_ANGLES = np.radians(np.arange(-178.125, 180, 3.75))


def clear_day_gain(latitude: float, season: str) -> float:
    """Wh/m2 through single glass on a clear day, summed over the four walls: the sum in eq. 22."""
    declination, apparent, extinction, diffuse = _CLEAR_SKY[season]
    phi, delta = math.radians(abs(latitude)), math.radians(declination)
    across = math.cos(delta) * np.cos(_HOUR_ANGLES)
    up = math.cos(phi) * across + math.sin(phi) * math.sin(delta)
    # At any moment the beam falls on one of the east and west walls, and on one of the other two.
    facing = np.abs(
        [math.cos(delta) * np.sin(_HOUR_ANGLES), math.sin(phi) * across - math.cos(phi) * math.sin(delta)]
    )
    beam = (up > 0) * apparent * np.exp(-extinction / np.maximum(up, 1e-3))
    direct = 0.87 * np.maximum(1.1 * facing - 0.1, 0.0).sum(axis=0)
    scattered = 0.8 * 4 * (diffuse + 0.2 * (diffuse + up)) / 2
    return 24 * float(np.mean(beam * (direct + scattered)))


def solar_lines(window_area: float, climate: Climate) -> Array:
    """By day and by night (eqs. 15 to 22). Winter's sun is spread over both, and summer's over the day."""
    winter, summer = (
        window_area / 4 * 0.81 * _SUNSHINE[season] * clear_day_gain(climate.latitude, season)
        for season in ("winter", "summer")
    )
    low, high = climate.heating_temperature, climate.cooling_temperature
    # Where the two design days are nearly alike, the temperature says little about the sun.
    span = max(high - low - climate.daily_range, _LEAST_SPAN)
    slopes = np.array([summer - winter, -winter]) / span
    return np.column_stack([winter - slopes * (low + high - span) / 2, slopes])


def conduction_line(conductance: float, indoor: float) -> Array:
    """Through a conductance, or with a stream of air (eqs. 9 to 11 and 24 to 27)."""
    return conductance * np.array([-indoor, 1.0])


def ground_line(conductance: float, extremes: tuple[float, float], indoor: float, climate: Climate) -> Array:
    """To ground that is at its extremes at the two design temperatures (eqs. 43 to 48)."""
    slope = (extremes[1] - extremes[0]) / (climate.cooling_temperature - climate.heating_temperature)
    return conductance * np.array([extremes[1] - slope * climate.cooling_temperature - indoor, slope])


def latent_polynomial(air_rate: float, indoor: float, cooling_temperature: float, ratio: float) -> Array:
    """Fresh air's sensible gain times a share that rises from 0.1 to `ratio` over 30 K (eqs. 29 to 34)."""
    slope = (ratio - 0.1) / 30
    return np.convolve([ratio - slope * cooling_temperature, slope], conduction_line(air_rate, indoor))


def envelope_line(building: Building, window_area: float, climate: Climate, earth: Earth) -> Array:
    """Walls, ceiling, windows and a house's foundation (eqs. 12 to 14, 41 and 42)."""
    u = U_VALUES[building.insulation] | {key: value for key, value in building.u_values if value is not None}
    house, plan = building.kind == "residential", building.floor_area / building.floors
    side, indoor = math.sqrt(plan), building.indoor_temperature
    wall_area = 4 * side * building.floors * (2.5 if house else 3.0)
    to_air = u["wall"] * wall_area + u["ceiling"] * plan + u["window"] * window_area
    half_floor, buried = u["floor"] * plan / 2, _BASEMENT - _EXPOSED
    below = []  # conductances and their depths; a floor's centre is a quarter of the side further from the air
    if house and building.foundation == "slab":
        to_air += half_floor
        below = [(half_floor, side / 4)]
    elif house:
        wall = u["foundation_wall"] * 4 * side
        to_air += wall * _EXPOSED
        below = [(wall * buried / 3, buried / 6), (wall * buried * 2 / 3, buried * 2 / 3)]
        below += [(half_floor, buried), (half_floor, buried + side / 4)]
    lines = (ground_line(conductance, earth.extremes(depth), indoor, climate) for conductance, depth in below)
    return sum(lines, conduction_line(to_air, indoor))


def from_description(building: Building, humidity: str, climate: Climate, earth: Earth) -> LoadLines:
    """A building that is occupied by day has no people, lights, equipment or fresh air at night."""
    area, indoor, house = building.floor_area, building.indoor_temperature, building.kind == "residential"
    if house:
        volume = 2.5 * area + _BASEMENT * area / building.floors * (building.foundation == "basement")
        adults, equipment, fresh = 3.0, 14.0 * area, volume * AIR_CHANGES[building.insulation] / 3600
    else:
        adults = area * (0.05 if building.kind == "commercial" else 0.01)
        equipment, fresh = GAINS[building.gains] * area, 0.010 * adults
    equipment = equipment if building.internal_gains is None else building.internal_gains * area
    occupied = np.array([1.0, house or building.occupancy == "continuous"])
    window_area = area * (
        (0.2 if house else 0.15) if building.window_ratio is None else building.window_ratio
    )

    in_use = conduction_line(AIR_CAPACITY * fresh, indoor) + np.array([equipment + PERSON * adults, 0.0])
    sensible = envelope_line(building, window_area, climate, earth) + solar_lines(window_area, climate)
    sensible += np.outer(occupied, in_use)
    latent = latent_polynomial(
        AIR_CAPACITY * fresh, indoor, climate.cooling_temperature, LATENT_RATIOS[humidity]
    )
    people, fresh_air = occupied * PERSON * adults, np.outer(occupied, latent)
    return LoadLines(sensible, sensible, people, fresh_air, building.free_cooling)

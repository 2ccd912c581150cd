"""The office of Chen (2008) as a model and its inputs, for the validation, the benchmark and the tests."""

import tomllib
from functools import cache
from typing import Any

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.parameters import set_key
from gshp_fmi.shipped import shipped
from gshp_fmi.systems.hybrid.plant import HybridPlant

KBTU_H = 293.07107
# fmt: off
DAYS = {
    "winter": [-17.5, -18.1, -16.9, -16.0, -15.2, -14.8, -14.8, -14.9, -14.8, -14.4, -13.2, -12.2,
               -10.1, -9.1, -5.1, -4.4, -4.0, -4.7, -3.7, -3.4, -3.8, -5.4, -4.9, -5.6],
    "summer": [19.6, 18.6, 18.2, 18.2, 17.2, 16.6, 17.4, 19.7, 22.3, 22.0, 24.5, 26.1,
               27.1, 27.4, 28.1, 28.4, 28.3, 27.9, 27.4, 25.4, 24.5, 22.9, 23.4, 22.0],
}
"""Outdoor temperatures of tables 5.1 and 5.3."""
# fmt: on
NO_SETBACK = {"controls.heating_setback": None, "controls.cooling_setback": None}
SHARES = {1: [1], 2: [60, 40], 4: [35, 30, 20, 15], 8: [16, 15, 14, 13, 12, 11, 10, 9]}
"""Of the load: the thesis's for two and four zones."""


def _values() -> dict[str, Any]:
    values = tomllib.loads((shipped("examples") / "hybrid-office" / "case.toml").read_text("utf-8"))["model"]
    del values["type"]
    return values


@cache
def _prepared() -> Arrays:
    return HybridPlant(_values()).prepared


def office(changes: dict[str, Any] | None = None, zones: int = 1) -> HybridPlant:
    """The example's plant in several zones, with heat pumps in proportion to their shares."""
    values = _values()
    whole, weights = values["zones"][0], SHARES.get(zones) or np.linspace(16, 9, zones).tolist()
    values["zones"] = [
        {"units": 8 * weight / sum(weights), "thermal_mass": whole["thermal_mass"] / zones}
        | {"conductance": whole["conductance"] / zones}
        for weight in weights
    ]
    for key, value in (changes or {}).items():
        set_key(values, key, value)
    return HybridPlant(values, _prepared() if values["borefield"] else None)


def week(season: str) -> Arrays:
    """Hourly inputs from tables 5.8 to 5.11."""
    air, load = np.loadtxt(
        shipped("examples") / "hybrid-office" / f"{season}.csv", delimiter=",", skiprows=1
    ).T
    return _inputs(season, air, KBTU_H * load)


def day(season: str, setback: bool = False) -> Arrays:
    """The day of section 5.2. Its loads are only plotted there, so they are rebuilt from the week's.

    Those are linear in the outdoor temperature, with one slope, and a gain for each hour of the day.
    """
    given, sign = week(season), 1 if season == "winter" else -1
    air = given["air_temperature"].reshape(7, 24)
    load = (given["heating_load"] + given["cooling_load"]).reshape(7, 24)
    slope = np.polyfit(air[:, 17], load[:, 17], 1)[0]
    rest = np.ma.masked_where(load == 0, load - slope * air).mean(axis=0)
    rest = rest.filled(rest[0])
    if not setback:
        rest[np.r_[0:8, 17:24]] += abs(slope) * (6 if sign > 0 else 3)
    air = np.array(DAYS[season])
    return _inputs(season, air, np.maximum(slope * air + rest, 0.0))


def _inputs(season: str, air: Array, load: Array) -> Arrays:
    heating, cooling = (load, 0 * load) if season == "winter" else (0 * load, load)
    return {"air_temperature": air, "heating_load": heating, "cooling_load": cooling}


def run(model: HybridPlant, hourly: Arrays, step: float = 3600.0) -> Arrays:
    """Simulate hourly inputs with a host step that divides the hour."""
    return model.simulate(step, {name: np.repeat(each, round(3600 / step)) for name, each in hourly.items()})


def year() -> Arrays:
    """A made-up hourly year for the office without set-back: sine waves of weather, and gains in office hours."""
    hour = np.arange(8760)
    air = 7 - 16 * np.cos(2 * np.pi * (hour - 480) / 8760) - 5 * np.cos(2 * np.pi * (hour - 3) / 24)
    gain = 2e3 + 80e3 * ((hour % 24 >= 8) & (hour % 24 < 17))
    heating, cooling = np.maximum(2917 * (21 - air) - gain, 0), np.maximum(gain - 2917 * (23 - air), 0)
    return {"air_temperature": air, "heating_load": heating, "cooling_load": cooling}

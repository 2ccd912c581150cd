"""Units as people type them, converted to the units of ports."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.durations import YEAR
from gshp_fmi.errors import InputError

_Dimension = tuple[int, ...]  # powers of kg, m, s and K
_ONE, _MASS, _LENGTH, _TIME = (0, 0, 0, 0), (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)
_TEMPERATURE, _VOLUME, _SPEED = (0, 0, 0, 1), (0, 3, 0, 0), (0, 1, -1, 0)
_ENERGY, _POWER, _PRESSURE = (1, 2, -2, 0), (1, 2, -3, 0), (1, -1, -2, 0)
_MASS_FLOW, _VOLUME_FLOW = (1, 0, -1, 0), (0, 3, -1, 0)
_ENERGY_PER_AREA, _POWER_PER_AREA = (1, 0, -2, 0), (1, 0, -3, 0)

_BTU, _GALLON, _POUND, _FOOT = 1055.05585262, 3.785411784e-3, 0.45359237, 0.3048


@dataclass(frozen=True)
class _Unit:
    factor: float
    dimension: _Dimension
    zero: float = 0.0  # a temperature scale's reading at 0 degC


# The first spelling of each is the one that messages offer.
_SPELLINGS: dict[_Dimension, dict[str, float]] = {
    _ONE: {"1 - fraction": 1, "% percent": 0.01},
    _TIME: {
        "s sec secs second seconds sek sekunden": 1,
        "ms": 1e-3,
        "min mins minute minutes minuten": 60,
        "h hr hrs hour hours heure heures std stunde stunden": 3600,
        "d day days tag tage": 86400,
        "week weeks wk": 7 * 86400,
        "yr yrs y a year years": YEAR,
    },
    _LENGTH: {
        "m metre metres meter meters": 1,
        "mm": 1e-3,
        "dm": 0.1,
        "cm": 1e-2,
        "km": 1e3,
        "ft foot feet": _FOOT,
        "in inch inches": _FOOT / 12,
    },
    _MASS: {"kg": 1, "g": 1e-3, "t tonne tonnes": 1e3, "lb lbs lbm": _POUND},
    _VOLUME: {"m3 cbm": 1, "L ltr litre litres liter liters": 1e-3, "gal gallon gallons": _GALLON},
    _ENERGY: {
        "J": 1,
        "kJ": 1e3,
        "MJ": 1e6,
        "GJ": 1e9,
        "Wh": 3600,
        "kWh kWhth kWhel": 3.6e6,
        "MWh": 3.6e9,
        "Btu": _BTU,
        "kBtu": 1e3 * _BTU,
        "MMBtu": 1e6 * _BTU,
        "therm therms": 1e5 * _BTU,
        "kcal": 4186.8,
        "ton-h ton-hr ton-hour ton-hours": 12e3 * _BTU,
    },
    _POWER: {
        "W Wth Wel watt watts": 1,
        "kW kWth kWel kWt kWe kilowatt kilowatts": 1e3,
        "MW": 1e6,
        "Btu/h Btuh Btuhr": _BTU / 3600,
        "kBtu/h kBtuh kBtuhr MBH MBtuh": 1e3 * _BTU / 3600,  # M is the trade's Roman thousand
        "ton tons TR RT": 12e3 * _BTU / 3600,
    },
    _PRESSURE: {"Pa": 1, "hPa mbar": 100, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": 6894.757293168},
    _MASS_FLOW: {"kg/s kgps": 1, "kg/h kgh kgph": 1 / 3600, "lb/h": _POUND / 3600},
    _VOLUME_FLOW: {
        "m3/s m3s m3ps": 1,
        "m3/h m3h m3ph": 1 / 3600,
        "L/s lps": 1e-3,
        "L/min lpm lmin": 1e-3 / 60,
        "L/h lph": 1e-3 / 3600,
        "gpm usgpm": _GALLON / 60,
        "cfm": _FOOT**3 / 60,
    },
    _SPEED: {"m/s": 1, "km/h kph": 1 / 3.6, "mph": 0.44704, "knot knots kn": 1852 / 3600},
    _POWER_PER_AREA: {"W/m2": 1, "kW/m2": 1e3},
    _ENERGY_PER_AREA: {"J/m2": 1, "Wh/m2": 3600},
}
_TEMPERATURES = {
    "degC C celsius": _Unit(1, _TEMPERATURE),
    "degF F fahrenheit": _Unit(5 / 9, _TEMPERATURE, 32.0),
    "K degK kelvin": _Unit(1, _TEMPERATURE, 273.15),
}
_NAMED = _TEMPERATURES | {
    names: _Unit(factor, dimension)
    for dimension, spellings in _SPELLINGS.items()
    for names, factor in spellings.items()
}
_BY_NAME = {name.casefold(): unit for names, unit in _NAMED.items() for name in names.split()}
_MEGA = {"mw", "mwh", "mj", "mpa"}  # with a small m these would be milli
_DEGREE = re.compile(  # a degree sign may have been garbled by an earlier program
    r"(?:Â?°|˚|\ufffd|^\?|\bo|\b(?:deg(?:rees?)?|grad)[ ._]*)\s*(?=(?:[CFK]|celsius|fahrenheit)\b)", re.I
)
_DURATION_PART = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([A-Za-z]*)\s*")


def parse_duration(value: str | float) -> float:
    """Seconds from a number or from text such as "15 min", "1 h 30 min" or "20 yr" (of 365 days)."""
    seconds = math.nan
    if isinstance(value, str):
        text = unicodedata.normalize("NFKC", value).strip()
        sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
        parts = _DURATION_PART.findall(text)
        units = [_parse(name or ("s" if len(parts) == 1 else "")) for _, name in parts]
        if parts and not _DURATION_PART.sub("", text) and all(u and u.dimension == _TIME for u in units):
            seconds = sign * sum(float(part[0]) * u.factor for part, u in zip(parts, units, strict=True) if u)
    elif isinstance(value, int | float | np.number) and not isinstance(value, bool):
        seconds = float(value)
    if not math.isfinite(seconds):
        raise InputError(
            f"{value!r} is not a duration. Give seconds, or a number with one of {_offered([_TIME])}, "
            'as in "1.5 h".'
        )
    return seconds


def convert(
    values: ArrayLike,
    unit: str,
    target: str,
    *,
    density: float | None = None,
    interval: ArrayLike | None = None,
) -> Any:
    """`values` in `unit`, as floats in `target`.

    The target "degC" is a temperature and "K" a difference. Between volume and mass flow it takes
    `density` (kg/m3), and from energy per interval to power `interval` (s).
    """
    numbers = np.asarray(values, dtype=float)
    if same_unit(unit, target):
        return numbers * 1.0
    source, goal = _parse(unit), _parse(target)
    if goal is None:
        raise InputError(f"the unit {unit!r} cannot be converted to {target}. Give the values in {target}.")
    if source is None or source.dimension not in _sources(goal):
        cause = "is unknown" if source is None else f"cannot be converted to {target}"
        raise InputError(f"the unit {unit!r} {cause}. Use one of {_offered(_sources(goal)) or target}.")
    factor = source.factor / goal.factor
    if goal.dimension == _TEMPERATURE and goal.zero != 273.15:
        return (numbers - source.zero) * factor + goal.zero
    if source.dimension == goal.dimension:
        return numbers * factor
    if source.dimension in (_ENERGY, _ENERGY_PER_AREA):
        if interval is None:
            raise InputError(f"{unit!r} is an energy; to get {target} from it, give `interval`.")
        return numbers * factor / np.asarray(interval, dtype=float)
    if density is None:
        raise InputError(f"{unit!r} to {target} needs a fluid's density. Give the values in {target}.")
    return numbers * factor * (density if goal.dimension == _MASS_FLOW else 1 / density)


def is_unit(text: str) -> bool:
    """Whether `text` spells a known unit."""
    return _parse(text) is not None


def is_energy(unit: str) -> bool:
    """Whether `unit` is an energy, or an energy per area."""
    parsed = _parse(unit)
    return parsed is not None and parsed.dimension in (_ENERGY, _ENERGY_PER_AREA)


def convertible(unit: str, target: str) -> bool:
    """Whether `convert` takes `unit` to `target`, given a density and an interval."""
    source, goal = _parse(unit), _parse(target)
    return source.dimension in _sources(goal) if source and goal else same_unit(unit, target)


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings mean one unit."""
    a, b = _parse(first), _parse(second)
    if a is None or b is None:
        return first.strip() == second.strip()
    return a.dimension == b.dimension and a.zero == b.zero and math.isclose(a.factor, b.factor)


def _sources(goal: _Unit) -> list[_Dimension]:
    related: dict[_Dimension, _Dimension] = {
        _POWER: _ENERGY,
        _POWER_PER_AREA: _ENERGY_PER_AREA,
        _MASS_FLOW: _VOLUME_FLOW,
        _VOLUME_FLOW: _MASS_FLOW,
    }
    return [goal.dimension, *filter(None, [related.get(goal.dimension)])]


def _offered(dimensions: list[_Dimension]) -> str:
    return ", ".join(
        names.split()[0]
        for wanted in dimensions
        for names, unit in _NAMED.items()
        if unit.dimension == wanted
    )


def _parse(text: str) -> _Unit | None:
    """A named unit, or a quotient of products of them, such as "Btu/(h ft2)"."""
    if len(text) > 40:
        return None
    text = unicodedata.normalize("NFKC", text.replace("˚", "°")).strip().strip("[]").strip()
    text = _DEGREE.sub("", text).replace("^", "").replace("\u2212", "-").replace(" per ", "/")
    text = text.replace("°\u0421", "C")  # the Cyrillic letter
    text = re.sub(r"(?<=[Wh])_(?:th|el)$", "", text)
    if text.casefold() in _BY_NAME and text.casefold() not in _MEGA:
        return _BY_NAME[text.casefold()]
    factor, dimension = 1.0, np.zeros(4, dtype=int)
    for position, group in enumerate(text.split("/")):
        for term in re.split(r"[\s*·.]+", group.strip(" ()")):
            match = re.fullmatch(r"(1|-|%|[A-Za-z]+(?:-[A-Za-z]+)?)(-?[123])?", term)
            unit = _BY_NAME.get(match[1].casefold()) if match else None
            if not match or not unit or (match[1].casefold() in _MEGA and term[0] == "m"):
                return None
            if term == text and not match[2]:
                return unit
            power = int(match[2] or 1) * (-1 if position else 1)
            factor *= unit.factor**power
            dimension += power * np.array(unit.dimension)
    powers = tuple(dimension.tolist())
    return None if powers == _TEMPERATURE else _Unit(factor, powers)

"""What describes an electric heat pump. Presets and tables only fill in the numbers that are left out."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import model_validator

from gshp_fmi.errors import InputError
from gshp_fmi.heatpumps.catalogue import Catalogue
from gshp_fmi.heatpumps.presets import CHEN_2008, generic
from gshp_fmi.parameters import Parameters, parameter

KELVIN = 273.15


class Curve(Parameters):
    """A value over its rated one: 1 + the sum of these times their terms.

    s and l are the entering source and load temperatures less the rated ones.
    """

    source: float = parameter("1/K", "Times s", 0.0, ge=-1, le=1)
    source_squared: float = parameter("1/K2", "Times s^2", 0.0, ge=-1, le=1)
    load: float = parameter("1/K", "Times l", 0.0, ge=-1, le=1)
    load_squared: float = parameter("1/K2", "Times l^2", 0.0, ge=-1, le=1)
    cross: float = parameter("1/K2", "Times s l", 0.0, ge=-1, le=1)
    source_flow: float = parameter("1", "Times 1 - rated / actual source flow", 0.0, ge=-2, le=2)
    load_flow: float = parameter("1", "Times 1 - rated / actual load flow", 0.0, ge=-2, le=2)


class Mode(Parameters):
    """One unit in heating or in cooling. Give `capacity` and `cop`, or `table`; the rest has defaults."""

    table: Catalogue | None = parameter("", "A manufacturer's table, to which the rest is fitted", None)
    capacity: float = parameter(
        "W", "Heat given or taken on the load side at the rated point", ge=100, le=1e9
    )
    cop: float = parameter("1", "Capacity over electric power at the rated point", gt=0, le=30)
    source_temperature: float = parameter("degC", "Rated entering source temperature", ge=-40, le=90)
    load_temperature: float = parameter("degC", "Rated entering air or water temperature", ge=-40, le=120)
    source_flow: float = parameter("kg/s", "Rated flow on the source side", 1.0, gt=0)
    load_flow: float = parameter("kg/s", "Rated flow of air or water on the load side", 1.0, gt=0)
    capacity_curve: Curve = parameter("", "Capacity away from the rated point")
    power_curve: Curve = parameter("", "Power away from the rated point")
    source_range: tuple[float, float] = parameter("degC", "Source temperatures at which the curves hold")
    load_range: tuple[float, float] = parameter("degC", "Load temperatures at which the curves hold")
    source_flow_range: tuple[float, float] = parameter("1", "The same for flow over rated flow", (0.5, 2.0))
    load_flow_range: tuple[float, float] = parameter("1", "The same on the load side", (0.5, 2.0))

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("source_range", "load_range", "source_flow_range", "load_flow_range"):
            low, high = getattr(self, name)
            if low > high or low <= (0 if "flow" in name else -100):
                raise ValueError(f"{name} = [{low:g}, {high:g}] is not a range; give the lowest value first")
        return self


class Machine(Parameters):
    """One heat pump, or several alike."""

    kind: Literal["water_to_air", "water_to_water"] = parameter("", "The load side", "water_to_air")
    preset: Literal["generic", "chen_2008"] = parameter(
        "", "Typical slopes about your rated point, or the 6-ton unit of Chen (2008)", "generic"
    )
    heating: Mode | None = parameter("", "Performance in heating; without it the unit cannot heat", None)
    cooling: Mode | None = parameter("", "Performance in cooling; without it the unit cannot cool", None)
    units: float = parameter("1", "Number of units, which share load and flow", 1.0, gt=0, le=1e5)
    degradation: float = parameter(
        "1", "Share of the COP that cycling would lose at no load", 0.1, ge=0, le=0.5
    )
    minimum_load: float = parameter(
        "1", "Part load below which the unit cycles; 1 for a single speed", 1.0, gt=0, le=1
    )
    desuperheater: float = parameter(
        "1", "Largest share of the condenser's heat that can go to hot water", 0.0, ge=0, le=0.3
    )
    source_thermal_mass: float = parameter("J/K", "Of one unit's source side, with its fluid", 0.0, ge=0)
    load_thermal_mass: float = parameter("J/K", "Of one unit's load side", 0.0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        values = _merged(CHEN_2008, values) if values.get("preset") == "chen_2008" else dict(values)
        for name in ("heating", "cooling"):
            if isinstance(given := values.get(name), Mapping):
                values[name] = _completed(name, given, values.get("kind") == "water_to_water")
        return values

    @model_validator(mode="after")
    def _check_modes(self) -> Self:
        if not (self.heating or self.cooling):
            raise ValueError("give heating or cooling, as in heating = { capacity = 10e3, cop = 3.6 }")
        if self.preset == "chen_2008" and self.kind != "water_to_air":
            raise ValueError('preset = "chen_2008" is a water-to-air unit; leave kind out')
        for name, mode, sign in (("heating", self.heating, 1), ("cooling", self.cooling, -1)):
            if not mode:
                continue
            if mode.table and self.preset != "generic":
                raise ValueError(f"give preset or {name}.table, not both")
            lift = sign * (mode.load_temperature - mode.source_temperature)
            if mode.cop * lift > mode.load_temperature + KELVIN:
                raise ValueError(
                    f"{name}.cop = {mode.cop:g} is above Carnot's, {(mode.load_temperature + KELVIN) / lift:.3g}, "
                    f"between {mode.source_temperature:g} and {mode.load_temperature:g} degC. Check the rated point"
                )
        if self.heating and self.heating.cop < 1:
            raise ValueError(f"heating.cop = {self.heating.cop:g} is below 1. Give heat over electric power")
        return self

    def doubts(self) -> dict[str, str]:
        """Warnings, by their kind, about tables that the curves follow badly."""
        return {
            f"{name}_table": f"{misfit[0].upper()}{misfit[1:]}."
            for name, mode in (("heating", self.heating), ("cooling", self.cooling))
            if mode and mode.table and (misfit := mode.table.misfit(name))
        }


def _completed(name: str, given: Mapping[str, Any], water: bool) -> dict[str, Any]:
    values = generic(name, water)
    capacity = given.get("capacity")
    per_watt = {"source_flow": 54e-6, "load_flow": 54e-6 if water else 65e-6}  # 3 gpm and 400 cfm a ton
    if isinstance(table := given.get("table"), Mapping | Catalogue):
        try:
            table = table if isinstance(table, Catalogue) else Catalogue.parse(table, f"{name}.table")
        except InputError as error:
            raise ValueError(str(error)) from None
        rated = {key: value for key, value in given.items() if isinstance(value, int | float)}
        flows = {key: rated.pop(key) for key in per_watt if key in rated}
        fitted = table.fit(name, values, rated | flows)
        for _ in range(20 if flows and rated.get("capacity", 0) > 0 else 0):
            size = rated["capacity"] / fitted["capacity"]  # the unit may be larger than the table's
            before = fitted["capacity"]
            fitted = table.fit(name, values, rated | {key: flow / size for key, flow in flows.items()})
            if abs(fitted["capacity"] / before - 1) < 1e-6:
                break
        values = fitted
        per_watt |= {key: values[key] / values["capacity"] for key in per_watt if key in values}
        capacity = given.get("capacity", values["capacity"])
    if isinstance(capacity, int | float) and capacity > 0:
        values |= {key: each * capacity for key, each in per_watt.items()}
    return _merged(values, given)


def _merged(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    both = {
        key: _merged(defaults[key], value)
        for key, value in given.items()
        if isinstance(value, Mapping) and isinstance(defaults.get(key), Mapping)
    }
    return {**defaults, **given, **both}

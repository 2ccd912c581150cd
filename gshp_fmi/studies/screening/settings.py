"""The [screen] table."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from gshp_fmi.case.schema import Duration
from gshp_fmi.ground.horizontal.parameters import LoopPipe
from gshp_fmi.parameters import Parameters, parameter
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.properties.soils import Layer

Level = Literal["low", "medium", "high"]


class BinTable(Parameters):
    """Hours of a year at each temperature. Day is from 8:00 to 19:00."""

    file_columns: ClassVar = {
        "temperature": ("bin", "bins", "air_temperature"),
        "day_hours": ("daytime",),
        "night_hours": ("nighttime",),
        "coldest_month": (),
        "hottest_month": (),
    }

    temperature: tuple[float, ...] = parameter("degC", "Middle of each bin", min_length=2, max_length=500)
    day_hours: tuple[float, ...] = parameter("h", "Hours by day")
    night_hours: tuple[float, ...] = parameter("h", "Hours by night")
    coldest_month: tuple[float, ...] = parameter("h", "Hours of that month; by default estimated", ())
    hottest_month: tuple[float, ...] = parameter("h", "Hours of that month; by default estimated", ())

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = len(self.temperature)
        if (
            len(set(self.temperature)) < count
            or not -70 <= min(self.temperature) < max(self.temperature) <= 60
        ):
            raise ValueError("temperature must list each bin once, in degC between -70 and 60")
        for name in ("day_hours", "night_hours", "coldest_month", "hottest_month"):
            hours = getattr(self, name)
            if not hours and name.endswith("month"):
                continue
            if len(hours) != count or min(hours) < 0:
                raise ValueError(f"{name} needs {count} numbers of hours, none of them negative")
            if name.endswith("month") and not 660 <= sum(hours) <= 750:
                raise ValueError(f"{name} has {sum(hours):g} hours; give a whole month's, by day and night")
        day, night = sum(self.day_hours), sum(self.night_hours)
        if abs(day + night - 8760) > 90 or not (day and night):
            raise ValueError(
                f"day_hours sum to {day:g} and night_hours to {night:g}; a year has about 4,015 and 4,745"
            )
        return self


class ClimateSettings(Parameters):
    """With a weather file or a table of bins, what is left out here is taken from it."""

    heating_temperature: float | None = parameter(
        "degC", "Design temperature that 1 % of the hours are below", None, ge=-65, le=35
    )
    cooling_temperature: float | None = parameter(
        "degC", "Design temperature that 1 % of the hours are above", None, ge=-10, le=55
    )
    latitude: float | None = parameter("deg", "North of the equator; south is negative", None, ge=-90, le=90)
    daily_range: float | None = parameter(
        "K", "Mean daily range in the hottest month; with no weather file, 11 by default", None, ge=0, le=25
    )
    mean_temperature: float | None = parameter(
        "degC", "Yearly mean of the air, which improves generated bins", None, ge=-40, le=40
    )
    humidity: Level = parameter("", "Of the summer air", "medium")
    bins: BinTable | None = parameter("", "A table in place of a weather file", None)


class GroundSettings(Layer):
    """The soil or rock, and its undisturbed temperature."""

    temperature: float | None = parameter("degC", "Yearly mean; by default the air's", None, ge=-30, le=60)
    amplitude: float | None = parameter(
        "K", "Half of the surface's yearly swing; by default the air's", None, ge=0, le=40
    )


class UValues(Parameters):
    """Each takes the place of the insulation level's."""

    wall: float | None = parameter("W/(m2.K)", "Walls above ground", None, ge=0.02, le=10)
    ceiling: float | None = parameter("W/(m2.K)", "Ceiling or roof", None, ge=0.02, le=10)
    window: float | None = parameter("W/(m2.K)", "Windows", None, ge=0.02, le=10)
    foundation_wall: float | None = parameter("W/(m2.K)", "Basement walls, with the soil", None, ge=0, le=10)
    floor: float | None = parameter("W/(m2.K)", "Slab or basement floor, with the soil", None, ge=0, le=10)


class Building(Parameters):
    """A building of square plan, as one zone."""

    kind: Literal["residential", "commercial", "industrial"] = parameter("", "Its use")
    floor_area: float = parameter("m2", "Of all floors, without a basement", ge=10, le=1e6)
    floors: int = parameter("1", "Number of floors above ground", 1, ge=1, le=200)
    insulation: Level = parameter("", "Sets the U-values, and a house's air changes", "medium")
    u_values: UValues = parameter("", "Known U-values", UValues())
    window_ratio: float | None = parameter(
        "1", "Window area over floor area; by default 0.2 in a house, else 0.15", None, ge=0, le=1
    )
    indoor_temperature: float = parameter("degC", "In heating and in cooling", 23.0, ge=5, le=30)
    internal_gains: float | None = parameter(
        "W/m2", "Lights and equipment; by default 14 in a house, else those of gains", None, ge=0, le=500
    )
    free_cooling: float | None = parameter(
        "degC", "Below this, open windows or an economiser do the cooling", None, ge=-30, le=25
    )
    foundation: Literal["basement", "slab"] = parameter("", "Of a house", "basement")
    gains: Literal["light", "moderate", "heavy"] = parameter(
        "", "Lights and equipment, other than in a house", "moderate"
    )
    occupancy: Literal["daytime", "continuous"] = parameter("", "Other than in a house", "daytime")

    @model_validator(mode="after")
    def _check(self) -> Self:
        unused = {"gains", "occupancy"} if self.kind == "residential" else {"foundation"}
        for name in sorted(unused):
            if getattr(self, name) != type(self).model_fields[name].default:
                raise ValueError(f"{name} has no effect on a {self.kind} building; leave it out")
        return self


class EnergyUse(Parameters):
    """Known loads, as heat given to or taken from the building."""

    heating_load: float = parameter("W", "At the heating design temperature", 0.0, ge=0, le=1e9)
    heating_energy: float = parameter("kWh", "Heat needed in a year", 0.0, ge=0)
    cooling_load: float = parameter("W", "At the cooling design temperature", 0.0, ge=0, le=1e9)
    cooling_energy: float = parameter("kWh", "Heat to be removed in a year", 0.0, ge=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for mode in ("heating", "cooling"):
            if bool(getattr(self, f"{mode}_load")) != bool(getattr(self, f"{mode}_energy")):
                raise ValueError(f"give both {mode}_load (W) and {mode}_energy (kWh), or neither")
        return self


class Loop(Parameters):
    """The earth connection."""

    kind: Literal["vertical", "horizontal", "groundwater"] = parameter("", "Its kind", "vertical")
    size_for: Literal["both", "heating", "cooling"] = parameter(
        "", "The load that it must carry; back-up heat or a heat rejector takes the rest", "both"
    )
    lowest_temperature: float | None = parameter(
        "degC", "Design temperature entering the heat pump in heating", None, ge=-40, le=30
    )
    highest_temperature: float | None = parameter("degC", "The same in cooling", None, ge=-5, le=45)
    fluid: Fluid | None = parameter("", "By default water, or as much propylene glycol as is needed", None)
    pump_power: float = parameter("W/W", "Over the rated cooling capacity", 0.017, ge=0, le=0.2)
    pump_control: Literal["cycling", "continuous"] = parameter(
        "", "Whether the pumps stop with the compressor", "cycling"
    )
    pipe: LoopPipe = parameter("", "A closed loop's pipe", LoopPipe())
    spacing: float | None = parameter("m", "Between boreholes (6) or trenches (3)", None, ge=1, le=100)
    longest: float = parameter("m", "Of one borehole or trench", 120.0, ge=10, le=1000)
    borehole_radius: float = parameter("m", "Radius of the hole", 0.076, ge=0.03, le=0.5)
    grout_conductivity: float = parameter("W/(m.K)", "Of the grout", 1.5, ge=0.3, le=5)
    borehole_resistance: float | None = parameter(
        "m.K/W", "In place of the computed one", None, ge=0.01, le=1
    )
    lift: float | None = parameter(
        "m", "From a well's pumped water level to the surface", None, ge=0, le=1000
    )
    approach: float = parameter("K", "Of the groundwater's heat exchanger", 2.8, ge=0.5, le=10)
    pump_efficiency: float = parameter("1", "Of the well pump with its motor", 0.5, ge=0.05, le=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "groundwater" and self.lift is None:
            raise ValueError("lift is missing. Give the depth of the water while the well is pumped (m)")
        if self.kind == "vertical" and self.borehole_radius < 2.2 * self.pipe.outer_radius:
            raise ValueError(f"the U-tube does not fit in borehole_radius = {self.borehole_radius:g} m")
        if self.kind == "vertical" and self.spacing and self.spacing <= 2 * self.borehole_radius:
            raise ValueError(f"the boreholes overlap at spacing = {self.spacing:g} m")
        return self


class HeatPump(Parameters):
    """Its rated performance. The method finds its size."""

    heating_cop: float = parameter("1", "With fluid entering at 0 degC", ge=1.8, le=8)
    cooling_cop: float = parameter("1", "With fluid entering at 25 degC", ge=1.8, le=12)
    degradation: float = parameter(
        "1", "Share of the COP that cycling would lose at no load", 0.15, ge=0, le=0.5
    )


class Conventional(Parameters):
    """The system to compare with. Back-up heat is of the same kind."""

    heating: Literal["fuel", "electric"] = parameter("", "What it buys for heat", "fuel")
    efficiency: float | None = parameter(
        "1", "Seasonal; by default 0.8 for fuel and 1 for electricity", None, ge=0.2, le=6
    )
    cooling_cop: float = parameter("1", "Seasonal", 3.0, ge=0.5, le=12)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.heating == "fuel" and self.heating_efficiency > 1.11:
            raise ValueError(f"efficiency = {self.efficiency} is more than fuel can give; 0.9 is 90 %")
        return self

    @property
    def heating_efficiency(self) -> float:
        return self.efficiency or (0.8 if self.heating == "fuel" else 1.0)

    @property
    def backup_efficiency(self) -> float:
        """Beside an air-source heat pump, the back-up is a resistance."""
        return min(self.heating_efficiency, 1.0)


class Costs(Parameters):
    """Installed costs, in the currency of [economics]."""

    heat_pump: float = parameter("1", "Heat pumps and all else indoors, less any grant", ge=0)
    loop_per_metre: float = parameter("1/m", "A metre of borehole or of trench", 0.0, ge=0)
    loop: float = parameter("1", "What does not depend on length: headers, wells, a heat rejector", 0.0, ge=0)
    conventional: float = parameter("1", "The system that is not bought", ge=0)
    maintenance_saving: float = parameter("1/yr", "Negative if the heat pump needs more", 0.0)


class ScreenSettings(Parameters):
    """[screen]"""

    weather: str | None = parameter("", "An EPW file, or the name of one that comes with EnergyPlus", None)
    climate: ClimateSettings = parameter("", "The climate", ClimateSettings())
    ground: GroundSettings = parameter("", "The ground")
    building: Building | None = parameter("", "A description of the building", None)
    energy_use: EnergyUse | None = parameter("", "Its known loads, in place of a description", None)
    loop: Loop = parameter("", "The earth connection", Loop())
    heat_pump: HeatPump = parameter("", "The heat pump, with heating_cop and cooling_cop")
    conventional: Conventional = parameter("", "The system to compare with", Conventional())
    costs: Costs | None = parameter("", "First costs, for payback and worth", None)
    sensitivity: float = parameter("1", "Share by which each uncertain input is varied", 0.2, gt=0, le=0.5)
    simulate_years: int = parameter("1", "Also simulate the design for so many years", 0, ge=0, le=100)
    simulate_step: Duration = parameter("s", "Step of the case that is written", 3600.0, ge=600, le=86400)

    @model_validator(mode="after")
    def _check(self) -> Self:
        climate = self.climate
        if (self.building is None) == (self.energy_use is None):
            raise ValueError("give either [screen.building] or [screen.energy_use]")
        if self.weather and climate.bins:
            raise ValueError("give weather or climate.bins, not both")
        if climate.mean_temperature is not None and (self.weather or climate.bins):
            raise ValueError("climate.mean_temperature is for generated bins only; leave it out")
        needed = ("latitude",) if climate.bins else ("heating_temperature", "cooling_temperature", "latitude")
        if not self.weather and (missing := [name for name in needed if getattr(climate, name) is None]):
            raise ValueError(f"give weather (an EPW file), or climate.{' and climate.'.join(missing)}")
        if self.costs and not (
            self.costs.loop or (self.costs.loop_per_metre and self.loop.kind != "groundwater")
        ):
            name = "loop" if self.loop.kind == "groundwater" else "loop_per_metre"
            raise ValueError(f"costs.{name} is missing, so the earth connection would be free. Give it")
        return self

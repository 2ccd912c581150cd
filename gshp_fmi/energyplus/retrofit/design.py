"""What EnergyPlus needs to size the new heat pumps: each zone's design conditions, and design days."""

from collections.abc import Mapping

import numpy as np

from gshp_fmi.energyplus.retrofit.fitting import PREFIX, multiplier
from gshp_fmi.energyplus.retrofit.objects import Item, Objects
from gshp_fmi.energyplus.retrofit.ventilation import Ventilated
from gshp_fmi.io.weather import Weather

_LEAST_FACTORS = {"heating": 1.25, "cooling": 1.3}
"""Unless the building's own are larger. Design days often have no setback, and cooling has no back-up."""
_SAME_CLIMATE = 6.0
"""Kelvin. A typical year is milder than the design days of its own site, but by less than this."""
_ROOM = 21.0
_DESIGN_DAYS = "SummerDesignDay", "WinterDesignDay"
_NEVER = 70.0
"""A temperature that outdoor air does not reach, above or below zero."""


def add_design_days(objects: Objects, weather: Weather) -> list[str]:
    """Where the building has none: the air that 0.4 % of the weather's hours pass, at either end."""
    air = weather.air_temperature
    coldest, hottest = np.nanquantile(air, [0.004, 0.996]).tolist()
    if objects.starting("SizingPeriod:"):
        return _of_another_climate(objects, coldest, hottest)
    hot = air >= np.nanquantile(air, 0.98)
    dew_point = float(np.nan_to_num(weather.dew_point[hot], nan=hottest - 12).mean())
    days = {"Winter": (coldest, coldest, 0, air <= coldest), "Summer": (hottest, dew_point, 10, hot)}
    for season, (level, humidity, swing, hours) in days.items():
        objects.add(
            "SizingPeriod:DesignDay",
            f"{PREFIX} {season.lower()}",
            month=int(np.bincount(weather.month[hours]).argmax()),
            day_of_month=21,
            day_type=f"{season}DesignDay",
            maximum_dry_bulb_temperature=round(level, 1),
            daily_dry_bulb_temperature_range=swing,
            humidity_condition_type="DewPoint",
            wetbulb_or_dewpoint_at_maximum_dry_bulb=round(humidity, 1),
            wind_speed=4,
            wind_direction=0,
            sky_clearness=int(season == "Summer"),
        )
    return [
        f"The building has no design days, so the heat pumps are sized for {coldest:.1f} and {hottest:.1f} degC, "
        "from the weather file."
    ]


def _design_temperatures(objects: Objects) -> list[float]:
    return [float(day["maximum_dry_bulb_temperature"] or 0) for day in objects.of("SizingPeriod:DesignDay")]


def _of_another_climate(objects: Objects, coldest: float, hottest: float) -> list[str]:
    """A note, if the building's own design days are far from those extremes of the weather."""
    own = _design_temperatures(objects)
    if len(own) < len(objects.starting("SizingPeriod:")):  # the others come from the weather
        return []
    if max(abs(min(own) - coldest), abs(max(own) - hottest)) <= _SAME_CLIMATE:
        return []
    return [
        f"The building's design days are at {min(own):.0f} to {max(own):.0f} degC, and its weather reaches "
        f"{coldest:.0f} to {hottest:.0f}. The heat pumps are sized on the design days, so their capacity, back-up "
        "heat and drying may not suit. Put in the site's own, or take them out to have them made from the weather."
    ]


def size_zones(objects: Objects, zones: list[str], ventilation: Mapping[str, Ventilated]) -> None:
    """Each zone's design load includes its outdoor air."""
    served = {zone.lower() for zone in zones}
    for old in objects.of("Sizing:Zone"):
        objects.remove([old])
        for zone in objects.members(old.name, "ZoneList"):
            if zone.lower() not in served:
                objects.add(old.spelled, zone, *old.values[1:])
    given = objects.of("Sizing:Parameters")
    factors = {
        f"zone_{mode}_sizing_factor": max(
            least, *(float(each[f"{mode}_sizing_factor"] or 1) for each in given), 1
        )
        for mode, least in _LEAST_FACTORS.items()
    }
    add_load = _as_infiltration if _takes_infiltration(objects) else _as_dedicated_air
    for zone in zones:
        sizing = objects.add(
            "Sizing:Zone",
            zone,
            zone_cooling_design_supply_air_temperature=12.8,
            zone_heating_design_supply_air_temperature=35,
            zone_cooling_design_supply_air_humidity_ratio=0.008,
            zone_heating_design_supply_air_humidity_ratio=0.008,
            cooling_design_air_flow_method="DesignDayWithLimit",
            **factors,
        )
        if zone.lower() in ventilation:
            flow, recovered = ventilation[zone.lower()]
            add_load(objects, sizing, Ventilated(flow / multiplier(objects, zone), recovered))
    control = objects.only("SimulationControl")
    control["do_zone_sizing_calculation"] = control["do_plant_sizing_calculation"] = "Yes"


def _takes_infiltration(objects: Objects) -> bool:
    """An airflow network switches infiltration off, and a schedule tells only design days from the run's."""
    networks = [
        each["airflownetwork_control"].lower() for each in objects.of("AirflowNetwork:SimulationControl")
    ]
    day_types = {
        each["day_type" if each.has("day_type") else "day_of_week_for_start_day"].lower()
        for each in objects.starting("SizingPeriod:")
    }
    return set(networks) <= {"", "nomultizoneordistribution"} and day_types <= set(
        map(str.lower, _DESIGN_DAYS)
    )


def _as_infiltration(objects: Objects, sizing: Item, air: Ventilated) -> None:
    """On design days only. What is recovered counts as air that does not come in."""
    schedule = f"{PREFIX} design days"
    if not objects.named(schedule):
        limits = objects.add("ScheduleTypeLimits", f"{schedule} limits").name
        days = f"For: {' '.join(_DESIGN_DAYS)}", "Until: 24:00", 1, "For: AllOtherDays", "Until: 24:00", 0
        objects.add("Schedule:Compact", schedule, limits, "Through: 12/31", *days)
    infiltration = objects.add(
        "ZoneInfiltration:DesignFlowRate",
        f"{PREFIX} {sizing.name} outdoor air in sizing",
        sizing.name,
        schedule,
        design_flow_rate_calculation_method="Flow/Zone",
        design_flow_rate=air.flow * (1 - air.recovered),
        constant_term_coefficient=1,
    )
    if infiltration.has("density_basis"):
        infiltration["density_basis"] = "Standard"


def _as_dedicated_air(objects: Objects, sizing: Item, air: Ventilated) -> None:
    """The second choice: EnergyPlus leaves this load unmet in a zone's dead band, so its sizing may not settle."""
    coldest = min(_design_temperatures(objects), default=0.0)
    sizing["design_specification_outdoor_air_object_name"] = objects.add(
        "DesignSpecification:OutdoorAir",
        f"{PREFIX} {sizing.name} outdoor air",
        outdoor_air_method="Flow/Zone",
        outdoor_air_flow_per_zone=air.flow,
    ).name
    # Between these two set points, the air is taken to come in as it is.
    sizing["account_for_dedicated_outdoor_air_system"] = "Yes"
    sizing["dedicated_outdoor_air_low_setpoint_temperature_for_design"] = (
        coldest + air.recovered * (_ROOM - coldest) if air.recovered else -_NEVER
    )
    sizing["dedicated_outdoor_air_high_setpoint_temperature_for_design"] = _NEVER

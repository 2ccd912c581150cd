"""Puts what a model buys in EnergyPlus's meters, so that its tables, tariffs and emissions include it."""

from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from gshp_fmi.component import Component, Purchase
from gshp_fmi.durations import DAY
from gshp_fmi.energyplus import programs
from gshp_fmi.energyplus.link import EMS, Link
from gshp_fmi.ground.water.exchanger import Well
from gshp_fmi.parameters import Parameters

FUELS = {
    "natural_gas": "NaturalGas",
    "propane": "Propane",
    "fuel_oil": "FuelOilNo2",
    "diesel": "Diesel",
    "coal": "Coal",
    "other": "OtherFuel1",
}
_END_USES = {
    "heating": "Heating",
    "cooling": "Cooling",
    "hot_water": "WaterSystems",
    "pumps": "Pumps",
    "fans": "Fans",
    "heat_rejection": "HeatRejection",
    "generation": "OnSiteGeneration",
}
_SUBCATEGORY = "gshp-fmi"
_DELIVERED = ("heating_delivered", "cooling_delivered")
_CATCH_UP = 8
"""Steps at the end of a run over which the meters make up for those that the unit never reports.

More would reach back into the evening's loads, and fewer could make a peak.
"""


class Meter(NamedTuple):
    """`watts` is an Erl expression."""

    resource: str
    end_use: str
    watts: str


def ports_to_meter(model: Component[Parameters], purchases: Sequence[Purchase]) -> tuple[str, ...]:
    """The model's outputs that its unit has to pass on."""
    outputs = {port.name for port in model.outputs}
    is_shared = any(each.end_use == "heating_and_cooling" for each in purchases)
    return (
        *(each.port for each in purchases),
        *(name for name in _DELIVERED if is_shared and name in outputs),
    )


def in_loop(model: Component[Parameters], is_joined: bool) -> tuple[Purchase, ...]:
    """What a model in a plant loop buys. A closed exchanger that replaces another has the loop's own pump."""
    is_pumped = not (is_joined or isinstance(model, Well)) and "pressure_drop" in model.port_names
    return tuple(each for each in model.purchases() if not (is_pumped and each.port == "pump_power"))


def pump_curve(link: Link, flow: float, temperature: str) -> str:
    """Erl for the exchanger's pump_power at a `flow` in kg/s, given Erl for its fluid's mean `temperature`."""
    model = link.model
    with closing(
        type(model)(model.parameters.changed({"drive": "inlet_temperature"}), model.prepared)
    ) as other:
        # A day after each change, the fluid has settled.
        columns = other.simulate(DAY, {"inlet_temperature": np.arange(-10.0, 61.0, 2.5), "mass_flow": flow})
    name, add, temperatures = (
        link.name("pump"),
        link.document.add,
        columns["mean_fluid_temperature"].round(3).tolist(),
    )
    ends = temperatures[0], temperatures[-1]
    add("Table:IndependentVariable", f"{name}_axis", "Linear", "Constant", *ends, *[""] * 5, *temperatures)
    add("Table:IndependentVariableList", f"{name}_axes", f"{name}_axis")
    add("Table:Lookup", f"{name}_table", f"{name}_axes", *[""] * 8, *columns["pump_power"].round(4).tolist())
    add(f"{EMS}CurveOrTableIndexVariable", name, f"{name}_table")
    return f"(@CurveValue $pump ({temperature}))"


def of_ports(link: Link, purchases: Sequence[Purchase], value: programs.Lookup) -> list[Meter]:
    """`value` gives each of `ports_to_meter`. One port for heating and cooling is split as the heat delivered is."""
    heated, cooled = (value(name) if name in link.model.port_names else "0" for name in _DELIVERED)
    share = f"(({heated} + 0.000001) / ({heated} + {cooled} + 0.000001))"
    meters = []
    for each in purchases:
        resource = FUELS[link.placement.fuel] if each.carrier == "fuel" else "Electricity"
        resource += "ProducedOnSite" * (each.end_use == "generation")
        watts = value(each.port)
        if each.end_use == "heating_and_cooling":
            meters.append(Meter(resource, "Heating", f"{watts} * {share}"))
            meters.append(Meter(resource, "Cooling", f"{watts} * (1 - {share})"))
        else:
            meters.append(Meter(resource, _END_USES[each.end_use], watts))
    return meters


def add(link: Link, meters: Sequence[Meter], step: float, lag: int) -> None:
    """Meter, at the end of each zone `step`, values that are `lag` steps old.

    The last values of a run never arrive, so the steps before them are each counted a little more.
    """
    if not meters:
        return
    words = [f"bought_{number}" for number in range(1, len(meters) + 1)]
    link.document.add(f"{EMS}GlobalVariable", *map(link.name, ["metered", *words]), per_line=4)
    link.program("meters_reset", "BeginNewEnvironment", ["SET $metered = 0"])
    lines = [
        "SET $metered = ($metered + 1) * (1 - WarmupFlag)",
        f"SET seconds = 3600 * ZoneTimeStep * ($metered > {lag})",
    ]
    if lag:
        period = link.document.objects("RunPeriod")[-1]
        last = min(_CATCH_UP, round(DAY / step) - lag)
        ends = {
            "Month": period.End_Month,
            "DayOfMonth": period.End_Day_of_Month,
            "CalendarYear": period.End_Year,
        }
        lines += [
            f"IF CurrentTime > {24 - (last - 0.5) * step / 3600:.6g}",
            "IF " + " && ".join(f"({word} == {int(value)})" for word, value in ends.items() if value),
            f"SET seconds = seconds * {1 + lag / last:.10g}",
            *("ENDIF", "ENDIF"),
        ]
    lines += [f"SET ${word} = seconds * {meter.watts}" for word, meter in zip(words, meters, strict=True)]
    link.program("meters", "EndOfZoneTimestepBeforeZoneReporting", lines)
    for word, meter in zip(words, meters, strict=True):
        link.document.add(
            f"{EMS}MeteredOutputVariable",
            f"{link.prefix} {meter.end_use} {meter.resource} {word}",
            link.name(word),
            "ZoneTimestep",
            "",
            meter.resource,
            "Plant",
            meter.end_use,
            _SUBCATEGORY,
            "J",
        )

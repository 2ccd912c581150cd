"""Sizes the heat pump and its earth connection. Every pair is heating, then cooling."""

from dataclasses import dataclass

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.errors import InputError
from gshp_fmi.properties.convection import channel_flow
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.studies.screening import closed_loop, open_loop
from gshp_fmi.studies.screening.climate import Climate, Earth
from gshp_fmi.studies.screening.closed_loop import Field
from gshp_fmi.studies.screening.machine import COOLING, HEATING, LOOP_FLOW, MODES, capacity_multiplier
from gshp_fmi.studies.screening.settings import HeatPump, Loop

Pair = tuple[float, float]
_LIMITS = ("lowest_temperature", "highest_temperature")
_FREEZING_MARGIN = 6.0
"""From the lowest entering temperature down to the freezing point: the heat pump cools the fluid further."""


@dataclass(frozen=True)
class Demand:
    """What the connection serves: the design loads, and the loads of the bins by mode, period and temperature."""

    climate: Climate
    earth: Earth
    design: Pair
    binned: Array


@dataclass(frozen=True)
class Plant:
    """The indoor side. `limits` are the design entering temperatures, and `ground` its extremes."""

    ground: Pair
    limits: Pair
    rated_cop: Pair
    multiplier: float
    fluid: Fluid
    mass_flow: float

    def rated_capacity(self, index: int) -> float:
        return self.multiplier * float(MODES[index].capacity(MODES[index].rated))

    def ground_share(self, index: int) -> float:
        """At the design entering temperature."""
        mode = MODES[index]
        return float(mode.ground_share(self.rated_cop[index] * mode.cop(self.limits[index])))


@dataclass(frozen=True)
class Connection:
    """`needed` and `size` are metres of borehole or trench, or kg/s of groundwater.

    `carried` is the most load that it can carry, `entering` the temperature in each bin, and `pump_power`
    what the connection's own friction or lift costs.
    """

    needed: Pair
    size: float
    carried: Pair
    entering: Array
    pump_power: float
    figures: dict[str, float]
    field: Field | None = None


def size_plant(demand: Demand, loop: Loop, heat_pump: HeatPump) -> Plant:
    """The design entering temperatures, the heat pump's size, and the loop's fluid and flow."""
    earth = demand.earth
    horizontal = loop.kind == "horizontal"
    ground = earth.extremes(sum(closed_loop.DEPTHS) / 2) if horizontal else (earth.temperature,) * 2
    if loop.kind != "groundwater":
        usual = closed_loop.design_entering(ground)
    elif earth.temperature > 0:
        usual = open_loop.design_entering(earth.temperature, loop.approach)
    else:
        raise InputError(
            f"the ground is at {earth.temperature:.1f} degC, so it has no liquid groundwater. Use a closed loop, "
            "or give screen.ground.temperature."
        )
    low, high = (
        usual[i] if (given := getattr(loop, key)) is None else given for i, key in enumerate(_LIMITS)
    )
    for index, (mode, limit) in enumerate(zip(MODES, (low, high), strict=True)):
        if demand.design[index] and mode.sign * (limit - ground[index]) < 1:
            raise InputError(
                f"screen.loop.{_LIMITS[index]} is {limit:.1f} degC and the ground reaches {ground[index]:.1f}, so no "
                f"loop could serve {mode.name}. Put it at least 1 K {('below', 'above')[index]} the ground."
            )
    if demand.design[0] and low < HEATING.span[0]:
        raise InputError(
            f"the ground falls to {ground[0]:.1f} degC and the fluid to {low:.1f}, and the heat pump's curves end at "
            f"{HEATING.span[0]:g}. Use boreholes, raise screen.loop.lowest_temperature, or give a measured "
            "screen.ground.temperature and amplitude: under snow the ground is milder than the air."
        )
    multiplier = capacity_multiplier(demand.design, (low, high), loop.size_for)
    fluid = loop.fluid or _fluid_for(low if demand.design[0] else ground[0])
    volume = LOOP_FLOW * multiplier * float(COOLING.capacity(COOLING.rated))
    mass_flow = volume * float(fluid.table().density[60])
    return Plant(
        ground, (low, high), (heat_pump.heating_cop, heat_pump.cooling_cop), multiplier, fluid, mass_flow
    )


def _fluid_for(lowest: float) -> Fluid:
    fluid = Fluid()
    for concentration in (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5):
        if fluid.table().freezing_point <= lowest - _FREEZING_MARGIN:
            break
        fluid = Fluid(name="propylene_glycol", concentration=concentration)
    return fluid


def _chosen(needed: Pair, size_for: str) -> float:
    return max(needed) if size_for == "both" else needed[size_for == "cooling"]


def size_closed_loop(demand: Demand, loop: Loop, plant: Plant) -> Connection:
    """More boreholes or trenches shade each other and share the flow, so their number is raised until it holds."""
    bins, vertical = demand.climate.bins, loop.kind == "vertical"
    months = bins.coldest_month, bins.hottest_month
    factors = [closed_loop.part_load_factor(*each) for each in zip(demand.binned, months, strict=True)]
    fluid = plant.fluid.table().at(plant.limits)
    field = Field(vertical, loop.spacing or (6.0 if vertical else 3.0))
    while True:
        inside = channel_flow(plant.mass_flow / field.count, fluid, loop.pipe.inner_radius)
        near, whole = (
            closed_loop.soil_resistance(loop, field, demand.earth, time)
            for time in (closed_loop.PEAK, closed_loop.SEASON)
        )
        films, soil = inside.outer_film.tolist(), whole - near
        pipe = [near + closed_loop.pipe_resistance(loop, film, demand.earth.conductivity) for film in films]
        heating, cooling = (
            load
            and closed_loop.loop_length(
                load * plant.ground_share(i),
                pipe[i],
                soil,
                factors[i],
                abs(plant.limits[i] - plant.ground[i]),
            )
            for i, load in enumerate(demand.design)
        )
        needed = heating, cooling
        size = _chosen(needed, loop.size_for)
        if (larger := field.holding(size, loop.longest)).count <= field.count:
            break
        field = larger
    if size / field.count > (3000 if vertical else 1e4):
        raise InputError(f"the loop would be {size / 1e3:,.0f} km long. Check the loads and their units.")

    warm, cold = (
        closed_loop.carried_load(
            demand.design[i], size / needed[i], pipe[i], soil, demand.binned[i], months[i]
        )
        if needed[i] > size
        else np.inf
        for i in range(2)
    )
    # A loop that is longer than one mode needs stays that much nearer the ground's temperature in it.
    low, high = (
        ground + (limit - ground) * min(length / size, 1.0)
        for ground, limit, length in zip(plant.ground, plant.limits, needed, strict=True)
    )
    entering = closed_loop.entering_line(bins.temperature, (low, high), demand.climate)
    pressure = 2 * size / field.count * float(inside.pressure_gradient.mean())
    figures = {"soil_resistance": soil, "reynolds_number": float(inside.reynolds[int(not demand.design[0])])}
    for mode, resistance, factor in zip(MODES, pipe, factors, strict=True):
        figures |= {f"{mode.name}_peak_resistance": resistance, f"{mode.name}_part_load_factor": factor}
    friction = pressure * plant.mass_flow / float(fluid.density.mean()) / 0.5
    return Connection(
        needed, size, (warm, cold), np.broadcast_to(entering, demand.binned.shape), friction, figures, field
    )


def size_open_loop(demand: Demand, loop: Loop, plant: Plant) -> Connection:
    """The well serves the heat pump's whole capacity while it runs."""
    ground, flows, conductances = demand.earth.temperature, [0.0, 0.0], [0.0, 0.0]
    loop_rate = plant.mass_flow * float(plant.fluid.table().at(ground).specific_heat)
    capacities = [
        plant.multiplier * float(mode.capacity(t)) for mode, t in zip(MODES, plant.limits, strict=True)
    ]
    for i, mode in enumerate(MODES):
        if not demand.design[i]:
            continue
        heat = mode.sign * capacities[i] * plant.ground_share(i)
        leaving = open_loop.leaving_temperature(plant.limits[i], heat, loop_rate, loop.approach)
        if mode.sign * (leaving - ground) < 0.5:
            raise InputError(
                f"screen.loop.{_LIMITS[i]} = {plant.limits[i]:.1f} is too near the groundwater's {ground:.1f} degC "
                f"for an approach of {loop.approach:g} K. Move it further away."
            )
        if leaving < 1:
            raise InputError(
                f"groundwater at {ground:.1f} degC would leave at {leaving:.1f} and freeze. Raise "
                "screen.loop.lowest_temperature, or use a closed loop."
            )
        flows[i] = open_loop.well_flow(heat, ground, leaving)
        conductances[i] = open_loop.exchanger_conductance(heat, loop.approach, abs(plant.limits[i] - ground))
    needed = flows[0], flows[1]
    size = _chosen(needed, loop.size_for)
    pump = open_loop.pump_power(size, loop.lift or 0.0, loop.pump_efficiency)
    warm, cold = (
        each * size / flow if flow > size else np.inf for each, flow in zip(capacities, flows, strict=True)
    )
    shares = np.array([mode.sign * plant.ground_share(i) for i, mode in enumerate(MODES)])
    heat = np.minimum(demand.binned.T, (warm, cold)) * shares
    well_rate = size * open_loop.WATER_SPECIFIC_HEAT
    entering = open_loop.entering_temperature(ground, heat.T, well_rate, loop_rate, loop.approach, pump)
    figures = {"exchanger_conductance": conductances[flows.index(size)]}
    return Connection(needed, size, (warm, cold), entering, pump, figures)

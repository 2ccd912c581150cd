"""The whole method: from the settings and the climate to a design and its year, bin by bin."""

from dataclasses import dataclass

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.errors import InputError
from gshp_fmi.studies.screening.building import from_description
from gshp_fmi.studies.screening.climate import Climate, Earth
from gshp_fmi.studies.screening.connection import (
    Connection,
    Demand,
    Plant,
    size_closed_loop,
    size_open_loop,
    size_plant,
)
from gshp_fmi.studies.screening.loads import LoadLines, from_energy_use
from gshp_fmi.studies.screening.machine import MODES, running_share
from gshp_fmi.studies.screening.settings import ScreenSettings

_USUAL_LOWEST = -6.7
"""Where makers' tables for extended-range heat pumps end."""
_MILD = 18.0
_GROUND_ABOVE_AIR = (-4.0, 8.0)
"""Kelvin by which a site's mean ground usually differs from its mean air; snow makes it warmer."""


@dataclass(frozen=True)
class Operation:
    """In each bin, by mode, period and temperature. Heat and power are means in W."""

    cop: Array
    capacity: Array
    delivered: Array
    running: Array
    power: Array


@dataclass(frozen=True)
class Design:
    """`pump_power` is drawn while the pumps run. `totals` are a year's, in joules, with the seasonal COPs."""

    settings: ScreenSettings
    lines: LoadLines
    demand: Demand
    plant: Plant
    connection: Connection
    pump_power: float
    operation: Operation
    totals: dict[str, float]

    def supplemental_loads(self) -> tuple[float, float]:
        """The design back-up heat, and the design heat for a rejector, in W (section 2.9.2)."""
        plant, (heating, cooling), carried = self.plant, self.demand.design, self.connection.carried
        most = min(plant.multiplier * float(MODES[0].capacity(plant.limits[0])), carried[0])
        return max(round(heating - most, 6), 0.0), max(cooling - carried[1], 0.0) * plant.ground_share(1)


def find_design(settings: ScreenSettings, climate: Climate) -> Design:
    """Size the plant, and run it through the bins."""
    ground, loop, soil = settings.ground, settings.loop, settings.ground.properties()
    earth = Earth(
        climate.wave[0] if ground.temperature is None else ground.temperature,
        climate.wave[1] if ground.amplitude is None else ground.amplitude,
        soil["conductivity"],
        soil["heat_capacity"],
    )
    if settings.building:
        lines = from_description(settings.building, settings.climate.humidity, climate, earth)
    else:
        assert settings.energy_use
        lines = from_energy_use(settings.energy_use, climate)
    heating, cooling = lines.at([climate.heating_temperature, climate.cooling_temperature])
    loads = {"heating": float(heating[:, 0].max()), "cooling": float(cooling[:, 1].max())}
    if max(loads.values()) < 100:
        raise InputError(
            f"the design loads are {loads['heating']:g} W of heating and {loads['cooling']:g} W of cooling, which is "
            "too little for a heat pump. Check the building, and that loads are in W."
        )
    if not loads.get(loop.size_for, 1.0):
        raise InputError(
            f'screen.loop.size_for = "{loop.size_for}", but the building needs none. Use "both".'
        )
    binned = np.array(lines.at(climate.bins.temperature))
    demand = Demand(climate, earth, (loads["heating"], loads["cooling"]), binned)

    plant = size_plant(demand, loop, settings.heat_pump)
    circulation = loop.pump_power * plant.rated_capacity(1)
    if loop.kind == "groundwater":
        connection = size_open_loop(demand, loop, plant)
        pump = circulation + connection.pump_power
    else:
        connection = size_closed_loop(demand, loop, plant)
        pump = max(circulation, connection.pump_power)
    operation = operate(binned, plant, connection, settings.heat_pump.degradation)
    totals = _totals(settings, demand, connection, operation, pump)
    return Design(settings, lines, demand, plant, connection, pump, operation, totals)


def operate(loads: Array, plant: Plant, connection: Connection, degradation: float) -> Operation:
    """Eqs. 80 to 82. A loop that is short for heating limits the heat pump; in cooling a rejector helps it."""
    cop = np.array([plant.rated_cop[i] * mode.cop(connection.entering[i]) for i, mode in enumerate(MODES)])
    capacity = plant.multiplier * np.array(
        [mode.capacity(connection.entering[i]) for i, mode in enumerate(MODES)]
    )
    delivered = np.minimum(loads, capacity)
    delivered[0] = np.minimum(delivered[0], connection.carried[0])
    running = running_share(delivered / capacity, degradation)
    return Operation(cop, capacity, delivered, running, running * capacity / cop)


def _totals(
    settings: ScreenSettings, demand: Demand, connection: Connection, operation: Operation, pump: float
) -> dict[str, float]:
    """Eq. 83 and section 2.9.2. Pumps that never stop are charged to the modes by their running time."""
    seconds, conventional = 3600 * demand.climate.bins.year, settings.conventional
    needed, given, running, used = (
        (each * seconds).sum(axis=(1, 2))
        for each in (demand.binned, operation.delivered, operation.running, operation.power)
    )
    if not running.any():
        raise InputError("no bin has a load. Check that the design temperatures belong to this weather.")
    pumps = (
        pump * running * (seconds.sum() / running.sum() if settings.loop.pump_control == "continuous" else 1)
    )
    beyond = np.maximum(operation.delivered[1] - connection.carried[1], 0.0)
    rejector = (beyond * MODES[1].ground_share(operation.cop[1]) * seconds).sum()
    backup = (needed[0] - given[0]) / conventional.backup_efficiency
    furnace, fuelled = needed[0] / conventional.heating_efficiency, conventional.heating == "fuel"
    totals = {
        "heating_load": needed[0],
        "cooling_load": needed[1],
        "backup_heat": needed[0] - given[0],
        "unmet_cooling": needed[1] - given[1],
        "heat_extracted": given[0] - used[0],
        "heat_rejected": given[1] + used[1] - rejector,
        "supplemental_rejection": rejector,
        "heat_pump_electricity": used.sum(),
        "pump_electricity": pumps.sum(),
        "electricity": used.sum() + pumps.sum() + backup * (not fuelled),
        "fuel": backup * fuelled,
        "conventional_electricity": given[1] / conventional.cooling_cop + furnace * (not fuelled),
        "conventional_fuel": furnace * fuelled,
        "running_time": running.sum(),
        "seasonal_cop": given.sum() / (used + pumps).sum(),
    }
    totals |= {
        f"seasonal_{m.name}_cop": given[i] / (used + pumps)[i] for i, m in enumerate(MODES) if given[i]
    }
    return {name: float(value) for name, value in totals.items()}


def doubts(design: Design) -> list[str]:
    """What the user should know before trusting this design."""
    demand, plant, totals, notes = design.demand, design.plant, design.totals, []
    closed, lowest = design.settings.loop.kind != "groundwater", plant.limits[0]
    if use := design.settings.energy_use:
        kept = totals["heating_load"] / 3.6e6, totals["cooling_load"] / 3.6e6
        if sum(kept) < (use.heating_energy + use.cooling_energy) * (1 - 1e-9):
            points = design.lines.balance_points()
            notes.append(
                f"The balance points overlap from {points['cooling_day']:.1f} to {points['heating_day']:.1f} degC, "
                f"where both loads are taken as zero. That leaves {kept[0]:,.0f} of the {use.heating_energy:,.0f} kWh "
                f"of heating, and {kept[1]:,.0f} of the {use.cooling_energy:,.0f} kWh of cooling."
            )
    bins, building = demand.climate.bins, design.settings.building
    mild = 3600 * float((demand.binned[1] * bins.year)[:, bins.temperature < _MILD].sum())
    if (
        building
        and building.free_cooling is None
        and mild > 0.1 * (totals["cooling_load"] + totals["heating_load"])
    ):
        notes.append(
            f"{mild / totals['cooling_load']:.0%} of the cooling is at outdoor temperatures below {_MILD:g} degC. If "
            "windows or an economiser do that, give screen.building.free_cooling."
        )
    air = demand.climate.wave[0]
    if not _GROUND_ABOVE_AIR[0] <= demand.earth.temperature - air <= _GROUND_ABOVE_AIR[1]:
        notes.append(
            f"screen.ground.temperature is {demand.earth.temperature:.1f} degC, far from this climate's mean of "
            f"{air:.1f}. Check that both are of the same site, or leave it out."
        )
    if demand.earth.temperature <= 0:
        notes.append(
            f"The ground's mean is {demand.earth.temperature:.1f} degC: permafrost. The method knows no latent heat, "
            "so give the frozen ground's conductivity and heat capacity, and check the design by simulation."
        )
    if demand.design[0] and lowest < _USUAL_LOWEST:
        notes.append(
            f"Fluid enters at {lowest:.1f} degC, and most heat pumps stop at {_USUAL_LOWEST}. Their curves are "
            "extrapolated."
        )
    if demand.design[0] and (freezing := plant.fluid.table().freezing_point) > lowest - 3:
        notes.append(
            f"The fluid freezes at {freezing:.1f} degC and enters at {lowest:.1f}. It needs more antifreeze."
        )
    if closed and (reynolds := design.connection.figures["reynolds_number"]) < 2300:
        notes.append(
            f"The flow is laminar at the design temperature (Reynolds number {reynolds:,.0f}), which lengthens the "
            "loop. Raise screen.loop.longest, or use a thinner pipe or fluid."
        )
    out, back = totals["heat_extracted"], totals["heat_rejected"]
    field = design.connection.field
    if field and field.vertical and field.count >= 4 and max(out, back) > 1.5 * min(out, back):
        notes.append(
            f"The field takes {out / 3.6e9:,.1f} MWh a year from the ground and returns {back / 3.6e9:,.1f}, so it "
            f"will {'cool' if out > back else 'warm'} over the years. The length holds for the first"
            + (
                "."
                if design.settings.simulate_years
                else "; set screen.simulate_years = 25 to see the drift."
            )
        )
    if totals["supplemental_rejection"]:
        notes.append(
            "The loop needs a heat rejector, whose fan is not counted and which the written case lacks."
        )
    return notes

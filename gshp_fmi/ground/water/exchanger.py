"""What the wells and the pond share: the drive, the ledger and the warnings."""

from typing import TypeVar

import numpy as np

from gshp_fmi.component import Arrays, Component, EnergyAccount
from gshp_fmi.ground.ports import Drive
from gshp_fmi.ground.vertical.borefield import FREEZING_MARGIN, WIDEST_SPREAD
from gshp_fmi.parameters import Parameters, parameter
from gshp_fmi.properties.fluids import TEMPERATURES, Fluid, FluidTable
from gshp_fmi.properties.ranges import check_input

GRAVITY = 9.81
_PROPERTIES = ("density", "specific_heat", "viscosity", "conductivity")
_LIMITS = ("freezing_point", "highest_temperature")
_ELAPSED, _ENTERED, _LEFT = range(3)


class WaterParameters(Parameters):
    """The loop's side."""

    drive: Drive = parameter("", "Which of heat_rate and inlet_temperature is the input", "heat_rate")
    fluid: Fluid = parameter("", "The fluid in the loop", Fluid())


W = TypeVar("W", bound=WaterParameters)


class WaterExchanger(Component[W]):
    """A subclass calls this `setup` first, and adds its own arrays to `state`."""

    state_ignores = frozenset({"drive", "pump"})

    def prepare(self) -> Arrays:
        tables = {"fluid": self.parameters.fluid.table(), "water": Fluid().table()}
        return {
            f"{owner}_{name}": np.asarray(getattr(table, name), float)
            for owner, table in tables.items()
            for name in (*_PROPERTIES, *_LIMITS)
        }

    def setup(self) -> None:
        self._fluid, self._water = self._table("fluid"), self._table("water")
        self._by_heat = self.parameters.drive == "heat_rate"
        self.state = {"ledger": np.zeros(3)}

    def _table(self, owner: str) -> FluidTable:
        density, specific_heat, viscosity, conductivity = (self.prepared[f"{owner}_{n}"] for n in _PROPERTIES)
        lowest, highest = (float(self.prepared[f"{owner}_{name}"]) for name in _LIMITS)
        return FluidTable(TEMPERATURES, density, specific_heat, viscosity, conductivity, lowest, highest)

    def _account(self, stored: float) -> EnergyAccount:
        _, entered, left = self.state["ledger"].tolist()
        return EnergyAccount(entered, left, stored)

    def _count(self, *joules: float) -> None:
        """Each is positive into the exchanger."""
        for each in joules:
            self.state["ledger"][_ENTERED if each > 0 else _LEFT] += abs(each)

    def _when(self) -> str:
        return f"after {self.state['ledger'][_ELAPSED] / 3600:.6g} h"

    def _carrying(self, drive: float, flow: float, specific_heat: float) -> float:
        """The flow's size, or 0 where it is too small for the heat. Refuses an impossible inlet."""
        if not self._by_heat:
            check_input("inlet_temperature", drive)
        if self._by_heat and abs(drive) > WIDEST_SPREAD * specific_heat * abs(flow):
            self.warn(
                "standing",
                f"heat_rate = {drive:g} W is more than mass_flow = {flow:g} kg/s can carry (first {self._when()}). "
                "Such heat was put straight into the water.",
            )
            return 0.0
        return abs(flow)

    def _close_step(self, dt: float, inlet: float, outlet: float, flow: float) -> None:
        """Move the clock, and warn of a loop that is too cold or too hot."""
        self.state["ledger"][_ELAPSED] += dt
        freezing, hottest = self._fluid.freezing_point, self._fluid.highest_temperature
        if not flow:
            return
        if min(inlet, outlet) <= freezing + FREEZING_MARGIN:
            self.warn(
                "cold",
                f"The fluid is within {FREEZING_MARGIN:g} K of freezing ({freezing:.1f} degC) {self._when()}.",
            )
        if min(inlet, outlet) <= freezing:
            self.warn(
                "frozen", f"The fluid is below its freezing point {self._when()}. The model keeps it liquid."
            )
        if max(inlet, outlet) >= hottest:
            self.warn("hot", f"The fluid passes {hottest:g} degC {self._when()}. The model keeps it liquid.")

    def _ports(self, heat: float, inlet: float, outlet: float) -> tuple[float, float, float]:
        """The first outputs."""
        return inlet if self._by_heat else heat, outlet, (inlet + outlet) / 2


class Well(WaterExchanger[W]):
    """An exchanger that uses groundwater, and so gains nothing while its pump stands."""

    running = 1.0
    """The share of the next step for which `mass_flow` flows. A plant whose heat pump cycles sets it."""

"""The closed-circuit dry cooler of Chen (2008), equations 4-77 and 4-78."""

from gshp_fmi.equipment.hydronics import Pump
from gshp_fmi.equipment.network import Network
from gshp_fmi.parameters import Parameters, parameter

AIR = 1006.0
"""Specific heat, in J/kg/K."""
_NOMINAL = 112512.0


class Cooler(Parameters):
    """The defaults are table 4.5's, a watt of its nominal 32 tons, so they scale with `capacity`."""

    capacity: float = parameter("W", "Nominal size; the heat follows from the rest", _NOMINAL, gt=0, le=1e9)
    conductance: float = parameter(
        "1/K", "W/K from water to air, a watt of capacity", 92e3 / _NOMINAL, gt=0, le=100
    )
    air_flow: float = parameter("kg/J", "kg/s of air a watt of capacity", 107 / _NOMINAL, gt=0, le=0.1)
    specific_flow: float = parameter(
        "kg/J", "kg/s of water a watt of capacity", 5.1 / _NOMINAL, gt=0, le=1e-3
    )
    water_thermal_mass: float = parameter("s/K", "J/K a watt of capacity", 4.18e6 / _NOMINAL, gt=0, le=1e3)
    air_thermal_mass: float = parameter("s/K", "J/K a watt of capacity", 18180 / _NOMINAL, ge=1e-3, le=1e3)
    fan: float = parameter("1", "The fan's power over the capacity", 1100 / _NOMINAL, ge=0, le=1)
    pump: Pump = parameter("", "Its pump", Pump())

    @property
    def mass_flow(self) -> float:
        return self.specific_flow * self.capacity

    @property
    def to_air(self) -> float:
        """The steady W/K from the leaving water to the entering air."""
        return self.capacity / (1 / self.conductance + 1 / (self.air_flow * AIR))

    def capacities(self) -> dict[str, float]:
        """J/K of each node."""
        return {
            "cooler_water": self.capacity * self.water_thermal_mass,
            "cooler_air": self.capacity * self.air_thermal_mass,
        }

    def add_to(self, network: Network, running: bool) -> None:
        """Needs the input `air` and the counter `cooler_loss`. With the fan off it loses nothing."""
        network.join("cooler_water", "cooler_air", self.capacity * self.conductance)
        loss = running * self.capacity * self.air_flow * AIR * (network["cooler_air"] - network["air"])
        network.heat("cooler_air", -loss)
        network.heat("cooler_loss", loss)

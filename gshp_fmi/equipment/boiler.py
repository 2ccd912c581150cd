"""The four-node boiler of Liao and Parand, as in Chen (2008), equations 4-79 to 4-82."""

from gshp_fmi.equipment.hydronics import Pump
from gshp_fmi.equipment.network import Network
from gshp_fmi.parameters import Parameters, parameter

NODES = ("inner_shell", "boiler_water", "outer_shell", "insulation")


class Boiler(Parameters):
    """The defaults are table 4.6's. Masses, conductances and flow are a watt of `capacity`, so they scale."""

    capacity: float = parameter("W", "Heat from the burner into the inner shell", 60350.0, gt=0, le=1e9)
    efficiency: float = parameter("1", "That heat over the fuel's heating value", 0.85, gt=0, le=1)
    thermal_masses: tuple[float, float, float, float] = parameter(
        "s/K",
        "J/K of inner shell, water, outer shell and insulation, a watt of capacity",
        tuple(each / 60350 for each in (18100, 627000, 19000, 14181)),
    )
    conductances: tuple[float, float, float, float] = parameter(
        "1/K",
        "W/K from each of those to the next, and lastly to the room, a watt of capacity",
        tuple(each / 60350 for each in (4700, 310, 4, 0.5)),
    )
    specific_flow: float = parameter("kg/J", "kg/s of water a watt of capacity", 0.518 / 60350, gt=0, le=1e-3)
    room_temperature: float = parameter("degC", "Of the air round it", 15.0, ge=-50, le=60)
    pump: Pump = parameter("", "Its pump", Pump())

    def model_post_init(self, _: object) -> None:
        if not all(1e-9 < each < 1e3 for each in (*self.thermal_masses, *self.conductances)):
            raise ValueError("thermal_masses and conductances must be positive, and given a watt of capacity")

    @property
    def mass_flow(self) -> float:
        return self.specific_flow * self.capacity

    @property
    def loss(self) -> float:
        """The steady W/K from the water to the room."""
        return self.capacity / sum(1 / each for each in self.conductances[1:])

    def capacities(self) -> dict[str, float]:
        """J/K of each node."""
        return {name: self.capacity * each for name, each in zip(NODES, self.thermal_masses, strict=True)}

    def add_to(self, network: Network) -> None:
        """Needs the inputs `burner` (0 to 1) and `room`, and the counter `boiler_loss`."""
        *inner, last = (self.capacity * each for each in self.conductances)
        network.heat("inner_shell", self.capacity * network["burner"])
        for one, other, conductance in zip(NODES, NODES[1:], inner, strict=False):
            network.join(one, other, conductance)
        loss = last * (network["insulation"] - network["room"])
        network.heat("insulation", -loss)
        network.heat("boiler_loss", loss)

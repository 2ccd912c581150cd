"""The ports that every ground exchanger and liquid store shares."""

from typing import Literal

from gshp_fmi.component import Port

Drive = Literal["heat_rate", "inlet_temperature"]


def exchanger_ports(
    drive: Drive, temperature: float, mass_flow: float
) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
    """Inputs (the drive, then `mass_flow`) and first outputs (the other drive, outlet, mean)."""
    heat = Port("heat_rate", "W", "Heat from the fluid into the exchanger, as the step's mean")
    inlet = Port("inlet_temperature", "degC", "Temperature of the entering fluid", temperature)
    flow = Port("mass_flow", "kg/s", "Flow through the whole exchanger", mass_flow)
    outlet = Port("outlet_temperature", "degC", "Temperature of the leaving fluid", temperature)
    mean = Port("mean_fluid_temperature", "degC", "Mean of the inlet and outlet temperatures", temperature)
    given, answered = (heat, inlet) if drive == "heat_rate" else (inlet, heat)
    return (given, flow), (answered, outlet, mean)

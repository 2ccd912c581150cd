"""A building's energy and comfort over the run, month by month."""

from gshp_fmi.component import Arrays
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.eso import Eso

_BY_OBJECT = {
    "zonehvac:watertoairheatpump": {
        "heating_delivered": "Zone Water to Air Heat Pump Total Heating Energy",
        "cooling_delivered": "Zone Water to Air Heat Pump Total Cooling Energy",
        "heat_pump_electricity": "Zone Water to Air Heat Pump Electricity Energy",
        "pump_electricity": "Pump Electricity Energy",
    },
    "zonecontrol:thermostat": {
        "unmet_heating_hours": "Facility Heating Setpoint Not Met Time",
        "unmet_cooling_hours": "Facility Cooling Setpoint Not Met Time",
    },
}


def _variables(document: Document) -> dict[str, str]:
    present = document.types()
    return {
        name: each for kind, names in _BY_OBJECT.items() if kind in present for name, each in names.items()
    }


def request(document: Document) -> None:
    """Ask for the variables that this building has."""
    for variable in _variables(document).values():
        document.add("Output:Variable", "*", variable, "Monthly")


def read(document: Document, eso: Eso) -> Arrays:
    """Joules or hours in each month, summed over the building."""
    found = {name: eso.total(variable, "Monthly") for name, variable in _variables(document).items()}
    return {name: months for name, months in found.items() if months is not None}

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
    "boiler:hotwater": {"boiler_heat": "Boiler Heating Energy"},
    "coolingtower:": {"tower_fan_electricity": "Cooling Tower Fan Electricity Energy"},
    "evaporativefluidcooler:": {"tower_fan_electricity": "Cooling Tower Fan Electricity Energy"},
    "chiller:electric": {"chiller_electricity": "Chiller Electricity Energy"},
    "zonecontrol:thermostat": {
        "unmet_heating_hours": "Facility Heating Setpoint Not Met Time",
        "unmet_cooling_hours": "Facility Cooling Setpoint Not Met Time",
    },
}
"""By how the type of an object in the building starts."""


def _variables(document: Document) -> dict[str, str]:
    present = [start for start in _BY_OBJECT if any(kind.startswith(start) for kind in document.types())]
    return {name: variable for start in present for name, variable in _BY_OBJECT[start].items()}


def request(document: Document) -> None:
    """Ask for the variables that this building has."""
    for variable in _variables(document).values():
        document.add("Output:Variable", "*", variable, "Monthly")


def read(document: Document, eso: Eso) -> Arrays:
    """Joules or hours in each month, summed over the building."""
    found = {name: eso.total(variable, "Monthly") for name, variable in _variables(document).items()}
    return {name: months for name, months in found.items() if months is not None}

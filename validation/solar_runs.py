"""Runs the houses and systems of Kani (1989) in EnergyPlus: coupled, or with ideal loads and no FMU."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import tomlkit

from gshp_fmi import load_case
from gshp_fmi.energyplus.engine import find_engine, run_engine
from gshp_fmi.energyplus.eso import Eso
from gshp_fmi.energyplus.sources import filled
from gshp_fmi.shipped import shipped
from gshp_fmi.studies.coupled import run_coupled
from validation import data_folder
from validation.quick_methods import TABLE_7

SITES = {
    "Ottawa": "CAN_ON_Ottawa.716280_CWEC.epw",
    "Winnipeg": "CAN_MB_Winnipeg.718520_CWEC.epw",
    "Vancouver": "CAN_BC_Vancouver.718920_CWEC.epw",
}
HOUSES = {
    "NBC": {
        "wall_resistance": 3.6,
        "ceiling_resistance": 5.6,
        "basement_floor_resistance": 0.2,
        "glazing_resistance": 0.35,
        "glazing_gain": 0.76,
    },
    "EE": {},
    "SEE": {},
    "SEE/P": {"preheat": 1},
}
SYSTEMS = {
    "Base": "conventional",
    "DHWHP": "hot_water_heat_pump",
    "IAHP A": "indoor_air_a",
    "IAHP B": "indoor_air_b",
    "IMS": "integrated_ice",
    "IMS/GRD": "integrated_ground",
    "HP/RS": "rock_store",
}
CHANGES = {
    "open windows": {"model.cooling.venting": "always"},
    "stratified tank": {"model.store.layers": 8},
    "light sunspace floor": {"energyplus.parameters.slab_thickness": 0.02},
}
"""Runs that test a cause of a difference from the report."""
STEPS_PER_HOUR = 4
_IDEAL = """
ZoneHVAC:EquipmentConnections, {0}, {0} Equipment, {0} Supply, , {0} Air, {0} Return;
ZoneHVAC:EquipmentList, {0} Equipment, SequentialLoad, ZoneHVAC:IdealLoadsAirSystem, {0} Ideal, 1, 1;
ZoneHVAC:IdealLoadsAirSystem, {0} Ideal, , {0} Supply, , , , , , , , , , , , , , , None, , None;
"""
_HEATING = "Zone Air System Sensible Heating Energy"
_COUNTS = {"heating_delivered": _HEATING, "cooling_delivered": "Zone Air System Sensible Cooling Energy"}
"""What EnergyPlus counts by itself, for two of the plant's ports."""


def weather(site: str) -> Path:
    return data_folder() / "weather" / SITES[site]


def building(house: str) -> tuple[str, list[str], dict[str, float]]:
    """The template, zones and parameters of a house such as "EE" or "SEE HRV"."""
    has_sunspace = house.startswith("SEE")
    zones = ["South", "North", "Sunspace"][: 2 + has_sunspace]
    return (
        "sunspace_house" if has_sunspace else "solar_house",
        zones,
        dict(HOUSES[house.removesuffix(" HRV")]),
    )


def ideal_idf(house: str, begin: tuple[int, int], end: tuple[int, int], **parameters: float) -> str:
    """The house with EnergyPlus's ideal loads, between two dates as month and day.

    A ventilator of 75 % is a quarter of the fresh air.
    """
    template, zones, own = building(house)
    own |= {"fresh_air": 0.058 / 4} if house.endswith("HRV") else {}
    path = shipped("idf_templates") / f"{template}.idf"
    text = filled(path.read_text("utf-8"), own | parameters, path)
    text = text.replace(
        "RunPeriod, Year, 1, 1, , 12, 31,", "RunPeriod, Part, {}, {}, , {}, {},".format(*begin, *end)
    )
    return text + "".join(map(_IDEAL.format, zones)) + f"Output:Variable, *, {_HEATING}, Monthly;\n"


@cache
def season(site: str, house: str, glazing: int = 15, sun: bool = True) -> dict[str, float]:
    """GJ from October to April, with ideal loads."""
    frames = 0.115 if glazing == 20 else 0.25
    text = ideal_idf(house, (10, 1), (4, 30), glazing_ratio=glazing / 100, frame_ratio=frames)
    lines = weather(site).read_text("latin-1").splitlines()
    if not sun:
        lines[8:] = (",".join([*(cells := line.split(","))[:13], "0,0,0", *cells[16:]]) for line in lines[8:])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in.idf").write_text(text.replace("Timestep, 6;", f"Timestep, {STEPS_PER_HOUR};"), "utf-8")
        (folder / "in.epw").write_text("\n".join(lines) + "\n", "latin-1")
        run_engine(find_engine(), folder, False, lambda *_: None)
        eso = Eso(folder / "eplusout.eso")
    variables = {"heating": _HEATING, "solar": "Enclosure Windows Total Transmitted Solar Radiation Energy"}
    return {name: float(eso.total(each, "Monthly").sum()) / 1e9 for name, each in variables.items()}


def case_tables(site: str, house: str, system: str) -> dict:
    """As in the report, the furnace is off from May to September, and table 7 sizes the ground store."""
    template, zones, parameters = building(house)
    model = {"type": "solar_house", "system": SYSTEMS[system], "sunspace": len(zones) == 3}
    if house.endswith("HRV"):
        model["recovery"] = {"ventilator": 0.75}
    if system == "IMS/GRD":
        *_, capacity, volume, conductance = next(row for row in TABLE_7 if row[:2] == (site, house[:3]))
        air = np.loadtxt(weather(site), delimiter=",", skiprows=8, usecols=6, encoding="latin-1")
        surface = {"temperatures": air.reshape(12, -1).mean(axis=1).tolist()}
        model["store"] = {"volume": volume or 0.5, "conductance": conductance, "surface": surface}
        model["heat_pump"] = {"scale": capacity / 5}
    settings = {"template": template, "weather": str(weather(site)), "zones": zones}
    settings |= {"steps_per_hour": STEPS_PER_HOUR, "parameters": parameters | {"summer_heating_setpoint": 5}}
    return {"model": model, "energyplus": settings}


@cache
def year(site: str, house: str, system: str, change: str = "") -> dict[str, float]:
    """A coupled year: GJ of every port in W, and some further figures. `change` is one of `CHANGES`."""
    tables = case_tables(site, house, system)
    text = (shipped("idf_templates") / f"{tables['energyplus'].pop('template')}.idf").read_text("utf-8")
    text += "".join(f"Output:Variable, *, {each}, Monthly;\n" for each in _COUNTS.values())
    tables["energyplus"]["idf"] = "house.idf"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "house.idf").write_text(text, "utf-8")
        (folder / "case.toml").write_text(tomlkit.dumps(tables), "utf-8")
        case = load_case(folder / "case.toml").variant(CHANGES[change] if change else {})
        results = run_coupled(case, folder / "work")
        eso = Eso(folder / "work" / "eplusout.eso")
    summary, columns = results.summary, results.columns
    figures = {name: joules / 1e9 for name, joules in summary["energies"].items()}
    counted = {port: float(eso.total(each, "Monthly").sum()) / 1e9 for port, each in _COUNTS.items()}
    day = columns["time"] / 86400
    is_summer = (day > 120) & (day <= 273)
    return figures | {
        "heating_energy": figures["electric_power"] - figures["cooling_power"],
        "july": float(columns["zone_temperature_1"][(day > 181) & (day <= 212)].mean()),
        "season_room_heat": float(columns["room_heat"][~is_summer] @ results.dt[~is_summer]) / 1e9,
        "mismatch": sum(abs(counted[port] - figures[port]) for port in counted) / sum(counted.values()),
        "sunspace": float(columns.get("zone_temperature_3", day * np.nan)[~is_summer].mean()),
        "warmest": float(columns["zone_temperature_1"][~is_summer].max()),
        "balance": summary["energy_balance_error"],
    }

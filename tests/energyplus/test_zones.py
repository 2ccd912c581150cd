import os
from pathlib import Path

import numpy as np
import psutil
import pytest

from gshp_fmi.energyplus import zones
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.engine import find_engine
from gshp_fmi.energyplus.eso import Eso

ZONES = {
    "model": {"type": f"{Path(__file__).with_name('limited_plant.py')}:LimitedPlant"},
    "energyplus.replace": None,
    "energyplus.zones": ["downstairs", "Upstairs"],
    "energyplus.end": "01-02",
}


def test_the_plant_is_sent_what_the_zones_got(example, edited, tmp_path):
    outputs = "Output:Variable, *, Zone Air Heat Balance System Air Transfer Rate, Timestep;"
    results = example("house", ZONES | edited("house", added=outputs)).run(tmp_path / "out")
    table = results.table
    got = Eso(tmp_path / "out/energyplus/eplusout.eso").total(
        "Zone Air Heat Balance System Air Transfer Rate", "TimeStep"
    )
    assert table.heating_load.sum() == pytest.approx(got.sum(), rel=1e-3)
    assert table.zone_temperature_1.to_numpy() == pytest.approx(21, abs=0.05)
    assert results.summary["coupling"]["energy_mismatch"] < 1e-3
    assert table.solar_irradiance.max() > 100


def test_a_shared_capacity_limits_the_heat(example):
    results = example("house", ZONES | {"model.capacity": 3000}).run()
    assert results.table.heating_load.max() == pytest.approx(3000, rel=0.01)
    assert results.summary["totals"]["unmet_heating_hours"] > 20


def test_gains_and_set_points_reach_the_zones_without_oscillation(example):
    table = (
        example("house", ZONES | {"model.zones": 2, "model.gain": 4000, "model.setpoint": 22.5}).run().table
    )
    assert table.zone_temperature_1.to_numpy() == pytest.approx(22.5, abs=0.05)
    assert table.cooling_load_1.min() > 0
    changes = np.diff(table.cooling_load_1)
    assert np.mean(changes[1:] * changes[:-1] < 0) < 0.1  # it turns a few times a day, not every other step


def test_one_worker_serves_every_warm_up_day_and_ends_with_the_run(example, tmp_path):
    source = Path(__file__).with_name("limited_plant.py").read_text()
    marking = f"import os; open({str(tmp_path / 'started')!r}, 'a').write(f'{{os.getpid()}} ')\n"
    (tmp_path / "marking.py").write_text(marking + source)
    example("house", ZONES | {"model": {"type": f"{tmp_path / 'marking.py'}:LimitedPlant"}}).run()
    (worker,) = set(map(int, (tmp_path / "started").read_text().split())) - {os.getpid()}
    for process in filter(lambda each: each.pid == worker, psutil.process_iter()):
        assert all(
            each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs([process], timeout=5)[1]
        )


def test_a_building_of_hvac_templates(example, edited):
    ideal = "HVACTemplate:Zone:IdealLoadsAirSystem, South; HVACTemplate:Zone:IdealLoadsAirSystem, North;"
    plain, templated = (
        example(
            "house", ZONES | {"energyplus.zones": ["South", "North"]} | edited("solar_house", added=added)
        ).run()
        for added in ("", ideal)
    )
    assert templated.table.heating_load.sum() == pytest.approx(plain.table.heating_load.sum(), rel=1e-3)
    assert "the HVACTemplate objects are expanded" in templated.summary["coupling"]["idf_changes"]


SOLAR = ZONES | {"energyplus.zones": ["South", "North"]}
VAV = """SimulationControl, Yes, Yes, Yes, No, Yes;
    SizingPeriod:WeatherFileDays, Winter, 1, 7, 1, 7, WinterDesignDay;
    SizingPeriod:WeatherFileDays, Summer, 7, 19, 7, 19, SummerDesignDay;
    HVACTemplate:Zone:VAV, South, Air, , autosize, , , Constant, 0.3, , , Flow/Zone, , , 0.03, HotWater;
    HVACTemplate:Zone:VAV, North, Air, , autosize, , , Constant, 0.3, , , Flow/Zone, , , 0.03, HotWater;
    HVACTemplate:System:VAV, Air, , autosize, autosize, 0.7, 1000, 0.9, 1, ChilledWater, , , 12.8, HotWater, , , 10,
        0.8, 0, HotWater, , , 7.2;
    HVACTemplate:Plant:HotWaterLoop, Hot, , Intermittent, Default, , , 82, VariableFlow, 500000;
    HVACTemplate:Plant:Boiler, Boiler, HotWaterBoiler, autosize, 0.8, NaturalGas, 1;
    HVACTemplate:Plant:ChilledWaterLoop, Cold, , Intermittent, Default, , , 7.2;
    HVACTemplate:Plant:Chiller, Chiller, ElectricReciprocatingChiller, autosize, 3.2, AirCooled, 1;
    Output:Variable, *, Pump Electricity Rate, Timestep;"""


def test_no_water_flows_through_the_coils_that_are_off(example, edited, tmp_path):
    sizing = {"SimulationControl, No, No, No, No, Yes;": ""}
    summary = example("house", SOLAR | edited("solar_house", sizing, VAV)).run(tmp_path / "out").summary
    pumps = Eso(tmp_path / "out/energyplus/eplusout.eso").total("Pump Electricity Rate", "TimeStep")
    assert pumps.max() == summary["totals"]["boiler_heat"] == summary["coupling"]["severe_errors"] == 0
    assert any("Preheat Coil is switched off" in each for each in summary["coupling"]["idf_changes"])
    assert "least flow" in " ".join(summary["warnings"])


@pytest.mark.parametrize(("control", "kind", "day"), [(1, "Heating", "07-15"), (2, "Cooling", "01-15")])
def test_a_thermostat_with_one_side_calls_for_no_other(example, edited, control, kind, day):
    single = {
        "Control Type, 4;": f"Control Type, {control};",
        "Cool, ThermostatSetpoint:DualSetpoint, Setpoints;": f"Cool, ThermostatSetpoint:Single{kind}, One;",
    }
    added = f"Schedule:Constant, Level, Any Number, {15 * control - 5}; ThermostatSetpoint:Single{kind}, One, Level;"
    period = {"energyplus.begin": day, "energyplus.end": day}
    table = example("house", SOLAR | edited("solar_house", single, added) | period).run().table
    assert table["cooling_load" if control == 1 else "heating_load"].max() == 0


def test_ideal_loads_keep_their_outdoor_air(example, edited):
    ideal = "HVACTemplate:Zone:IdealLoadsAirSystem, South" + ", " * 20 + "Flow/Zone, , , {};"
    shut, aired = (
        example("house", SOLAR | edited("solar_house", added=ideal.format(flow))).run().table
        for flow in (0, 0.05)
    )
    assert (aired.heating_load - shut.heating_load).mean() > 0.05 * 1200 * 15


def test_a_zone_group_counts_as_a_multiplier_and_any_availability_is_found(tmp_path):
    text = """Version, 25.2; Zone, Room, 0, 0, 0, 0, 1, 2; ZoneList, Floor, Room; ZoneGroup, Floors, Floor, 3;
        ZoneHVAC:EquipmentConnections, Room, List;
        ZoneHVAC:EquipmentList, List, SequentialLoad, ZoneHVAC:TerminalUnit:VariableRefrigerantFlow, Unit, 1, 1;
        ZoneHVAC:TerminalUnit:VariableRefrigerantFlow, Unit, On;"""
    document = Document(text, tmp_path / "in.idf", find_engine().dictionary)
    zones.switch_off(document, ["Room"], "Off", [])
    assert document.find("ZoneHVAC:TerminalUnit:VariableRefrigerantFlow", "Unit")[1] == "Off"
    assert zones.multiplier(document, "Room") == 6


@pytest.mark.parametrize("is_shared", [False, True])
def test_which_equipment_keeps_its_share_and_which_runs_on(tmp_path, is_shared):
    text = """Version, 25.2; ZoneHVAC:EquipmentConnections, Room, List, In, Out;
        ZoneHVAC:EquipmentList, List, SequentialLoad, ZoneHVAC:AirDistributionUnit, Terminal, 1, 1, , ,
            ZoneHVAC:UnitVentilator, Ventilator, 2, 2, , , ZoneHVAC:Dehumidifier:DX, Drier, 3, 3;
        ZoneHVAC:UnitVentilator, Ventilator, On, , , , , , , , , , , , , , , , , Coil:Heating:Electric, Heater;
        Coil:Heating:Electric, Heater, On; ZoneHVAC:Dehumidifier:DX, Drier, On;"""
    document = Document(text, tmp_path / "in.idf", find_engine().dictionary)
    zones.switch_off(document, ["Room"], "Off", [])
    zones.add_unit(document, "Room", "unit", "Off", is_shared)
    kinds = "ZoneHVAC:UnitVentilator", "Coil:Heating:Electric", "ZoneHVAC:Dehumidifier:DX"
    assert [document.fields(kind)[0][1] for kind in kinds] == ["On", "Off", "On"]
    assert document.find("ZoneHVAC:EquipmentList", "List")[6::6] == ["" if is_shared else "Off", "", ""]

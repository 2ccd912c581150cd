import math

import numpy as np
import pytest

import gshp_fmi
from gshp_fmi.errors import InputError
from gshp_fmi.heatpumps.heat_pump import HeatPump
from gshp_fmi.heatpumps.parameters import Machine
from gshp_fmi.heatpumps.performance import ARRAYS, Performance
from validation.heat_pump import catalogue, left_out

RATED = {"heating": {"capacity": 10e3, "cop": 4.0}, "cooling": {"capacity": 12e3, "cop": 5.0}}


def test_the_thesis_curves_give_its_figures():
    pump = HeatPump(preset="chen_2008")
    heating = pump.step(60, inlet_temperature=4.0, heating_load=1e6)
    assert (heating.heating_delivered, heating.electric_power) == pytest.approx((18_099, 6_469), abs=0.2)
    cooling = pump.step(60, inlet_temperature=25.0, cooling_load=1e6)
    assert (cooling.cooling_delivered, cooling.electric_power) == pytest.approx((21_178, 6_349.5), abs=0.2)


def test_outlets_follow_their_time_constants():
    pump = HeatPump(
        **RATED, source_thermal_mass=8e4, load_thermal_mass=3018.0, fluid={"specific_heat": 4000.0}
    )
    inputs = {"inlet_temperature": 0.0, "mass_flow": 0.5, "load_flow": 0.5, "heating_load": 1e4}
    assert pump.step(6, **inputs).supply_temperature == pytest.approx(20 + 1e4 / 503 * (1 - math.exp(-1)))
    assert pump.step(34, **inputs).outlet_temperature == pytest.approx(-7500 / 2000 * (1 - math.exp(-1)))


@pytest.mark.parametrize(("minimum", "factor"), [(1.0, 0.85), (0.5, 0.9), (0.2, 1.0)])
def test_cycling_costs_power_below_the_minimum_load(minimum, factor):
    out = HeatPump(**RATED, degradation=0.2, minimum_load=minimum).step(
        60, inlet_temperature=0, heating_load=2500
    )
    assert out.cop == pytest.approx(4 * factor)


def test_the_desuperheater_is_free_in_cooling_and_paid_for_in_heating():
    pump = HeatPump(**RATED, degradation=0, desuperheater=0.1)
    out = pump.step(60, inlet_temperature=25, cooling_load=1e4, hot_water_load=5e3)
    assert (out.hot_water_delivered, out.electric_power, out.source_heat) == pytest.approx(
        (1200, 2000, -10_800)
    )
    out = pump.step(60, inlet_temperature=0, heating_load=4500, hot_water_load=5e3)
    assert (out.hot_water_delivered, out.electric_power) == pytest.approx((500, 1250))
    assert pump.step(60, inlet_temperature=0, hot_water_load=5e3).hot_water_delivered == 0


def test_shortfalls_and_hours_out_of_range_are_counted():
    pump = HeatPump(**RATED)
    out = pump.simulate(1800, {"inlet_temperature": [0, -12, -12, 0], "heating_load": [5e3, 1e3, 0, 12e3]})
    assert out["hours_outside_range"].tolist() == [0, 0.5, 0.5, 0.5]
    assert (out["unmet_hours"][-1], out["unmet_heating"][-1]) == pytest.approx((0.5, 2000))
    assert "after 0.5 h" in pump.warnings["outside"]
    assert pump.step(60, inlet_temperature=0, mass_flow=0, heating_load=1e3).unmet_heating == 1e3


def test_energy_closes_on_random_inputs():
    random = np.random.default_rng(1)
    pump = HeatPump(preset="chen_2008", desuperheater=0.1, units=2)
    inputs = {
        port.name: random.uniform(0, 2 * port.start or 5e4, 300) * (random.random(300) > 0.2)
        for port in pump.inputs
    }
    out = pump.simulate(
        random.uniform(1, 3600, 300), inputs | {"inlet_temperature": random.uniform(-20, 60, 300)}
    )
    assert pump.energy().error < 1e-12
    assert min(out[name].min() for name in ("electric_power", "unmet_heating", "unmet_cooling")) >= 0


def test_catalogue_rows_left_out_are_within_three_percent(data):
    for name, columns in catalogue(data).items():
        assert left_out(name, columns, np.arange(len(columns["power"])) % 4).max() < 0.03


def test_far_outside_the_range_the_curves_stay_physical(data):
    tables = {
        name: {"table": {k: v.tolist() for k, v in each.items()}} for name, each in catalogue(data).items()
    }
    source, load = np.meshgrid(np.linspace(-80, 150, 93), np.linspace(-30, 120, 61))
    for values in (RATED, {"preset": "chen_2008"}, tables | {"kind": "water_to_water"}):
        for mode in Performance(Machine(**values)).modes:
            capacity, power, _ = mode(source, load, on=ARRAYS)
            assert min(capacity.min(), power.min()) > 0
            assert (capacity / power * mode.sign * (load - source) < load + 273.15).all()
            assert mode.sign < 0 or (power <= capacity).all()
            assert mode(source.item(7), load.item(7))[:2] == pytest.approx((capacity.item(7), power.item(7)))


def load(folder, table):
    (folder / "t.csv").write_text(table)
    (folder / "case.toml").write_text(
        'format = 1\n[model]\ntype = "heat_pump"\nheating.table.file = "t.csv"\n'
    )
    return gshp_fmi.load_case(folder / "case.toml").build()


def test_a_table_gives_the_same_in_either_system_of_units(tmp_path):
    si = load(tmp_path, "source_temperature;capacity [kW];power [W]\n0;10;2500\n10;13;2600\n")
    ip = load(tmp_path, "EWT (F),HC (MBH),Power input (kW)\n32,34.1214,2.5\n50,44.3578,2.6\n")
    for pump in (si, ip):
        out = pump.step(60, inlet_temperature=5, heating_load=1e5)
        assert (out.heating_delivered, out.electric_power) == pytest.approx((11_500, 2550), rel=1e-5)


def test_a_table_without_its_units_is_refused(tmp_path):
    with pytest.raises(InputError, match="COP of 4e\\+03.*units"):
        load(tmp_path, "source_temperature,capacity,power\n0,10000,2.5\n10,13000,2.6\n")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "give heating or cooling"),
        ({"heating": {"capacity": 1e4}}, "heating.cop is missing"),
        ({"heating": {"capacity": 1e4, "cop": 20}}, "above Carnot"),
        (
            {"heating": {"table": {"source_temperature": [0, 5], "capacity": [1], "power": [1, 1]}}},
            "capacity has 1",
        ),
    ],
)
def test_bad_parameters_are_named(values, message):
    with pytest.raises(InputError, match=message):
        HeatPump(**values)


def test_a_fluid_that_would_freeze_and_unserved_hot_water_draw_warnings():
    model = HeatPump(heating={"capacity": 10e3, "cop": 3.6})
    model.step(3600, inlet_temperature=5.0, heating_load=8e3)
    assert not model.warnings
    model.step(3600, inlet_temperature=5.0, heating_load=8e3, mass_flow=0.1, hot_water_load=500.0)
    assert "after 2 h" in model.warnings["frozen"]
    assert "no desuperheater" in model.warnings["hot_water"]


def test_a_capacity_in_kilowatts_is_refused():
    with pytest.raises(InputError, match=r"heating.capacity = 10.*100 \(W\)"):
        HeatPump(heating={"capacity": 10, "cop": 3.6})


def test_a_table_in_unmarked_fahrenheit_is_refused_and_a_bare_gpm_is_read(tmp_path):
    def heating(first, more=""):
        rows = "".join(f"{t},{gpm},{t / 2 + gpm + 10},2.5\n" for t in (30, 50, 70) for gpm in (5, 7, 9))
        (tmp_path / "unit.csv").write_text(f"{first},GPM,HC [kBtu/h],kW\n{rows}")
        case = f'[model]\ntype = "heat_pump"\nheating.table.file = "unit.csv"\n{more}'
        (tmp_path / "case.toml").write_text(case)
        return gshp_fmi.load_case(tmp_path / "case.toml").parameters.heating

    assert heating("EWT [degF]").source_flow == pytest.approx(7 * 0.06309, rel=1e-3)
    assert heating("EWT", "heating.source_temperature = 50.0").source_range == (30, 70)
    with pytest.raises(InputError, match="Fahrenheit"):
        heating("EWT")


def test_each_mode_takes_its_own_columns_of_a_table_with_both(tmp_path):
    rows = "0,9,2.4,14,1.5\n20,13,2.6,12,2.2\n"
    head = "EWT,HC [kW],{},TC [kW],{}\n"
    pump = load(tmp_path, head.format("Heating power [kW]", "Cooling power [kW]") + rows)
    assert pump.parameters.heating.table.capacity == (9e3, 13e3)
    table = gshp_fmi.load_case(
        tmp_path / "case.toml", {"model.cooling.table.file": "t.csv"}
    ).parameters.cooling.table
    assert (table.capacity, table.power) == ((14e3, 12e3), (1500, 2200))
    with pytest.raises(InputError, match="both modes"):
        load(tmp_path, head.format("Power input [kW]", "kW") + rows)
    with pytest.raises(InputError, match="cooling capacity 'TC', and none for heating"):
        load(tmp_path, "EWT,TC [kW],kW\n0,14,1.5\n20,12,2.2\n")


def test_a_row_that_the_curves_cannot_follow_is_named():
    def pump(third):
        capacity = [8e3, 9e3, third, 11e3, 12e3, 13e3, 14e3]
        return HeatPump(
            heating={
                "table": {
                    "source_temperature": list(range(0, 35, 5)),
                    "capacity": capacity,
                    "power": [2500] * 7,
                }
            }
        )

    assert not pump(10e3).warnings
    assert "row 3" in pump(8e3).warnings["heating_table"]
    with pytest.raises(InputError, match="miss the capacity.*row 3"):
        pump(4e3)


@pytest.mark.parametrize(
    ("given", "size"), [({}, 1), ({"source_flow": 0.6}, 1), ({"source_flow": 0.6, "capacity": 18.5e3}, None)]
)
def test_a_rated_flow_does_not_shift_a_table(given, size):
    flows, capacities = [0.3, 0.45, 0.6], [9250, 10e3, 10375]
    table = {
        "source_temperature": [0] * 3 + [10] * 3,
        "source_flow": [flow / 1e3 for flow in flows] * 2,
        "capacity": capacities + [each + 2e3 for each in capacities],
        "power": [2500] * 6,
    }
    pump = HeatPump(heating={"table": table} | given)
    size = size or 2  # twice the table's unit, rated at its lowest flow
    found = [pump.step(1, inlet_temperature=0, mass_flow=size * flow).heating_capacity for flow in flows]
    assert found == pytest.approx(size * np.array(capacities), rel=1e-3)


@pytest.mark.parametrize(("flow", "enough"), [("mass_flow", 0.54 / 3), ("load_flow", 0.65 / 2)])
@pytest.mark.parametrize("side", ["heating_load", "cooling_load"])
def test_a_starved_heat_pump_gives_what_its_flow_can_carry(flow, enough, side):
    pump = HeatPump(**RATED)
    out = pump.step(600, inlet_temperature=12.0, **{flow: 0.02, side: 1e4})
    limit = HeatPump(**RATED).step(600, inlet_temperature=12.0, **{flow: enough, side: 1e5})
    name = "outlet_temperature" if flow == "mass_flow" else "supply_temperature"
    assert getattr(out, name) == pytest.approx(getattr(limit, name))
    assert not limit.hours_outside_range
    assert out.unmet_heating + out.unmet_cooling > 8e3 and out.hours_outside_range
    assert "far below the rated" in pump.warnings["starved"]


def test_a_heating_power_beside_the_input_is_not_taken_for_it(tmp_path):
    text = "EWT,Total capacity [kW],Heating power [kW],Power input [kW]\n0,9,9,2.4\n20,13,13,2.6\n"
    assert load(tmp_path, text).parameters.heating.table.power == (2400, 2600)


def test_chilled_water_that_would_freeze_draws_a_warning():
    pump = HeatPump(**RATED, kind="water_to_water")
    pump.step(600, inlet_temperature=20.0, cooling_load=1e4)
    assert "chilled" not in pump.warnings
    pump.step(600, inlet_temperature=20.0, cooling_load=1e4, cooling_return_temperature=2.0)
    assert "below 0 degC" in pump.warnings["chilled"]

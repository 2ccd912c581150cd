import numpy as np
import pytest

from gshp_fmi import Borefield, InputError, read_state, write_state
from gshp_fmi.durations import YEAR
from validation.borefield import BOREHOLE, FIELD, KINDS, one_borehole

DAY = 86400.0
DRIVES = ("heat_rate", "inlet_temperature")


def random_steps(seed, drive, count=60):
    """Any length of step, and flows from none to reversed."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        flow = random.choice([0.0, 1e-7, 0.02, 0.3, -0.3])
        value = (
            random.uniform(-3e4, 3e4) * min(abs(flow), 0.1) if drive == "heat_rate" else random.uniform(0, 35)
        )
        yield (
            random.choice([1.0, 172.8, 3600.0, 3600.0, DAY, random.uniform(0.1, 5e3)]),
            {drive: value, "mass_flow": flow},
        )


@pytest.mark.parametrize(
    ("drive", "values", "tolerance"),
    [("heat_rate", (-5e4, 3e4), 0.002), ("inlet_temperature", (0.0, 25.0), 0.01)],
)
def test_any_step_length_gives_the_same(drive, values, tolerance):
    uneven = np.diff(np.sort([0, DAY, *np.random.default_rng(1).uniform(0, DAY, 40)]))
    ends = []
    for steps in ([1.0] * 86400, [172.8] * 500, [3600.0] * 24, [DAY], uneven):
        model = Borefield(FIELD, drive=drive)
        for value in values:
            for dt in steps:
                out = model.step(dt, **{drive: value}, mass_flow=6.0)
        ends.append((out.outlet_temperature, out.wall_temperature))
    assert np.ptp(ends, axis=0).max() < tolerance * (1 if drive == "heat_rate" else 3)


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("kind", KINDS)
def test_energy_closes_and_outputs_stay_bounded(kind, drive):
    model, passed = one_borehole(kind, drive=drive), 0.0
    for dt, inputs in random_steps(2, drive):
        out = model.step(dt, **inputs)
        passed += out.heat_rate * dt
        low, high = (-0.1, 35.1) if drive == "inlet_temperature" else (-25, 45)
        assert low < out.outlet_temperature < high
        assert out.pressure_drop >= 0
    account = model.energy()
    assert account.error < 1e-9
    assert account.stored == pytest.approx(passed, abs=1e-9 * (account.entered + account.left))


@pytest.mark.parametrize("kind", KINDS)
def test_injection_never_cools_the_outlet_below_its_start(kind):
    for seed in range(3):
        model = one_borehole(kind)
        for dt, inputs in random_steps(seed, "heat_rate", 40):
            out = model.step(dt, heat_rate=max(inputs["heat_rate"], 0.0), mass_flow=inputs["mass_flow"])
            assert out.outlet_temperature > 9.0 - 1e-9
    first_hour = one_borehole(kind).simulate(10.0, {"heat_rate": np.full(360, 3e3), "mass_flow": 0.03})
    assert first_hour["outlet_temperature"].min() > 9.0 - 1e-9


def test_a_front_takes_the_transit_time():
    """With pipes that insulate, half of a step in the inlet arrives after volume / flow."""
    pipe = BOREHOLE["pipe"] | {"conductivity": 0.001}
    model = one_borehole("single U", drive="inlet_temperature", borehole=BOREHOLE | {"pipe": pipe})
    transit = 200 * np.pi * 0.0137**2 * float(model.parameters.fluid.table().at(9.0).density) / 0.03
    outlet = model.simulate(transit / 100, {"inlet_temperature": np.full(300, 39.0), "mass_flow": 0.03})[
        "outlet_temperature"
    ]
    arrived = (outlet - 9) / (outlet[-1] - 9)
    assert arrived[39] < 0.002
    assert np.searchsorted(arrived, 0.5) + 1 == pytest.approx(100, abs=5)


def test_reversed_flow_mirrors_a_u_tube_and_swaps_a_coaxial_inlet():
    def outlet(kind, flow):
        return one_borehole(kind).simulate(60.0, {"heat_rate": np.full(90, 3e3), "mass_flow": flow})[
            "outlet_temperature"
        ]

    assert outlet("single U", -0.2) == pytest.approx(outlet("single U", 0.2), abs=1e-9)
    assert outlet("coaxial, down the annulus", -0.2) == pytest.approx(
        outlet("coaxial, down the centre", 0.2), abs=1e-9
    )


def test_the_two_drives_agree():
    field = FIELD | {"fluid": FIELD["fluid"] | {"specific_heat": 3880}}
    inputs = {"inlet_temperature": np.full(2000, -2.0), "mass_flow": 6.0}
    heat = Borefield(field, drive="inlet_temperature").simulate(10.0, inputs)["heat_rate"]
    by_heat = Borefield(field).simulate(10.0, {"heat_rate": heat, "mass_flow": 6.0})
    assert by_heat["inlet_temperature"][360:] == pytest.approx(-2.0, abs=0.01)


@pytest.mark.parametrize(("drive", "value"), [("heat_rate", 2e5), ("inlet_temperature", 45.0)])
def test_the_specific_heat_follows_the_fluid(drive, value):
    model = Borefield(FIELD, drive=drive)
    model.step(DAY, **{drive: value}, mass_flow=6.0)
    out = [model.step(10.0, **{drive: value}, mass_flow=6.0) for _ in range(100)][-1]
    specific_heat = model.parameters.fluid.table().at(out.mean_fluid_temperature).specific_heat
    spread = out.inlet_temperature - out.outlet_temperature
    assert out.heat_rate == pytest.approx(6 * specific_heat * spread, rel=1e-3)


def test_heat_with_no_flow_is_kept_and_warned_of():
    model = Borefield(FIELD)
    out = model.step(600.0, heat_rate=2e4, mass_flow=0.0)
    assert 9 < out.outlet_temperature == out.inlet_temperature < 12
    assert model.energy().stored == pytest.approx(2e4 * 600)
    assert "more than mass_flow" in model.warnings["standing"]


def test_a_cold_fluid_turns_laminar_smoothly():
    """Rising viscosity raises the resistance, with no jump on the way."""
    heats = np.linspace(-2e4, -9e4, 141)
    model = Borefield(FIELD)
    start, resistances = model.get_state(), []
    for heat in heats:
        model.set_state(start)
        out = model.step(2 * DAY, heat_rate=heat, mass_flow=6.0)
        resistances.append((out.mean_fluid_temperature - out.wall_temperature) / (heat / 2000))
    assert resistances[-1] > resistances[0] + 0.06
    assert np.abs(np.diff(resistances)).max() < 0.003
    assert "freezing" in model.warnings["cold"]


def test_pressure_drop_and_pump_power():
    water = {"name": "water", "temperature": 20.0}
    model = one_borehole("single U", fluid=water, pump={"efficiency": 0.4, "header_loss": 1e4})
    for flow, friction in ((0.02, lambda re: 64 / re), (0.5, lambda re: 0.316 * re**-0.25)):
        speed = flow / (998.2 * np.pi * 0.0137**2)
        expected = (
            friction(998.2 * speed * 0.0274 / 1.002e-3) * 200 / 0.0274 * 998.2 * speed**2 / 2 + 1e4 * flow**2
        )
        out = model.step(60.0, heat_rate=0.0, mass_flow=flow)
        assert out.pressure_drop == pytest.approx(expected, rel=0.02)
        assert out.pump_power == pytest.approx(out.pressure_drop * flow / 998.2 / 0.4, rel=1e-3)


def test_an_imposed_resistance_is_the_effective_one():
    for kind in KINDS:
        model = one_borehole(kind, borehole=BOREHOLE | KINDS[kind] | {"resistance": 0.1})
        for flow in (0.2, 1.0):
            out = model.step(YEAR, heat_rate=3000.0, mass_flow=flow)
            assert (out.mean_fluid_temperature - out.wall_temperature) / 30 == pytest.approx(0.1, rel=0.005)


@pytest.mark.parametrize(
    "fluid", [FIELD["fluid"], {"name": "water"}, {"name": "ethanol", "concentration": 0.2}]
)
def test_the_whole_series_path_gives_the_stepped_answer(fluid):
    random = np.random.default_rng(4)
    heat, flow = random.uniform(-9e4, 9e4, 3700), np.repeat([6.0, 2.0, 0.0, -5.0], [1300, 100, 1100, 1200])
    heat[flow == 0] = 0
    whole, stepped = Borefield(FIELD, fluid=fluid), Borefield(FIELD, fluid=fluid)
    series = whole.simulate(1800.0, {"heat_rate": heat, "mass_flow": flow})
    rows = [stepped.step(1800.0, heat_rate=q, mass_flow=m) for q, m in zip(heat, flow, strict=True)]
    assert np.column_stack(list(series.values())) == pytest.approx(np.array(rows), rel=1e-9, abs=1e-8)
    assert whole.vector[:-2] == pytest.approx(stepped.vector[:-2], rel=1e-8, abs=1e-8)
    assert whole.energy().error < 1e-9
    assert whole.warnings == stepped.warnings


@pytest.mark.parametrize("drive", DRIVES)
def test_a_restored_model_repeats_itself_to_the_bit(drive, tmp_path):
    model, steps = one_borehole("single U", drive=drive), list(random_steps(5, drive))
    for dt, inputs in steps[:30]:
        model.step(dt, **inputs)
    write_state(tmp_path / "state.npz", model.get_state())
    other = one_borehole("single U", drive=drive)
    other.set_state(read_state(tmp_path / "state.npz"))
    assert [other.step(dt, **each) for dt, each in steps[30:]] == [
        model.step(dt, **each) for dt, each in steps[30:]
    ]


def test_twenty_years_and_a_restored_year_are_twenty_one():
    year = 3e4 * np.sin(np.arange(8760) / 1394.2) - 4e3
    straight = Borefield(FIELD).simulate(3600.0, {"heat_rate": np.tile(year, 21), "mass_flow": 6.0})
    aged, restored = Borefield(FIELD), Borefield(FIELD)
    aged.simulate(3600.0, {"heat_rate": np.tile(year, 20), "mass_flow": 6.0})
    restored.set_state(aged.get_state())
    last = restored.simulate(3600.0, {"heat_rate": year, "mass_flow": 6.0})
    assert last["outlet_temperature"] == pytest.approx(straight["outlet_temperature"][-8760:], abs=1e-9)


def test_a_state_suits_either_drive_and_no_other_field():
    state = Borefield(FIELD).get_state()
    Borefield(FIELD, drive="inlet_temperature").set_state(state)
    with pytest.raises(InputError, match="borehole.length was 100.0 and is 90.0"):
        Borefield(FIELD, borehole=BOREHOLE | {"length": 90}).set_state(state)


@pytest.mark.parametrize(("length", "radius"), [(1.0, 0.076), (12.0, 0.4), (2500.0, 0.076)])
def test_stubby_and_deep_boreholes_warm_steadily(length, radius):
    model = Borefield(FIELD, borehole=BOREHOLE | {"length": length, "radius": radius})
    times = np.geomspace(600, 100 * YEAR, 60)
    wall = model.simulate(np.diff(times, prepend=0), {"heat_rate": 100 * length, "mass_flow": 10.0})[
        "wall_temperature"
    ]
    assert np.diff(wall).min() > -1e-3
    assert wall[-1] > 9.5

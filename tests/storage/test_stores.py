"""What every store has to do, whatever is inside it."""

from functools import cache

import numpy as np
import pytest

from gshp_fmi.errors import InputError, RunError
from gshp_fmi.systems.model_types import built_in
from validation.stores import STORES, random_run, step_effect


@cache
def prepared(name):
    return built_in(STORES[name].kind)(STORES[name].parameters).prepared


def build(name, drive="inlet_temperature", **changes):
    store = STORES[name]
    return built_in(store.kind)(store.parameters | changes, prepared(name), drive=drive)


every_store = pytest.mark.parametrize("name", STORES)
both_drives = pytest.mark.parametrize("drive", ["inlet_temperature", "heat_rate"])


@every_store
@both_drives
def test_energy_closes_and_the_charge_stays_in_bounds(name, drive):
    model = build(name, drive)
    dt, out = random_run(model, STORES[name], 60)
    assert model.energy().error < 1e-9
    assert 0 <= out["state_of_charge"].min() < out["state_of_charge"].max() <= 1
    if "resolved" not in name:  # whose account holds the ground too
        net = out["heat_rate"] + out["heat_gain"] - out["heat_loss"] - out.get("draw_heat", 0)
        assert net @ dt == pytest.approx(model.energy().stored, abs=1e-9 * np.abs(net) @ dt)


@every_store
@both_drives
def test_a_restored_state_repeats_bit_for_bit(name, drive):
    model, other = build(name, drive), build(name, drive)
    random_run(model, STORES[name], 10, seed=1)
    saved = model.get_state()
    first = random_run(model, STORES[name], 10, seed=2)[1]
    for each in (model, other):
        each.set_state(saved)
        again = random_run(each, STORES[name], 10, seed=2)[1]
        assert all(np.array_equal(first[key], again[key]) for key in first)


@every_store
def test_either_drive_gives_the_same_store(name):
    store, by_inlet, by_heat = STORES[name], build(name), build(name, "heat_rate")
    for inlet in (store.cold, store.hot):
        by_inlet.step(1800, inlet_temperature=inlet, mass_flow=store.flow)
        by_heat.set_state(by_inlet.get_state())
        one = by_inlet.step(1, inlet_temperature=inlet, mass_flow=store.flow)
        two = by_heat.step(1, heat_rate=one.heat_rate, mass_flow=store.flow)
        assert two.inlet_temperature == pytest.approx(inlet, abs=0.02)
        assert two.outlet_temperature == pytest.approx(one.outlet_temperature, abs=0.02)


@every_store
@pytest.mark.parametrize("flow", [0.0, 1e-300, 1e-8, -1e-5, 1e3])
def test_any_flow_keeps_the_outlet_between_the_temperatures_given(name, flow):
    store, model = STORES[name], build(name)
    for inlet in (store.cold, store.hot, store.cold):
        out = model.step(900, inlet_temperature=inlet, mass_flow=flow)
        assert store.cold - 1e-3 <= out.outlet_temperature <= store.hot + 1e-3
        assert abs(out.heat_rate) <= 4300 * abs(flow) * (store.hot - store.cold)
    assert model.energy().error < 1e-6


@every_store
def test_hours_give_what_minutes_give(name):
    store = STORES[name]
    outlet, charge, heat = step_effect(store)
    assert outlet < 0.05 * (store.hot - store.cold)
    assert charge < 0.01
    assert heat < 0.04


@every_store
def test_heat_without_flow_is_kept_and_warned_of(name):
    model = build(name, "heat_rate")
    out = model.step(600, heat_rate=300.0, mass_flow=0.0)
    assert out.inlet_temperature == pytest.approx(out.outlet_temperature, abs=0.5)
    assert model.energy().entered >= 300 * 600 * (1 - 1e-12)
    assert model.energy().error < 1e-6
    assert "standing" in model.warnings


@every_store
def test_nothing_switches_at_full_or_empty(name):
    store, model = STORES[name], build(name)
    if store.kind == "ground_store":
        model = built_in(store.kind)(store.parameters | {"volume": 0.3, "height": 0.6})
    ends = []
    for inlet in (store.cold, store.hot):
        out = model.simulate(np.full(60, 3600.0), {"inlet_temperature": inlet, "mass_flow": store.flow})
        ends.append(out["state_of_charge"][-1])
        for port, noise in (("state_of_charge", 1e-9), ("heat_rate", 1e-2), ("outlet_temperature", 1e-4)):
            change = np.diff(out[port][30:])
            signs = np.sign(change[np.abs(change) > noise])
            assert np.count_nonzero(np.diff(signs)) <= 1, port
    assert sorted(ends) == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.parametrize("name", ["ice, melted inside", "mixed tank", "spheres", "lumped ground"])
def test_heat_far_past_empty_warns_and_then_stops_the_run(name):
    store, model = STORES[name], build(name, "heat_rate")
    with pytest.raises(RunError, match="cannot give that much heat"):
        model.simulate(np.full(5000, 3600.0), {"heat_rate": -3 * store.heat, "mass_flow": store.flow})
    assert "frozen" in model.warnings


def test_a_flow_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match=r"mass_flow = 1e\+06"):
        build("mixed tank").step(60, inlet_temperature=20, mass_flow=1e6)

import math

import numpy as np
import pytest
from scipy.special import gammainc

from gshp_fmi.errors import InputError
from gshp_fmi.storage.water_tank import WaterTank
from validation.stores import STORES, random_run

TANK = {"volume": 0.3, "conductivity": 0, "fluid": {"density": 1000, "specific_heat": 4000}}


@pytest.mark.parametrize("layers", [1, 4, 30])
@pytest.mark.parametrize(("inlet", "flow"), [(60, 0.1), (5, -0.1)])
def test_a_stable_front_passes_as_through_tanks_in_series(layers, inlet, flow):
    time = 600.0 * np.arange(1, 13)
    out = WaterTank(TANK, layers=layers).simulate(
        np.full(12, 600.0), {"inlet_temperature": inlet, "mass_flow": flow}
    )
    assert out["outlet_temperature"] == pytest.approx(
        20 + (inlet - 20) * gammainc(layers, layers * time / 3000)
    )


def test_a_draw_takes_the_top_water_and_reports_its_heat():
    tank = WaterTank(TANK, layers=20, initial_temperature=55)
    out = tank.step(600, inlet_temperature=0, mass_flow=0, draw_flow=0.1, mains_temperature=8)
    assert out.draw_heat == pytest.approx(0.1 * 4000 * 47)
    assert out.top_temperature == pytest.approx(55)
    assert out.bottom_temperature == pytest.approx(8 + 47 * math.exp(-4))


def test_a_heater_warms_only_the_water_above_it():
    tank = WaterTank(TANK, layers=10, gain_height=0.5)
    out = tank.step(3600, inlet_temperature=0, mass_flow=0, heat_gain=3000)
    assert out.top_temperature == pytest.approx(20 + 3000 * 3600 / (150 * 4000))
    assert out.bottom_temperature == pytest.approx(20)


def test_cold_water_at_the_top_sinks_and_mixes_the_tank():
    out = WaterTank(TANK, layers=10).step(3000, inlet_temperature=5, mass_flow=0.1)
    assert out.top_temperature == pytest.approx(out.bottom_temperature)
    assert out.store_temperature == pytest.approx(5 + 15 / math.e, abs=0.1)


@pytest.mark.parametrize("drive", ["inlet_temperature", "heat_rate"])
def test_a_mixed_tank_is_a_layered_one_that_conducts_without_limit(drive):
    given = TANK | {
        "coil": {"conductance": 300, "top": 1},
        "loss_conductance": 5,
        "height": 0.1,
        "drive": drive,
    }
    mixed, layered = (
        random_run(WaterTank(given, layers=layers, conductivity=1e4), STORES["tank with a coil"], 40)[1]
        for layers in (1, 3)
    )
    for port in ("store_temperature", "outlet_temperature"):
        assert layered[port] == pytest.approx(mixed[port], abs=0.02)


def test_a_negative_draw_and_an_upside_down_coil_are_refused():
    with pytest.raises(InputError, match="draw_flow = -1"):
        WaterTank(TANK).step(60, inlet_temperature=20, mass_flow=0, draw_flow=-1)
    with pytest.raises(InputError, match="coil: top = 0.5 has to lie above bottom = 0.8"):
        WaterTank(TANK, coil={"conductance": 100, "bottom": 0.8})


def test_a_top_that_would_boil_draws_a_warning():
    tank = WaterTank(volume=0.3, layers=12, coil={"conductance": 500.0, "top": 0.4}, gain_height=0.6)
    tank.step(8 * 3600, inlet_temperature=20.0, mass_flow=0.0, heat_gain=3e3)
    assert "does not boil" in tank.warnings["hot"]

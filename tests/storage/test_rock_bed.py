import numpy as np
import pytest

from gshp_fmi.storage.rock_bed import RockBed
from validation.store_solutions import schumann


@pytest.mark.parametrize(("units", "tolerance"), [(2, 0.002), (10, 0.002), (50, 0.005)])
@pytest.mark.parametrize(("dt", "flow"), [(60.0, 0.5), (3600.0, -0.5)])
def test_the_outlet_follows_schumanns_solution(units, tolerance, dt, flow):
    assert schumann(units, dt, flow) < tolerance


def test_reversed_air_gets_back_the_heat_that_went_in_last():
    bed = RockBed(volume=10)
    bed.step(3 * 3600, inlet_temperature=40, mass_flow=0.5)
    charged = bed.get_state()
    back = bed.step(60, inlet_temperature=20, mass_flow=-0.5)
    bed.set_state(charged)
    onward = bed.step(60, inlet_temperature=20, mass_flow=0.5)
    assert back.outlet_temperature > 39
    assert onward.outlet_temperature < 21
    assert back.pressure_drop == onward.pressure_drop


def test_the_correlations_give_the_values_worked_by_hand():
    bed = RockBed(volume=10, length=2, rock_diameter=0.025)
    film = 650 * 4**0.7
    biot = film * 0.025 / (6 * 0.6) * 0.0125 / 2.5
    assert bed.transfer_units(0.5) == pytest.approx(film * 10 / 503 / (1 + biot / 5))
    speed = 0.1 / 1.2
    ergun = 150 * 1.82e-5 * 0.36 * speed / 0.025**2 + 1.75 * 1.2 * 0.6 * speed**2 / 0.025
    assert bed.step(60, inlet_temperature=20, mass_flow=0.5).pressure_drop == pytest.approx(
        2 * ergun / 0.4**3
    )


def test_a_bed_at_rest_cools_exponentially():
    bed = RockBed(volume=10, loss_conductance=50, initial_temperature=40)
    out = bed.step(86400, inlet_temperature=0, mass_flow=0, ambient_temperature=10)
    assert out.store_temperature == pytest.approx(10 + 30 * np.exp(-50 * 86400 / 13.2e6))

import numpy as np
import pytest

from gshp_fmi.ground.water.pond import Pond
from gshp_fmi.ground.water.surface import WaterSurface, surface_gain
from validation.water import ENERGYPLUS_SURFACE, POND, energyplus_pond, pond_differences

DAY = 86400.0
SEALED = POND | {"ground": {"conductivity": 0.0, "temperature": 10.0}}
STILL = {"wind_speed": 0.0, "solar_irradiance": 0.0}


def convection_only(film):
    return {"film_coefficient": film, "evaporation": 0.0, "emissivity": 0.0}


def test_the_surface_by_hand():
    # Air at 20 degC and 50 % has a dew point of 9.3 degC, so a clear sky's emissivity is 0.813.
    flux, slope = surface_gain(WaterSurface(), 20.0, 4.0, 500.0, 50.0, 0.0)(25.0, False)
    radiation = 0.96 * 5.67e-8 * (0.813 * 293.15**4 - 298.15**4)
    assert flux == pytest.approx(465 + radiation - 8.8 * 5 - 8.8 * 0.01665 * (3162 - 1167), abs=0.5)
    assert slope == pytest.approx(5.77 + 8.8 + 8.8 * 0.01665 * 188.5, rel=0.01)


def test_the_water_relaxes_exponentially():
    pond = Pond(SEALED, surface=convection_only(20.0))
    out = pond.step(5 * DAY, heat_rate=4e4, mass_flow=6.0, air_temperature=20.0, **STILL)
    assert out.pond_temperature == pytest.approx(22 - 12 * np.exp(-20 * 5 * DAY / (4.18e6 * 2.5)), abs=1e-6)


def test_the_cover_grows_as_stefan_found_and_melts_again():
    pond = Pond(SEALED, temperature=0.0, surface=convection_only(20.0))
    out = pond.step(30 * DAY, heat_rate=0.0, mass_flow=0.0, air_temperature=-15.0, **STILL)
    assert out.ice_thickness == pytest.approx(
        np.sqrt(0.11**2 + 2 * 2.2 * 15 * 30 * DAY / 3.06e8) - 0.11, rel=3e-3
    )
    out = pond.step(60 * DAY, heat_rate=0.0, mass_flow=0.0, air_temperature=15.0, **STILL)
    assert out.ice_thickness == 0
    assert 14 < out.pond_temperature < 15


def test_a_sleeve_of_ice_holds_the_heat_taken_and_adds_its_resistance():
    pond = Pond(SEALED, temperature=0.0, surface=convection_only(0.0))
    out = pond.simulate(
        [1.0, 2 * DAY], {"heat_rate": -21e3, "mass_flow": 20.0, "air_temperature": 0, **STILL}
    )
    radius = np.sqrt(0.0167**2 + 10 * 2 * DAY / (np.pi * 3.06e8))
    assert out["coil_ice_thickness"][1] == pytest.approx(radius - 0.0167, rel=1e-4)
    drop = -np.diff(out["mean_fluid_temperature"])[0]
    assert drop == pytest.approx(10 * np.log(radius / 0.0167) / (2 * np.pi * 2.2), rel=0.02)
    assert "sleeve" in pond.warnings


def test_the_pond_agrees_with_that_of_energyplus():
    gaps = pond_differences(energyplus_pond(6, 20, 0.8), surface=ENERGYPLUS_SURFACE)
    assert gaps["pond_temperature"][0] < 0.3
    assert gaps["inlet_temperature"][0] < 0.3

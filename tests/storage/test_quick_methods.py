"""The worked examples and table 7 of Kani (1989)."""

import math

import pytest

from gshp_fmi.errors import InputError
from gshp_fmi.storage import quick_methods as quick
from gshp_fmi.studies.economics import Economics, simple_payback
from validation.quick_methods import TABLE_7

GJ, KWH = 1e9, 3.6e6


@pytest.mark.parametrize("row", TABLE_7, ids=lambda row: f"{row[0]} {row[1]}")
def test_table_7(row):
    """The table rounds capacities to 0.5 kW, volumes to 1 m3 and conductances to 50 W/K."""
    _, _, factor, design, load, capacity, volume, conductance = row
    assert quick.heat_pump_capacity(design * 1e3) == pytest.approx(capacity * 1e3, abs=250)
    assert quick.ground_store_volume(load * GJ, factor) == pytest.approx(volume, abs=0.55)
    assert quick.ground_store_conductance(capacity * 1e3) == pytest.approx(conductance, abs=50)


def test_climate_factor_of_ottawa():
    assert quick.climate_factor([300, 500, 850, 973, 800, 647, 350]) == pytest.approx(0.22, abs=5e-4)


def test_a_wetter_store_is_smaller_by_its_water():
    assert quick.ground_store_volume(108 * GJ, water_fraction=0.88) * 2 == quick.ground_store_volume(108 * GJ)


@pytest.mark.parametrize(
    ("volume", "conductance", "cost"), [(4, 500, 825), (10, 700, 1000), (20, 1000, 1250)]
)
def test_ground_store_cost(volume, conductance, cost):
    assert quick.ground_store_cost(volume, conductance) == pytest.approx(cost, abs=12.5)


def test_hot_water_credit():
    assert quick.hot_water_net_cop(19 * GJ, 0, 80 * GJ) == pytest.approx(3.5, abs=0.051)
    assert quick.hot_water_net_cop(19 * GJ, 1e4 * GJ, 80 * GJ) == pytest.approx(1.2, abs=0.01)
    assert quick.hot_water_net_cop(5000 * KWH, 0, GJ, standby=175 * KWH) == pytest.approx(3.4, abs=0.05)
    assert quick.hot_water_net_cop(19 * GJ, 90 * GJ, 58.2 / 0.59 * GJ) == pytest.approx(2.1, abs=0.05)
    assert quick.energy_credit(5000 * KWH, 2.6) == pytest.approx(3075 * KWH, rel=1e-3)
    assert quick.energy_credit(19 * GJ, 3.75) == pytest.approx(14.0 * GJ, abs=0.1 * GJ)


def test_ice_system_credit():
    """The report writes 72.5 GJ for 40 GJ x 2.2 / 1.2 = 73.3 GJ, which is 1.1 % of its first example."""
    assert quick.ice_system_heat(55.7 * GJ) == pytest.approx(48.7 * GJ, rel=0.0125)
    assert quick.ice_system_heat(15480 * KWH) == pytest.approx(13600 * KWH, rel=0.01)
    assert quick.ice_system_credit(17920 * KWH, 2440 * KWH) == pytest.approx(9860 * KWH, rel=0.01)
    assert quick.ice_system_heat(20 * GJ) == 20 * GJ


def test_temperature_swing():
    """The report's 4.3 K is from the straight-line form, which is 3 % high at t / t* = 0.066."""
    bare, rocks = (quick.temperature_swing(172, mass * 3600, 13e3, 10, 5 * 3600) for mass in (9100, 13000))
    assert bare == pytest.approx(5.75, rel=0.03)
    assert rocks == pytest.approx(4.3, rel=0.03)
    assert quick.temperature_swing(172, 1e3, 13e3, 10, 5 * 3600) == pytest.approx(13e3 / 172 - 10)


@pytest.mark.parametrize(
    ("energy", "extra", "years", "total"), [(70.8, 1350, 1.9, 7015), (50.1, 2550, 2.4, 6560)]
)
def test_payback_and_five_year_cost(energy, extra, years, total):
    """The two integrated systems in the NBC house: tables 10 and 12 from tables 5 and 8."""
    prices = Economics(electricity_price=16 / GJ * KWH, life=5)
    base, own = prices.annual_cost((107.6 + 9.1) * GJ), prices.annual_cost(energy * GJ)
    assert simple_payback(extra, base - own) == pytest.approx(years, abs=0.07)
    assert prices.life_cycle_cost(extra, own) == pytest.approx(total, abs=5)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: quick.ground_store_volume(-1.0), "heating_load"),
        (lambda: quick.ground_store_volume(math.nan), "heating_load"),
        (lambda: quick.ground_store_volume(GJ, 22), "climate_factor"),
        (lambda: quick.ground_store_conductance(5e3, cop=0.5), "cop"),
        (lambda: quick.ice_system_credit(GJ, 2 * GJ), "preheat"),
        (lambda: quick.temperature_swing(0, 1e6, 1e3, 10, 3600), "heat_loss"),
        (lambda: quick.climate_factor([900] * 12), "monthly_degree_days"),
    ],
)
def test_bad_values_are_named(call, name):
    with pytest.raises(InputError, match=name):
        call()

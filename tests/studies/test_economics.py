import numpy as np
import pytest

from gshp_fmi.errors import InputError
from gshp_fmi.studies.economics import Economics, internal_rate_of_return, net_present_value, simple_payback

KWH = 3.6e6


def test_cost_and_emissions_by_hand():
    economics = Economics(
        electricity_price=0.12, fuel_price=0.05, electricity_emissions=0.4, fuel_emissions=0.18
    )
    assert economics.annual_cost(1000 * KWH, 2000 * KWH) == pytest.approx(220)
    assert economics.emissions(1000 * KWH, 2000 * KWH) == pytest.approx(760)


def test_no_price_or_factor_is_invented():
    with pytest.raises(InputError, match="electricity_price is missing"):
        Economics.parse({}, "economics")
    economics = Economics(electricity_price=0.1, electricity_emissions=0.4)
    assert economics.annual_cost(KWH, 0) == pytest.approx(0.1)
    assert economics.emissions(KWH, 0) == pytest.approx(0.4)
    assert economics.emissions(KWH, KWH) is None
    assert Economics(electricity_price=0.1).emissions(0, 0) is None
    with pytest.raises(InputError, match="fuel_price is missing"):
        economics.annual_cost(KWH, KWH)


def test_life_cycle_cost_follows_the_annuity_tables():
    level = Economics(electricity_price=0.1, discount_rate=0.08, life=20)
    assert level.life_cycle_cost(500, 100) == pytest.approx(500 + 981.81, abs=0.01)
    assert level.changed({"escalation": 0.08}).life_cycle_cost(500, 100) == pytest.approx(2500)


@pytest.mark.parametrize(
    ("cost", "saving", "years"), [(1000, 250, 4), (-5, 250, 0), (0, 0, 0), (1000, 0, None), (-5, -1, None)]
)
def test_simple_payback(cost, saving, years):
    assert simple_payback(cost, saving) == years


def test_worth_by_hand():
    assert net_present_value(100, 60, 2, 0.1) == pytest.approx(60 / 1.1 + 60 / 1.21 - 100)
    assert internal_rate_of_return(100, 60, 2) == pytest.approx(0.130662, abs=1e-6)
    assert internal_rate_of_return(100, -60, 2) is None
    assert internal_rate_of_return(0, 60, 2) is None


def test_the_rate_of_return_zeroes_the_net_present_value():
    random = np.random.default_rng(1)
    for _ in range(200):
        cost, saving = 10 ** random.uniform(0, 6, 2)
        life, escalation = int(random.integers(1, 201)), random.uniform(-0.1, 0.1)
        rate = internal_rate_of_return(cost, saving, life, escalation)
        assert net_present_value(cost, saving, life, rate, escalation) == pytest.approx(0, abs=1e-7 * cost)

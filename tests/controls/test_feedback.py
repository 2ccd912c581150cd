import math

import pytest

from gshp_fmi.controls.feedback import ProportionalIntegral, TwoPosition
from gshp_fmi.controls.schedules import Occupancy, Reset
from gshp_fmi.errors import InputError


def test_two_position_control_keeps_its_band_and_its_times():
    switch = TwoPosition(band=1, minimum_on=300, minimum_off=60)
    assert switch.switch(0, 0, 0.4, 10) == (0, 0)
    assert switch.switch(0, 0, 0.5, 10) == (1, 310)
    assert switch.switch(1, 310, -3, 309) == (1, 310)
    assert switch.switch(1, 310, -0.4, 310) == (1, 310)
    assert switch.switch(1, 310, -0.5, 310) == (0, 370)


def test_pi_control_integrates_and_does_not_wind_up():
    gains, stored = ProportionalIntegral(proportional=0.2, integral=2e-4), 0.0
    for _ in range(100):
        stored = gains.integrate(stored, gains.output(1.0, stored, 10, 0), 10)
    assert stored == pytest.approx(2e-4 * 1000, rel=1e-4)
    stored = gains.integrate(stored, gains.output(50.0, stored, 10, 0), 1e3)
    assert stored == pytest.approx(1 - 0.8 / math.e, rel=1e-4)
    assert gains.output(-0.5, gains.integrate(stored, 1.0, 1e9), 0, 0) == pytest.approx(0.9)


def test_occupancy_follows_the_week():
    hours = Occupancy(start=8, end=17.5, days=5, clock=4 * 24)
    assert hours.at(0) == (False, 8 * 3600)
    assert hours.at(8 * 3600) == (True, 17.5 * 3600)
    assert [hours.at((24 * day + 9) * 3600)[0] for day in range(4)] == [True, False, False, True]


def test_a_reset_is_linear_and_then_level():
    reset = Reset(load=[10, 20], temperature=[8, 4])
    assert [reset.at(load) for load in (0, 15, 30)] == [8, 6, 4]
    with pytest.raises(InputError, match="must rise"):
        Reset.parse({"load": [2, 1], "temperature": [1, 1]})

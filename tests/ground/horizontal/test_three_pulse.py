from functools import partial

import numpy as np
import pytest

from gshp_fmi.errors import InputError
from gshp_fmi.ground.horizontal import three_pulse
from gshp_fmi.ground.horizontal.loops import Trench
from gshp_fmi.ground.horizontal.responses import line_response, ring_response

PULSES = three_pulse.Pulses(-1500.0, -2500.0, -3200.0)
DIFFUSIVITY = 2.5 / 2.8e6


def test_a_trench_of_the_sized_length_ends_at_the_design_outlet():
    response = partial(line_response, diffusivity=DIFFUSIVITY, radius=0.016, positions=[(0, 2)], length=250)
    resistance = three_pulse.pipe_resistance(0.016, 0.0131, 0.4, 3.66 * 0.5 / 0.0262)
    rise = three_pulse.temperature_rise(PULSES, response, 2.5, resistance)
    length = three_pulse.pipe_length(rise, -14.0, -5.0, PULSES.peak, 4000.0)
    assert three_pulse.outlet_temperature(rise, length, -5.0, PULSES.peak, 4000.0) == pytest.approx(-14)
    model = Trench(
        ground={"conductivity": 2.5, "heat_capacity": 2.8e6},
        surface={"mean_temperature": -5},
        fluid={"specific_heat": 4000, "viscosity": 0.1, "conductivity": 0.5},
        length=length,
        depth=2,
    )
    steps = [PULSES.annual_duration, PULSES.monthly_duration, *[PULSES.peak_duration / 12] * 12]
    out = model.simulate(
        steps, {"heat_rate": [PULSES.annual, PULSES.monthly, *[PULSES.peak] * 12], "mass_flow": 1}
    )
    assert out["outlet_temperature"][-1] == pytest.approx(-14, abs=0.1)


@pytest.mark.parametrize("upright", [False, True])
def test_a_lone_deep_ring_has_the_resistance_of_a_torus(upright):
    coil = {"diameter": 0.8, "pitch": 1.0, "depth": 20.0, "length": 1.0, "upright": upright}
    exact = np.log(8 * 0.4 / 0.016) / (2 * np.pi) - 0.4 / (4 * 20)
    assert ring_response(np.inf, DIFFUSIVITY, 0.016, **coil) == pytest.approx(exact, rel=1e-3)


def test_a_slinky_needs_less_trench_and_more_pipe_than_a_straight_loop():
    def needed(response):
        rise = three_pulse.temperature_rise(PULSES, response, 2.5, 0.2)
        return three_pulse.pipe_length(rise, -14.0, -9.0, PULSES.peak, 2200.0)

    def coiled(length):
        coil = {"diameter": 0.8, "pitch": 0.4, "depth": 2.0, "length": length}
        return needed(partial(ring_response, diffusivity=DIFFUSIVITY, radius=0.0134, **coil))

    trench = three_pulse.trench_length(coiled, 2 * np.pi)
    straight = needed(partial(line_response, diffusivity=DIFFUSIVITY, radius=0.0134, positions=[(0, 2)]))
    print(f"Straight / slinky trench {straight / trench:.2f}")
    assert coiled(trench) == pytest.approx(2 * np.pi * trench, rel=1e-5)
    assert trench < straight < 2 * np.pi * trench


def test_pulses_come_from_a_year():
    year = np.repeat([-3.0, *[-1.0] * 11], 730)
    year[4000] = -9
    pulses = three_pulse.Pulses.from_year(year)
    assert (pulses.annual, pulses.monthly, pulses.peak) == (year.mean(), -3, -9)


def test_a_limit_that_the_ground_already_breaks_is_refused():
    with pytest.raises(InputError, match="No length"):
        three_pulse.pipe_length(-1000.0, 0.0, -3.0, -3000.0, 2000.0)


def test_a_finite_line_has_its_exact_steady_resistance():
    def mean_potential(gap):
        return np.arcsinh(10 / gap) - np.hypot(1, gap / 10) + gap / 10

    exact = (mean_potential(0.016) - mean_potential(4.0)) / (2 * np.pi)
    assert line_response(np.inf, DIFFUSIVITY, 0.016, [(0, 2)], 10.0) == pytest.approx(exact, rel=1e-3)
    long, endless = (
        line_response([1e4, 1e7], DIFFUSIVITY, 0.016, [(0, 2), (1, 2)], x) for x in (1e4, np.inf)
    )
    assert long == pytest.approx(endless, rel=2e-3)

import numpy as np
import pytest

from gshp_fmi import Borefield
from gshp_fmi.ground.vertical.aggregation import CylindricalSource, period_lengths
from gshp_fmi.ground.vertical.three_pulse import MONTH, Pulses, design_pulses, three_pulse_length
from validation.borefield import BOREHOLE, DIFFUSIVITY, FIELD, exact_cylinder

IMPOSED = FIELD | {"borehole": BOREHOLE | {"resistance": 0.1}}


def test_the_thesis_worked_example():
    assert period_lengths(400) == (12, 48, 168, 0, 172)
    assert period_lengths(5) == (5, 0, 0, 0, 0)
    assert period_lengths(1000) == (12, 48, 168, 360, 412)


def test_equation_4_9_by_hand():
    loads = np.random.default_rng(0).uniform(-5e4, 5e4, 400)
    model = CylindricalSource(IMPOSED, interference=False)
    ours = model.simulate(3600.0, {"heat_rate": loads, "mass_flow": 6.0})["mean_fluid_temperature"][-1]
    ages = [*range(13), 60, 228, 400]
    g = [exact_cylinder(age * 3600 * DIFFUSIVITY / 0.076**2) for age in ages]
    rise = sum(
        loads[400 - old : 400 - young].mean() * step
        for young, old, step in zip(ages, ages[1:], np.diff(g), strict=False)
    )
    assert ours == pytest.approx(9 + (rise / (2 * np.pi * 1.3) + 0.1 * loads[-1]) / 2000, abs=0.002)
    assert model.energy().error < 1e-12


def test_any_step_and_the_full_model_agree_under_a_steady_load():
    def after_a_year(model, steps):
        return model.simulate(np.full(steps, 8760 * 3600 / steps), {"heat_rate": 2e4, "mass_flow": 6.0})[
            "outlet_temperature"
        ][-1]

    ends = [after_a_year(CylindricalSource(IMPOSED), steps) for steps in (1, 365, 9001)]
    assert np.ptp(ends) < 1e-6
    assert ends[0] == pytest.approx(after_a_year(Borefield(IMPOSED), 1), abs=0.02)


def test_three_pulses_by_hand():
    def ground(times):
        return np.array([0.1, 0.25, 0.6])

    length = three_pulse_length(Pulses(2e3, 1e4, 4e4), ground, 0.12, 15.0, 3e8, 21600.0)
    assert length == pytest.approx((2e3 * 0.35 + 1e4 * 0.15 + 4e4 * 0.22) / 15)
    heat = np.repeat([10.0, -30.0], 730)
    heat[800] = -760.0
    assert design_pulses(heat, np.full(1460, MONTH / 730), -1) == Pulses(-10.5, -31.0, -760.0)

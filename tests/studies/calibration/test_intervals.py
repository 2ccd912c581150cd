import numpy as np
import pytest

from gshp_fmi.studies.calibration.intervals import intervals
from gshp_fmi.studies.calibration.measurements import statistics
from validation.calibration import drifting

HOURS = np.arange(1, 865) / 12
SLOPES = np.column_stack([np.log1p(HOURS / 1.5), -np.expm1(-HOURS), HOURS * np.exp(-HOURS)])
"""About those of a response test by conductivity, resistance and grout capacity."""


@pytest.mark.parametrize(("rows", "sensors"), [(0.01, 1), (6, 1), (48, 1), (12, 2)])
def test_intervals_hold_the_truth_in_a_linear_fit(rows, sensors):
    held = []
    for seed in range(100):
        generator, kept = np.random.default_rng(seed), np.full(len(HOURS), True)
        for start in generator.integers(24, len(HOURS), 3):
            kept[start : start + 30] = False
        noise = drifting(generator, len(HOURS), rows) + 0.3 * generator.normal(size=(sensors, len(HOURS)))
        jacobian, noise = np.tile(SLOPES[kept], (sensors, 1)), noise[:, kept].ravel()
        error = np.linalg.lstsq(jacobian, noise, rcond=None)[0]
        found = intervals(jacobian, noise - jacobian @ error, [HOURS[kept]] * sensors, [0] * sensors)
        held.append(np.abs(error) < found.half_width)
    assert 0.90 <= np.mean(held) <= 0.99


def test_a_stated_uncertainty_gives_at_least_the_classic_interval():
    found = intervals(SLOPES, np.zeros(len(HOURS)), [HOURS], [1.0])
    classic = 1.96 * np.sqrt(np.linalg.inv(SLOPES.T @ SLOPES).diagonal())
    assert found.half_width == pytest.approx(classic, rel=1e-3)


def test_the_statistics_are_those_of_guideline_14():
    found = statistics(np.array([10.0, 20, 30, 40]), np.array([9.0, 22, 27, 38]), 1)
    expected = {
        "count": 4,
        "rmse": 4.5**0.5,
        "mae": 2,
        "nmbe": 100 * 4 / 3 / 25,
        "cv_rmse": 100 * 6**0.5 / 25,
    }
    assert found == pytest.approx(expected)
    assert statistics(np.array([-1.0, 1]), np.zeros(2), 0)["nmbe"] is None

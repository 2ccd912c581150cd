"""The C stepper against the numpy model."""

import numpy as np
import pytest

from gshp_fmi import Borefield, InputError, build_fmu
from tests.fmi.units import BOREHOLES, Instance, Unit, field, in_python, rough_steps, seasonal_steps

DRIVES = ["heat_rate", "inlet_temperature"]


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("borehole", BOREHOLES)
def test_every_borehole_with_uneven_steps_and_any_flow(borehole, drive, tmp_path):
    model, steps = field(borehole, drive), rough_steps(200, drive, seed=1)
    outputs = Unit.of(model, tmp_path / "a.fmu", portable=True).run(steps)
    np.testing.assert_allclose(outputs, in_python(model, steps), rtol=1e-8, atol=1e-8)


def test_twenty_years_of_varying_flow(tmp_path):
    model, steps = field(coarse=False), seasonal_steps(20, dt=4 * 3600)
    outputs = Unit.of(model, tmp_path / "a.fmu", portable=True).run(steps)
    assert np.ptp(outputs[:, 1]) > 10
    np.testing.assert_allclose(outputs[:, :4], in_python(model, steps)[:, :4], rtol=0, atol=1e-8)


def test_more_flows_and_steps_than_the_caches_hold(unit):
    flows = np.geomspace(1e-3, 190, 150)
    steps = np.array(
        [[dt, 100 * flow, sign * flow] for flow in flows for dt, sign in ((600, 1), (600, -1), (7, 1))] * 2
    )
    np.testing.assert_allclose(unit("portable").run(steps), in_python(field(), steps), rtol=1e-8, atol=1e-8)


def test_heat_with_no_flow_goes_into_the_standing_fluid(unit):
    steps = np.array([[600, 3e3, 0], [600, 3e3, 1e-9], [600, 0, 1.0]])
    with Instance(unit("portable")) as instance:
        np.testing.assert_allclose(instance.start().run(steps), in_python(field(), steps), atol=1e-9)
    assert len(instance.log) == 1 and "standing fluid" in instance.log[0]


@pytest.mark.parametrize("change", [{"conductivity": 3.0}, {"heat_capacity": 1.6e6}, {"temperature": 17.0}])
def test_a_changed_ground_parameter_is_close_to_the_rebuilt_model(unit, change):
    steps = seasonal_steps(3, dt=6 * 3600)
    outputs = unit("portable").run(steps, {f"ground.{name}": value for name, value in change.items()})
    flowing = steps[:, 2] > 0
    rebuilt, unchanged = (in_python(model, steps)[flowing, 1] for model in (field(**change), field()))
    assert np.abs(rebuilt - unchanged).max() > 0.3
    assert np.abs(outputs[flowing, 1] - rebuilt).max() < 0.05


def test_a_subclass_is_not_portable(tmp_path):
    class Changed(Borefield):
        pass

    model = field()
    with pytest.raises(InputError, match="Only a borefield can be portable"):
        build_fmu(Changed(model.parameters, model.prepared), tmp_path / "a.fmu", portable=True)

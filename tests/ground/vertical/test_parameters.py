import numpy as np
import pytest

from gshp_fmi import Borefield, InputError
from gshp_fmi.durations import YEAR
from gshp_fmi.ground.vertical.layout import Layout
from gshp_fmi.ground.vertical.parameters import BorefieldParameters
from gshp_fmi.ground.vertical.response import FieldResponse, _classed
from validation.borefield import DIFFUSIVITY, FIELD, wall_response

BASE = BorefieldParameters.parse(FIELD)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"layout.spacing": 0.1}, "boreholes 1 and 2 of the layout overlap"),
        ({"layout": {"x": [0, 5, 5.05], "y": [0, 0, 0]}}, "boreholes 2 and 3 of the layout overlap"),
        ({"borehole.length": 0}, "borehole.length = 0"),
        ({"layout": {"x": [0, 5], "y": [0, 0], "length": [80, 0]}}, "borehole 2 has length 0"),
        ({"borehole.shank_spacing": 0.13}, "do not fit the borehole.*0.0334 to 0.1186"),
        ({"borehole.shank_spacing": 0.02}, "pipes overlap"),
        ({"borehole.kind": "coaxial"}, "needs inner_pipe"),
        ({"borehole.pipe.inner_radius": 0.02}, "less than outer_radius"),
        ({"ground.heat_capacity": 2.8}, r"ground.heat_capacity = 2.8.*J/\(m3.K\)"),
        ({"ground.conductivty": 2.0}, "unknown key ground.conductivty. Did you mean 'conductivity'"),
        ({"ground.conductivity": True}, "true is not a number"),
        ({"ground.conductivity": float("nan")}, "finite"),
        ({"fluid.concentration": 25}, "fluid.concentration = 25"),
        ({"layout.nx": 3000}, "more than the limit"),
    ],
)
def test_bad_parameters_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        BASE.changed(changes)


@pytest.mark.parametrize(
    ("shape", "ny", "count"), [("rectangle", 3, 12), ("line", 1, 4), ("L", 3, 6), ("u", 3, 8)]
)
def test_patterns(shape, ny, count):
    layout = Layout(shape=shape, nx=4, ny=ny, spacing=5.0, spacing_y=7.0)
    assert layout.count == len(np.unique(layout.positions(), axis=0)) == count
    assert layout.positions().max(axis=0).tolist() == [15.0, 7.0 * (ny - 1)]


def test_layers_are_weighted_by_borehole_metres_and_the_gradient_by_depth():
    layers = [
        {"thickness": 22, "conductivity": 1.0, "heat_capacity": 2e6},
        {"thickness": 5, "conductivity": 3.0, "heat_capacity": 3e6},
    ]
    field = BASE.changed({"ground": {"layers": layers, "temperature": 8.0, "gradient": 0.02}})
    assert field.averaged_ground() == pytest.approx((0.2 * 1 + 0.8 * 3, 2.8e6, 8 + 0.02 * 52))


def test_many_different_lengths_are_grouped_with_their_total_kept():
    lengths = np.random.default_rng(0).uniform(60, 140, 200)
    grouped = _classed(lengths)
    assert len(set(grouped)) == 5
    assert grouped.sum() == pytest.approx(lengths.sum())
    assert np.abs(grouped - lengths).max() < 11


def as_table(**changes):
    response = FieldResponse(BASE)
    log_time = np.log(response.time * 9 * DIFFUSIVITY / 100**2)[4::2]
    table = {"boreholes": 20, "log_time": log_time.tolist(), "g": response.g[4::2].tolist()}
    return FIELD | {
        "layout": None,
        "g_function": table | {key: change(table) for key, change in changes.items()},
    }


def test_a_g_function_table_stands_for_its_layout():
    times = np.geomspace(3600, 100 * YEAR, 30)
    expected = wall_response(Borefield(FIELD), times)
    assert wall_response(Borefield(as_table()), times) == pytest.approx(expected, rel=0.002)
    other_radius = as_table(
        radius_ratio=lambda _: 0.0005, g=lambda table: (np.add(table["g"], np.log(0.76 / 0.5))).tolist()
    )
    assert wall_response(Borefield(other_radius), times) == pytest.approx(expected, rel=0.002)


def test_a_tables_own_short_time_part_is_not_counted_twice():
    """Design programs take what the borehole stores off the early rows."""
    times = np.geomspace(3600, 100 * YEAR, 30)
    lowered = as_table(
        g=lambda table: [
            g - 0.3 * max(-8.5 - t, 0) for t, g in zip(table["log_time"], table["g"], strict=True)
        ]
    )
    assert lowered["g_function"]["g"] != as_table()["g_function"]["g"]
    assert wall_response(Borefield(lowered), times) == pytest.approx(
        wall_response(Borefield(FIELD), times), rel=0.003
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"radius_ratio": lambda _: 0.0005}, "made for radius_ratio = 0.00076"),
        ({"log_time": lambda table: table["log_time"][::-1]}, "not sorted"),
        ({"g": lambda table: table["g"][::-1]}, "never falls"),
        ({"boreholes": lambda _: 1}, "does not suit 1 boreholes"),
        ({"g": lambda table: [g / (2 * np.pi) for g in table["g"]]}, "does not suit"),
    ],
)
def test_inconsistent_tables_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Borefield(as_table(**changes))


def test_a_run_past_the_tables_end_is_warned_of():
    model = Borefield(
        as_table(log_time=lambda table: table["log_time"][:10], g=lambda table: table["g"][:10])
    )
    model.step(20 * YEAR, heat_rate=1e3, mass_flow=6.0)
    assert "g-function ends" in model.warnings["horizon"]

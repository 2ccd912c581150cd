import numpy as np
import pytest

import gshp_fmi
from gshp_fmi import InputError
from validation.borefield import SIZING, sizing_case

SHORT = {"run.duration": "3 yr"}


@pytest.mark.parametrize("name", SIZING)
def test_published_cases(data, name, tmp_path):
    low, high = SIZING[name][-1]
    path = sizing_case(data, name, tmp_path)
    summary = gshp_fmi.load_case(path).size().summary
    length = summary["sized"]["borehole.length"]
    assert 0.9 * low < length < high
    assert low < summary["sizing"]["reference_lengths"]["three_pulse"] < high
    if length < low:  # then the borehole's heat capacity must be the cause
        light = {f"model.borehole.{part}.heat_capacity": 1e4 for part in ("grout", "pipe")}
        assert low < gshp_fmi.load_case(path, light).size().summary["sized"]["borehole.length"] < high


def test_the_size_just_meets_its_limit(example):
    summary = example("borefield", SHORT).size().summary
    length = summary["sized"]["borehole.length"]
    lowest = [
        example("borefield", SHORT | {"model.borehole.length": each}).run().table.outlet_temperature.min()
        for each in (length, 0.99 * length)
    ]
    assert 0.02 >= lowest[0] >= 0 > lowest[1]
    assert summary["sizing"]["limit"] == {"port": "outlet_temperature", "side": "lowest", "value": 0.0}
    assert summary["sizing"]["year"] == 3


def test_the_number_of_boreholes(example):
    changes = SHORT | {"size.vary": "layout.nx", "model.layout.nx": 9}
    count = example("borefield", changes).size().summary["sized"]["layout.nx"]
    lowest = [
        example("borefield", SHORT | {"model.layout.nx": each}).run().table.outlet_temperature.min()
        for each in (count, count - 1)
    ]
    assert isinstance(count, int)
    assert lowest[0] >= 0 > lowest[1]


def test_a_first_year_that_decides(example, tmp_path):
    """The ground warms from year to year, so the first winter is the coldest."""
    (tmp_path / "loads.csv").write_text("Q\n" + "\n".join(map(str, np.repeat([-50.0, 15.0], [730, 8030]))))
    changes = {"inputs.file": str(tmp_path / "loads.csv")}
    reference = {"run.duration": "60 days", "size.compare": ["cylindrical_source"]}
    one, two = (
        example("borefield", changes | each).size().summary for each in (reference, {"run.duration": "10 yr"})
    )
    assert two["sizing"]["year"] == 1
    assert two["sized"] == pytest.approx(one["sized"], rel=0.003)
    assert one["sizing"]["reference_lengths"]["cylindrical_source"] == pytest.approx(
        one["sized"]["borehole.length"], rel=0.05
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"size.outlet_temperature": [12, 35]},
            "no borehole.length can meet the lowest outlet_temperature of 12.*undisturbed",
        ),
        ({"size.bounds": [20, 40]}, "no borehole.length can meet.*at 40"),
        ({"size.outlet_temperature": [35, 0]}, "not a range"),
        ({"size.vary": "borehole.lenght"}, "Did you mean 'borehole.length'"),
        ({"inputs.heat_rate": 0}, "nothing to size for"),
    ],
)
def test_refusals(example, changes, message):
    with pytest.raises(InputError, match=message):
        example("borefield", SHORT | changes).size()


def test_too_few_boreholes_for_the_flow_are_passed_over(example):
    changes = SHORT | {"size.vary": "layout.nx", "model.layout.nx": 1, "model.layout.ny": 1}
    summary = example("borefield", changes | {"inputs.mass_flow": 40.0}).size().summary
    assert summary["sized"]["layout.nx"] > 2


def test_a_flow_that_no_size_can_carry_is_named(example):
    with pytest.raises(InputError, match="mass_flow.*Check its unit"):
        example("borefield", SHORT | {"inputs.mass_flow": 6000.0}).size()

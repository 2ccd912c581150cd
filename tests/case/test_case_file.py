import numpy as np
import pytest

import gshp_fmi
from gshp_fmi import InputError
from gshp_fmi.case.inputs import read_schedule
from gshp_fmi.shipped import shipped

MODEL = (shipped("examples") / "borefield/case.toml").read_text().partition("[inputs]")[0]
INPUTS = '[inputs]\nfile = "loads.csv"\ntime = "time"\nheat_rate = { column = "Q", unit = "kW" }\nmass_flow = 6.0\n'


@pytest.fixture
def load(tmp_path):
    def load(text=INPUTS, table="time,Q\n3600,1\n7200,2\n10800,4\n", changes=None, encoding="utf-8"):
        (tmp_path / "loads.csv").write_text(table)
        (tmp_path / "case.toml").write_text(MODEL + text, encoding=encoding)
        return gshp_fmi.load_case(tmp_path / "case.toml", changes)

    return load


def steps(case):
    schedule = read_schedule(case, case.build().inputs)
    return (schedule.time / 3600).tolist(), (schedule.inputs["heat_rate"] / 1e3).round(9).tolist()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, ([2, 3], [1, 2])),
        ({"run.start": 0}, ([1, 2, 3], [1, 1, 2])),
        ({"run.duration": "3 h"}, ([2, 3, 4], [1, 2, 4])),
        ({"run.step": "30 min"}, ([1.5, 2, 2.5, 3], [1, 1, 2, 2])),
        ({"run.step": "2 h", "run.duration": "5 h", "inputs.repeat": True}, ([3, 5, 6], [1.5, 2.5, 2])),
        ({"inputs.time": None, "inputs.interval": "1 h"}, ([1, 2, 3], [1, 2, 4])),
    ],
)
def test_a_row_holds_until_the_next(load, changes, expected):
    assert steps(load(changes=changes)) == expected


def test_results_hold_every_port_of_the_step_that_ends_then(load):
    case = load()
    table, model = case.run().table, case.build()
    by_hand = [model.step(3600.0, heat_rate=heat, mass_flow=6.0) for heat in (1e3, 2e3)]
    assert list(table.columns) == ["time", *by_hand[0]._fields]
    assert np.array_equal(table.to_numpy()[:, 1:], by_hand)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"modle": {}}, "unknown key modle. Did you mean 'model'"),
        ({"model.type": "borefeld"}, "Did you mean 'borefield'"),
        ({"model.borehole.lenght": 90}, "unknown key model.borehole.lenght. Did you mean 'length'"),
        ({"inputs.heat_rate": "q_ground"}, "loads.csv.*q_ground"),
        ({"inputs.inlet_temperature": 5}, 'set drive = "inlet_temperature"'),
        ({"inputs.mass_flow": None}, "inputs.mass_flow is missing"),
        ({"inputs.file": "absent.csv"}, "absent.csv"),
        ({"run.duration": "2 days"}, "set repeat = true"),
        ({"run.duration": "20 yr", "run.step": "1 s", "inputs.repeat": True}, "the limit is 20,000,000"),
        ({"run.duration": "1000 yr"}, "limit of 500"),
        ({"run.step": "1 fortnight"}, "run.step"),
        ({"format": 2}, "newer than this gshp-fmi"),
        ({"state": "absent.npz"}, "no such state file"),
        ({"energyplus": {"template": "house"}}, "takes the place of"),
    ],
)
def test_bad_cases_get_one_message_that_names_the_file(load, changes, message):
    with pytest.raises(InputError, match=f"case.toml: .*{message}") as refusal:
        load(changes=changes).run()
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_as_windows_saves_it(load, encoding):
    text = (
        INPUTS.replace('"loads.csv"', r"'.\loads.csv'").replace("\n", " # Größe\r\n").replace(" = ", "\xa0= ")
    )
    assert steps(load(text, encoding=encoding)) == steps(load())


def test_broken_toml_shows_its_line(load):
    with pytest.raises(InputError, match=r"C:\\Users(.|\n)*forward slashes"):
        load(INPUTS.replace("loads.csv", r"C:\Users\loads.csv"))


@pytest.mark.parametrize(
    "holes", ["x,y,length\n0,0,80\n6.5,0,90\n", "X [m];Y [m];H [m]\n0;0;80\n6,5;0;90\n", "0 0 80\n6.5 0 90\n"]
)
def test_coordinates_from_a_file(load, tmp_path, holes):
    (tmp_path / "holes.csv").write_text(holes)
    layout = load(changes={"model.layout": {"file": "holes.csv"}}).parameters.layout
    assert (layout.x, layout.y, layout.length) == ((0, 6.5), (0, 0), (80, 90))


def test_rows_with_no_values_are_skipped_and_noted(load, tmp_path):
    (tmp_path / "holes.csv").write_text("x,y\n-,-\n0,0\n6,0\n")
    assert load(changes={"model.layout": {"file": "holes.csv"}}).parameters.layout.x == (0, 6)
    (tmp_path / "unit.csv").write_text("EWT,capacity,power\n-10,-,-\n0,9000,2400\n10,11000,2500\n")
    case = load(changes={"model": {"type": "heat_pump", "heating": {"table": {"file": "unit.csv"}}}})
    assert case.parameters.heating.table.source_temperature == (0, 10)
    assert "skipped 1 row with no values, first on line 2" in case.notes[0]


def test_a_column_that_is_not_read_is_noted(load, tmp_path):
    (tmp_path / "holes.csv").write_text("x,y,depth\n0,0,80\n6,0,90\n")
    assert "not used" in load(changes={"model.layout": {"file": "holes.csv"}}).notes[0]


def test_a_column_of_a_parameter_table_may_have_its_unit_in_its_name(load, tmp_path):
    (tmp_path / "holes.csv").write_text("x_ft,y_ft\n0,0\n20,0\n")
    assert load(changes={"model.layout": {"file": "holes.csv"}}).parameters.layout.x == (0, 6.096)

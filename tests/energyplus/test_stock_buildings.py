"""EnergyPlus's and OpenStudio's own examples, from their users' cases."""

import re
import subprocess

import numpy as np
import pytest

from gshp_fmi.energyplus import controls
from gshp_fmi.energyplus.engine import find_engine
from gshp_fmi.energyplus.eso import Eso
from validation.stock_buildings import NAMES, heats_at_nodes, with_node_outputs


@pytest.mark.parametrize("name", NAMES)
def test_a_fortnight_runs_and_its_loop_closes(stock, name, tmp_path):
    """The heats are summed here from every system step in the ESO file, apart from the run's own check."""
    case, loop = with_node_outputs(stock(name), tmp_path)
    is_open = name == "water-to-air"  # its coils do not agree with their loop, in EnergyPlus itself
    summary = case.run(tmp_path / "out", baseline=is_open).summary
    coupling, (own, others) = summary["coupling"], heats_at_nodes(tmp_path / "out/energyplus", loop)
    gross = summary["totals"]["heat_rejected"] + summary["totals"]["heat_extracted"]
    assert (coupling["severe_errors"], gross > 1e8) == (0, True)
    natively = np.subtract(*heats_at_nodes(tmp_path / "out/baseline", loop)) if is_open else 0.0
    assert abs(own - others - natively) < (0.015 if is_open else 0.03) * gross
    assert abs(own - summary["totals"]["heat_rejected"] + summary["totals"]["heat_extracted"]) < 0.01 * gross
    moved = gross - (abs(own) - abs(others)) / 2  # the mean of what was given and what was taken
    assert coupling["loop_imbalance"] == pytest.approx(abs(own - others) / moved, abs=0.015)
    assert ("does not close" in " ".join(summary["warnings"])) == is_open
    assert ("LoadProfile:Plant asked" in " ".join(summary["warnings"])) == (name == "trench")
    assert coupling["energy_mismatch"] < 1e-3
    assert not [each for each in summary["warnings"] if "never" in each]
    said = {
        "vertical": "taken to touch",
        "ice": "polyethylene tube",
        "version-25.1": "runs in the newer 25.2",
        "glhe": "is shifted to this borehole's",
    }
    assert said.get(name, "") in " ".join(summary["warnings"])
    if name == "glhe-glycol":  # its coils also heat outdoor air
        assert 3.8 < summary["totals"]["seasonal_cop"] < 4.1
    if name == "pond":
        assert coupling["largest_outlet_error"] < 1.0


def test_a_request_that_flips_draws_the_warning(stock, monkeypatch):
    """Later in July, millikelvins decide whether the iteration falls out of its flipping."""
    monkeypatch.setattr(
        controls, "Cycling", lambda setpoints, side_inlet, **rest: controls.Dispatched(**rest)
    )
    summary = stock("chiller-heater", {"energyplus.begin": "07-01", "energyplus.end": "07-14"}).run().summary
    assert summary["coupling"]["energy_mismatch"] < 1e-3
    assert summary["coupling"]["loop_imbalance"] > 0.2
    assert "does not close" in " ".join(summary["warnings"])


def test_a_dispatched_exchanger_holds_its_inlet_at_the_set_point(stock):
    table = stock("chiller-heater", {"energyplus.end": "07-10"}).run().table
    assert 25 < np.average(table.inlet_temperature, weights=table.heat_rate) < 26


def test_the_baseline_is_the_building_as_it_came(stock, tmp_path):
    case = stock("wshp-doas", {"energyplus.begin": "01-01", "energyplus.end": "01-03"})
    results = case.run(tmp_path / "out", baseline=True)
    text = re.sub(r"!.*", "", case.locate("in.idf").read_text("latin-1"))
    text = re.sub(r"SimulationControl,[^;]*;", "SimulationControl, Yes, No, No, Yes, Yes;", text)
    text = re.sub(r"(RunPeriod,\s*annual,\s*1,\s*1,\s*,)\s*12,\s*31", r"\1 1, 3", text)
    wanted = "Output:Variable, GHE Outlet Node, System Node Temperature, Timestep;"
    wanted += "Output:Meter, Electricity:Facility, Daily;"
    (tmp_path / "in.idf").write_text(text + wanted, "latin-1")
    weather = tmp_path / "out/energyplus/in.epw"
    subprocess.run([find_engine().program, "-w", weather], cwd=tmp_path, check=True, capture_output=True)
    eso, compared = Eso(tmp_path / "eplusout.eso"), results.summary["baseline"]
    plain = eso.series("GHE Outlet Node", "System Node Temperature", "TimeStep")
    assert results.columns["baseline.outlet_temperature"] == pytest.approx(plain, abs=1e-6)
    bought = eso.series("", "Electricity:Facility", "Daily").sum()
    assert sum(compared["original"]["end_uses"]["Electricity"].values()) == pytest.approx(bought, rel=1e-6)
    for side in ("original", "coupled"):
        assert {"unmet_heating_hours", "heat_extracted", "inlet_temperature"} <= compared[side].keys()
    assert compared["outlet_temperature_difference"]["rms"] > 0.01
    assert "As it came" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize("iterations", [2, 8])
def test_a_load_that_does_not_reach_the_ground_warns_until_it_is_mended(stock, iterations, tmp_path):
    case = stock("trench")
    text = case.locate(case.tables.energyplus.idf).read_text("latin-1")
    (tmp_path / "in.idf").write_text(f"{text}ConvergenceLimits, , , {iterations}, 20;", "latin-1")
    summary = case.variant({"energyplus.idf": str(tmp_path / "in.idf")}).run().summary
    is_short = summary["totals"]["heat_extracted"] < 0.97 * 2000 * 14 * 86400
    assert (
        is_short == ("Raise Minimum Plant Iterations" in " ".join(summary["warnings"])) == (iterations == 2)
    )

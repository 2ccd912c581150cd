"""Every test here runs the real EnergyPlus."""

import re
import subprocess

import numpy as np
import pytest

import gshp_fmi
from gshp_fmi import RunError
from gshp_fmi.component import Component
from gshp_fmi.energyplus.engine import find_engine
from gshp_fmi.energyplus.eso import Eso
from gshp_fmi.shipped import shipped
from tests.fmi.foreign import PORTS, build_foreign
from validation.coupling import varying_flow
from validation.routes import MODELS

DAYS = {"energyplus.end": "01-02"}


def direct_error(case, table):
    """Kelvin from the model stepped by hand on the heat and flow in the results."""
    model, dt = case.build(), table.time[0]
    outlet = [
        model.step(dt, heat_rate=q, mass_flow=m).outlet_temperature
        for q, m in zip(table.heat_rate, table.mass_flow, strict=True)
    ]
    return np.abs(table.outlet_temperature - outlet)[table.mass_flow > 0].max()


@pytest.mark.parametrize("steps", [1, 4, 6, 60])
def test_the_outlet_has_no_lag(example, steps, tmp_path):
    case = example("plant", DAYS | varying_flow(tmp_path) | {"energyplus.steps_per_hour": steps})
    results = case.run()
    assert len(results.table) == 48 * steps
    assert results.table.mass_flow.round(1).nunique() >= 8
    assert direct_error(case, results.table) < 0.1
    assert results.summary["coupling"]["energy_mismatch"] < 1e-3
    assert results.summary["coupling"]["severe_errors"] == 0


def test_heat_agrees_with_the_nodes_when_sub_steps_shorten(example, edited, tmp_path):
    outputs = "".join(
        f"Output:Variable, {key}, System Node {what}, Detailed;"
        for key, what in [
            ("Ground Inlet", "Temperature"),
            ("Ground Outlet", "Temperature"),
            ("Ground Inlet", "Mass Flow Rate"),
            ("Ground Inlet", "Specific Heat"),
        ]
    )
    building = edited("house", added=outputs + "Output:Variable, Pump, Pump Electricity Energy, Timestep;")
    period = {"energyplus.begin": "05-10", "energyplus.end": "05-19", "energyplus.steps_per_hour": 2}
    results = example("house", building | period).run(tmp_path / "out")
    path = tmp_path / "out/energyplus/eplusout.eso"
    eso = Eso(path)
    inlet, flow, specific_heat = (
        eso.series("Ground Inlet", f"System Node {what}", "Each")
        for what in ("Temperature", "Mass Flow Rate", "Specific Heat")
    )
    heat = flow * specific_heat * (inlet - eso.series("Ground Outlet", "System Node Temperature", "Each"))
    code = re.search(r"^(\d+),1,GROUND INLET,System Node Mass Flow Rate", path.read_text(), re.MULTILINE)[1]
    stamps = re.findall(
        rf"^2,(?:[^,]*,){{5}}([^,]*),([^,]*),.*\n(?:(?!2,).*\n)*?{code},",
        path.read_text().rpartition("\n1,")[2],
        re.MULTILINE,
    )
    seconds = 60 * np.diff(np.array(stamps, float)).ravel()
    assert len(seconds) == len(heat) > 1.05 * len(results.table)
    account = results.summary["totals"]
    net, gross = account["heat_rejected"] - account["heat_extracted"], np.abs(heat) @ seconds
    assert abs(heat @ seconds - net) < 1e-3 * gross
    assert results.summary["coupling"]["energy_mismatch"] < 1e-3
    # EnergyPlus would add the warm-up days to its monthly totals.
    assert account["pump_electricity"] == pytest.approx(
        eso.series("Pump", "Pump Electricity Energy", "TimeStep").sum()
    )


def test_the_warm_up_leaves_no_trace(example, edited):
    tables = [
        example(
            "plant",
            DAYS | edited("plant", {"Building, Plant Only;": f"Building, Plant Only,,,,,, {days}, {days};"}),
        )
        .run()
        .table
        for days in (2, 9)
    ]
    assert np.abs(tables[0] - tables[1]).to_numpy().max() < 1e-6


def test_the_python_backed_unit_gives_the_portable_ones_results(example, tmp_path):
    changes = DAYS | varying_flow(tmp_path)
    portable, backed = (
        example("plant", changes | {"energyplus.portable": each}).run() for each in (None, False)
    )
    assert portable.summary["coupling"]["portable"]
    assert not backed.summary["coupling"]["portable"]
    assert backed.table.outlet_temperature.to_numpy() == pytest.approx(
        portable.table.outlet_temperature.to_numpy(), abs=1e-6
    )


def test_an_aged_state_travels_into_the_run(example, tmp_path):
    model = example("plant").build()
    model.step(20 * 365 * 86400.0, heat_rate=-5e3, mass_flow=6.0)
    gshp_fmi.write_state(tmp_path / "aged.npz", model.get_state())
    case = example("plant", DAYS, state=tmp_path / "aged.npz")
    table = case.run().table
    assert table.wall_temperature[0] < 5
    assert direct_error(case, table) < 0.1


def test_years_from_mid_year_across_a_leap_day(example, edited):
    building = edited("plant", {"1, 1, , 12, 31, , Sunday": "11, 1, 2023, 3, 31, 2025, "})
    results = example("plant", building | {"energyplus.steps_per_hour": 1}).run()
    assert len(results.table) / 24 in (516, 517)  # the weather file decides whether there is a 29 February
    assert results.summary["coupling"]["largest_outlet_error"] < 0.1


def test_our_fmi_2_unit_runs_through_the_fmu_type(example, tmp_path):
    """With an imposed resistance the field is linear, so its linearisation loses nothing."""
    linear = {"model.borehole.resistance": 0.13}
    fmu = example("plant", linear).build_fmu(tmp_path / "field.fmu", portable=True)
    imported = example("plant", DAYS | {"model": {"type": "fmu", "file": str(fmu)}}).run()
    own = example("plant", DAYS | linear).run()
    assert imported.table.outlet_temperature.to_numpy() == pytest.approx(
        own.table.outlet_temperature.to_numpy(), abs=0.1
    )
    assert imported.summary["coupling"]["energy_mismatch"] < 1e-3


@pytest.mark.parametrize("can_restore", [True, False])
def test_another_tools_unit_runs_through_the_fmu_type(example, edited, tmp_path, can_restore):
    model = {"type": "fmu", "file": str(build_foreign(tmp_path, can_restore)), "ports": PORTS}
    summary = example("plant", DAYS | {"model": model}).run().summary
    assert (summary["coupling"]["energy_mismatch"] < 1e-3) == can_restore
    assert any("disagree on" in warning for warning in summary["warnings"]) != can_restore
    assert (summary["coupling"]["largest_outlet_error"] < 0.1) == can_restore
    assert any("one step late" in warning for warning in summary["warnings"]) != can_restore


def test_the_folder_from_couple_runs_by_itself(example, edited, tmp_path):
    """With a file that the IDF refers to, a name that is not ASCII, and the user's own EMS program."""
    (tmp_path / "Lästen 1.csv").write_text("20000\n" * 8760)
    own = (
        "Schedule:File, Größe, Any Number, Lästen 1.csv, 1, 0; EnergyManagementSystem:GlobalVariable, count;"
        "EnergyManagementSystem:ProgramCallingManager, m, BeginTimestepBeforePredictor, p;"
        "EnergyManagementSystem:Program, p, SET count = 7;"
        "EnergyManagementSystem:OutputVariable, seven, count, Averaged, ZoneTimestep;"
        "Output:Variable, *, seven, Timestep;"
    )
    building = edited("plant", {"Load Outlet, Load Schedule,": "Load Outlet, Größe,"}, own)
    before = (tmp_path / "building.idf").read_bytes()
    changes = example("plant", DAYS | building).couple(tmp_path / "a b")
    subprocess.run([find_engine().program], cwd=tmp_path / "a b", check=True, capture_output=True)
    eso = Eso(tmp_path / "a b/eplusout.eso")
    assert eso.series("EMS", "gshp1 heat_rate", "TimeStep")[-1] == pytest.approx(-2e4, rel=0.01)
    assert set(eso.series("EMS", "seven", "TimeStep")) == {7}
    assert any("Lästen 1.csv" in change for change in changes)
    assert (tmp_path / "building.idf").read_bytes() == before


def test_the_model_is_read_from_the_idf_or_epjson_or_eppy(example, edited, tmp_path):
    from eppy.modeleditor import IDF

    expected = example("plant", DAYS).run().table.outlet_temperature.to_numpy()
    building, engine = edited("plant"), find_engine()
    subprocess.run(
        [engine.program, "--convert-only", "building.idf"], cwd=tmp_path, check=True, capture_output=True
    )
    IDF.setiddname(str(engine.dictionary))
    for case in (
        example("plant", DAYS | {"model": None}),
        example("plant", DAYS | building | {"energyplus.idf": str(tmp_path / "building.epJSON")}),
        example("plant", DAYS, idf=IDF(str(tmp_path / "building.idf"))),
    ):
        assert case.run().table.outlet_temperature.to_numpy() == pytest.approx(expected, abs=1e-6)


def test_two_fmus_in_one_run(example):
    second = {
        "name": "extra",
        "loop": "Ground Loop",
        "control": "always",
        "design_flow": 3.0,
        "model": example("plant").tables.model,
    }
    results = example("plant", DAYS | {"energyplus.further": [second]}).run()
    table = results.table
    alone = example("plant", DAYS).run().table.heat_rate
    assert table["extra.heat_rate"].mean() < -5e3 > table.heat_rate.mean()
    assert (table.heat_rate + table["extra.heat_rate"]).mean() == pytest.approx(alone.mean(), rel=0.01)
    assert results.summary["coupling"]["energy_mismatch"] < 1e-3
    assert results.summary["further"]["extra"]["coupling"]["largest_outlet_error"] < 0.1


def test_a_failure_shows_the_severe_errors_and_writes_nothing(example, edited, tmp_path):
    with pytest.raises(RunError, match=r"(?si)Severe.*No Such Schedule"):
        example(
            "plant", edited("plant", {"Load Outlet, Load Schedule,": "Load Outlet, No Such Schedule,"})
        ).run(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_names_that_look_like_markup_stay_text(example, edited, tmp_path):
    name = "=<b>Field & $co"
    changes = DAYS | edited("plant", {"Ground HX": name}) | {"energyplus.replace": name}
    results = example("plant", changes).run(tmp_path / "out")
    assert results.summary["coupling"]["severe_errors"] == 0
    assert name in (tmp_path / "out/energyplus/in.idf").read_text()
    assert "=&lt;b&gt;Field &amp; $co" in (tmp_path / "out/report.html").read_text()
    with pytest.raises(gshp_fmi.InputError, match="no ground exchanger called 'a; Version!,'"):
        example("plant", changes | {"energyplus.replace": "a; Version!,"}).run()


def test_an_exchanger_beside_a_bypass_in_a_condenser_loop_that_dispatches_it(example, edited):
    """The layout of most real files: pump, splitter, exchanger and bypass, under a scheme by load."""
    text = (shipped("idf_templates") / "plant.idf").read_text()

    def part(start, end):
        return text[text.index(start) : text.index(end)]

    def branch(name, *component):
        kind, own, *nodes = component or ("Pipe:Adiabatic", name, f"{name} In", f"{name} Out")
        pipe = "" if component else f"{kind}, {own}, {', '.join(nodes)};"
        return f"{pipe} Branch, {name}, , {kind}, {own}, {', '.join(nodes)};\n"

    def side(name, first, main):
        return (
            f"{first}{main}{branch(f'{name} Bypass')}{branch(f'{name} End')}"
            f"BranchList, {name} Branches, {name} Start, {name} Main, {name} Bypass, {name} End;"
            f"Connector:Splitter, {name} Splitter, {name} Start, {name} Main, {name} Bypass;"
            f"Connector:Mixer, {name} Mixer, {name} End, {name} Main, {name} Bypass;"
            f"ConnectorList, {name} Connectors, Connector:Splitter, {name} Splitter, Connector:Mixer, {name} Mixer;"
        )

    loop = (
        "CondenserLoop, Ground Loop, UserDefinedFluidType, Antifreeze, Loop Operation, Supply End Out, 60, -20, "
        "0.006, 0, 0.05, Pump Inlet, Supply End Out, Supply Branches, Supply Connectors, Demand Start In, "
        "Demand End Out, Demand Branches, Demand Connectors;"
        "Pump:VariableSpeed, Pump, Pump Inlet, Pump Outlet, 0.006, 0.001, 1e-5, 1, 0, 0, 1, 0, 0, 0, Intermittent;"
        + side(
            "Supply",
            branch("Supply Start", "Pump:VariableSpeed", "Pump", "Pump Inlet", "Pump Outlet"),
            branch("Supply Main", "GroundHeatExchanger:System", "Ground HX", "Ground Inlet", "Ground Outlet"),
        )
        + side(
            "Demand",
            branch("Demand Start"),
            branch("Demand Main", "LoadProfile:Plant", "Load", "Load Inlet", "Load Outlet"),
        )
        + "Schedule:Constant, Always On, Fraction, 1; CondenserEquipmentOperationSchemes, Loop Operation, "
        "PlantEquipmentOperation:CoolingLoad, Cool, Always On;"
        "PlantEquipmentOperation:CoolingLoad, Cool, 0, 1e9, Coolers;"
        "CondenserEquipmentList, Coolers, GroundHeatExchanger:System, Ground HX;\n"
    )
    changes = {
        part("PlantLoop,", "! Every loop"): loop,
        "Setpoint, Ground Outlet;": "Setpoint, Supply End Out;",
    }
    results = example(
        "plant", edited("plant", changes) | {"energyplus.begin": "07-01", "energyplus.end": "07-02"}
    ).run()
    coupling = results.summary["coupling"]
    assert (coupling["severe_errors"], results.summary["warnings"]) == (0, [])
    assert coupling["energy_mismatch"] < 1e-3
    assert results.table.heat_rate.mean() == pytest.approx(540e3 / 24, rel=0.01)


def test_a_wells_pump_counts_in_the_seasonal_cop(example):
    well = {"type": "well_pair", "aquifer": {"temperature": 11.0}, "pump": {"lift": 30.0}}
    well |= {"well_flow": 0.5, "design_flow": 0.6, "conductance": 5e3}
    summary = example("house", {"model": well, "energyplus.end": "01-01"}).run().summary
    totals, pump = summary["totals"], summary["energies"]["pump_power"]
    assert pump > 0.1 * totals["electricity"]
    assert totals["electricity"] == pytest.approx(
        totals["heat_pump_electricity"] + totals["pump_electricity"] + pump
    )


def test_a_drifting_flow_is_held_within_a_thousandth_of_the_node_s(example, edited, tmp_path):
    edits = {
        "Pump:ConstantSpeed": "Pump:VariableSpeed",
        "1, 0, Intermittent": "1, 0, 0, 1, 0, 0, 0, Intermittent",
        "Load Schedule, 0.006": "Load Schedule, 0.0059",
    }
    added = "Output:Variable, Ground Inlet, System Node Mass Flow Rate, Timestep;"
    case = example("plant", DAYS | edited("plant", edits, added))
    table = case.run(tmp_path / "out").table
    eso = Eso(tmp_path / "out/energyplus/eplusout.eso")
    at_node = eso.series("Ground Inlet", "System Node Mass Flow Rate", "TimeStep")
    assert table.mass_flow.nunique() < len(set(at_node)) / 5
    assert table.mass_flow.to_numpy() == pytest.approx(at_node, rel=1.01e-3)
    assert direct_error(case, table) < 0.1
    assert "FMU" not in (tmp_path / "out/energyplus/eplusout.err").read_text()


def test_a_run_from_the_worker_s_journal_is_that_from_the_start(example, monkeypatch, tmp_path):
    case = example("plant", {"energyplus.end": "01-08", "model": MODELS["pond"]})
    simulate, lengths = Component.simulate, []

    def counted(model, dt, inputs):
        lengths.append(len(inputs["heat_rate"]))
        return simulate(model, dt, inputs)

    monkeypatch.setattr(Component, "simulate", counted)
    resumed = case.run(tmp_path / "resumed")
    monkeypatch.setattr(
        "gshp_fmi.energyplus.link.resumed", lambda model, dt, inputs, _: model.simulate(dt, inputs)
    )
    again = case.run(tmp_path / "again")
    assert lengths == [152, 1152]
    assert resumed.table.equals(again.table)
    assert resumed.summary["warnings"] == again.summary["warnings"]
    assert (tmp_path / "resumed/state.npz").read_bytes() == (tmp_path / "again/state.npz").read_bytes()
    assert not list((tmp_path / "resumed").rglob("*journal*"))


def test_a_slow_start_s_heat_reaches_the_outlet_at_the_next_step_s_flow(example, edited):
    """In the first step the front has not left the boreholes, and the faster second one brings it out."""
    flows = "Until: 2:00, 0.7, Until: 6:00, 0, Until: 6:10, 0.35, Until: 24:00, 0.7"
    edits = {
        "Pump:ConstantSpeed": "Pump:VariableSpeed",
        "1, 0, Intermittent": "1, 0, 0, 1, 0, 0, 0, Intermittent",
        "Schedule:Constant, Flow Schedule, Fraction, 1;": "",
    }
    added = f"Schedule:Compact, Flow Schedule, Fraction, Through: 12/31, For: AllDays, {flows};"
    case = example("plant", {"energyplus.end": "01-01"} | edited("plant", edits, added))
    assert direct_error(case, case.run().table) < 0.1

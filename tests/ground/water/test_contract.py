"""What holds for all three, on the models that their pages show."""

import re
from pathlib import Path

import numpy as np
import pytest

from gshp_fmi import load_case
from validation.water import pond_idf

DOCS = Path(__file__).resolve().parents[3] / "docs" / "models"
CHICAGO = 'weather = "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"'
# The coupling is linear in the heat, and free convection round the pond's coil is not.
OUTLET_ERROR = {"well_pair": 0.1, "standing_column": 0.1, "pond": 0.2}
KINDS = pytest.mark.parametrize("kind", ["well_pair", "standing_column", "pond"])
DRIVES = pytest.mark.parametrize("drive", ["heat_rate", "inlet_temperature"])


def documented(kind, folder, more=""):
    block = re.search(r"```toml\n(.*?)```", (DOCS / f"{kind}.md").read_text("utf-8"), re.DOTALL)[1]
    (folder / "case.toml").write_text(block + more)
    return load_case(folder / "case.toml")


def random_inputs(model, count, seed=0):
    random = np.random.default_rng(seed)
    flow = random.choice([0.0, 1e-300, 1e-9, 0.01, 2.0, 6.0, -6.0, 9.0], count)
    inputs = {
        "mass_flow": flow,
        "heat_rate": random.uniform(-8e3, 12e3, count) * np.abs(flow),
        "inlet_temperature": random.uniform(-6, 35, count),
        "air_temperature": random.uniform(-35, 30, count),
        "wind_speed": random.uniform(0, 12, count),
        "solar_irradiance": random.uniform(0, 300, count),
    }
    return 10 ** random.uniform(0, 5.7, count), {
        p.name: inputs[p.name] for p in model.inputs if not p.optional
    }


@KINDS
@DRIVES
def test_energy_closes_and_restore_is_exact_at_any_flow_and_step(kind, drive, tmp_path):
    model = documented(kind, tmp_path).build({"drive": drive})
    dt, inputs = random_inputs(model, 120)
    model.simulate(*random_inputs(model, 40, seed=1))
    saved = model.get_state()
    first = model.simulate(dt, inputs)
    assert model.energy().error < 1e-9
    assert "standing" not in model.warnings
    assert all(np.isfinite(values).all() for values in first.values())
    low, high = (-6.1, 35.1) if drive == "inlet_temperature" else (-20, 45)
    assert low < first["outlet_temperature"].min() <= first["outlet_temperature"].max() < high
    for other in (model, documented(kind, tmp_path).build({"drive": drive})):
        other.set_state(saved)
        again = other.simulate(dt, inputs | {"mass_flow": -inputs["mass_flow"]})
        assert all((again[port.name] == first[port.name]).all() for port in model.outputs)


@KINDS
def test_the_two_drives_agree(kind, tmp_path):
    case = documented(kind, tmp_path)
    by_heat, by_inlet = case.build(), case.build({"drive": "inlet_temperature"})
    held = {port.name: port.start for port in by_heat.inputs[2:]} | {"mass_flow": 5.0}
    one = by_heat.simulate(np.full(400, 60.0), held | {"heat_rate": 3e4})
    by_inlet.set_state(case.build().get_state())
    other = by_inlet.simulate(60.0, held | {"inlet_temperature": one["inlet_temperature"]})
    assert other["heat_rate"][-1] == pytest.approx(3e4, rel=2e-3)
    assert other["outlet_temperature"] == pytest.approx(one["outlet_temperature"], abs=0.02)


@KINDS
def test_heat_with_no_flow_is_kept_and_warned_of(kind, tmp_path):
    model = documented(kind, tmp_path).build()
    model.step(
        600.0, **{port.name: port.start for port in model.inputs} | {"heat_rate": 5e3, "mass_flow": 0.0}
    )
    assert "standing" in model.warnings
    assert model.energy().entered >= 3e6
    assert model.energy().error < 1e-9


@KINDS
def test_an_fmu_gives_the_same_results(kind, tmp_path):
    weather = "air_temperature = 5\nwind_speed = 3\nsolar_irradiance = 80\n" * (kind == "pond")
    case = documented(
        kind, tmp_path, f'[inputs]\nheat_rate = -2e4\nmass_flow = 5\n{weather}[run]\nduration = "12 h"\n'
    )
    direct, hosted = case.run(), case.run(host="fmpy")
    for name, values in direct.columns.items():
        assert hosted.columns[name] == pytest.approx(values, rel=1e-12)


@KINDS
def test_three_days_in_energyplus(kind, tmp_path):
    more = f'[energyplus]\ntemplate = "plant"\n{CHICAGO}\nbegin = "05-30"\nend = "06-01"\n'
    results = documented(kind, tmp_path, more).run()
    coupling = results.summary["coupling"]
    assert results.summary["totals"]["heat_rejected"] > 2e9
    assert results.summary["energy_balance_error"] < 1e-9
    assert coupling["energy_mismatch"] < 1e-6
    assert coupling["largest_outlet_error"] < OUTLET_ERROR[kind]
    assert coupling["severe_errors"] == 0


def test_the_pond_replaces_that_of_energyplus(tmp_path):
    (tmp_path / "pond.idf").write_text(pond_idf(5, 2))
    more = (
        f'[energyplus]\nidf = "pond.idf"\n{CHICAGO}\n[energyplus.inputs]\n'
        'relative_humidity = { variable = "Site Outdoor Air Relative Humidity" }\n'
        'sky_cover = { variable = "Site Opaque Sky Cover" }\n'
    )
    results = documented("pond", tmp_path, more).run()
    assert results.summary["coupling"]["energy_mismatch"] < 1e-6
    assert results.summary["coupling"]["largest_outlet_error"] < OUTLET_ERROR["pond"]
    assert np.ptp(results.columns["relative_humidity"]) > 10
    assert results.columns["solar_irradiance"].max() > 300


def test_the_pond_takes_the_weather_file_s_humidity(tmp_path):
    more = f"[inputs]\nheat_rate = 9e3\nmass_flow = 3.0\n{CHICAGO}\n[run]\nduration = '1 d'"
    assert np.ptp(documented("pond", tmp_path, more).run().columns["relative_humidity"]) > 10

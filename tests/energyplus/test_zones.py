import os
from pathlib import Path

import numpy as np
import psutil
import pytest

from gshp_fmi.energyplus.eso import Eso

ZONES = {
    "model": {"type": f"{Path(__file__).with_name('limited_plant.py')}:LimitedPlant"},
    "energyplus.replace": None,
    "energyplus.zones": ["downstairs", "Upstairs"],
    "energyplus.end": "01-02",
}


def test_the_plant_is_sent_what_the_zones_got(example, edited, tmp_path):
    outputs = "Output:Variable, *, Zone Air Heat Balance System Air Transfer Rate, Timestep;"
    results = example("house", ZONES | edited("house", added=outputs)).run(tmp_path / "out")
    table = results.table
    got = Eso(tmp_path / "out/energyplus/eplusout.eso").total(
        "Zone Air Heat Balance System Air Transfer Rate", "TimeStep"
    )
    assert table.heating_load.sum() == pytest.approx(got.sum(), rel=1e-3)
    assert table.zone_temperature_1.to_numpy() == pytest.approx(21, abs=0.05)
    assert results.summary["coupling"]["energy_mismatch"] < 1e-3
    assert table.solar_irradiance.max() > 100


def test_a_shared_capacity_limits_the_heat(example):
    results = example("house", ZONES | {"model.capacity": 3000}).run()
    assert results.table.heating_load.max() == pytest.approx(3000, rel=0.01)
    assert results.summary["totals"]["unmet_heating_hours"] > 20


def test_gains_and_set_points_reach_the_zones_without_oscillation(example):
    table = (
        example("house", ZONES | {"model.zones": 2, "model.gain": 4000, "model.setpoint": 22.5}).run().table
    )
    assert table.zone_temperature_1.to_numpy() == pytest.approx(22.5, abs=0.05)
    assert table.cooling_load_1.min() > 0
    changes = np.diff(table.cooling_load_1)
    assert np.mean(changes[1:] * changes[:-1] < 0) < 0.1  # it turns a few times a day, not every other step


def test_one_worker_serves_every_warm_up_day_and_ends_with_the_run(example, tmp_path):
    source = Path(__file__).with_name("limited_plant.py").read_text()
    marking = f"import os; open({str(tmp_path / 'started')!r}, 'a').write(f'{{os.getpid()}} ')\n"
    (tmp_path / "marking.py").write_text(marking + source)
    example("house", ZONES | {"model": {"type": f"{tmp_path / 'marking.py'}:LimitedPlant"}}).run()
    (worker,) = set(map(int, (tmp_path / "started").read_text().split())) - {os.getpid()}
    for process in filter(lambda each: each.pid == worker, psutil.process_iter()):
        assert all(
            each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs([process], timeout=5)[1]
        )


def test_a_building_of_hvac_templates(example, edited):
    ideal = "HVACTemplate:Zone:IdealLoadsAirSystem, South; HVACTemplate:Zone:IdealLoadsAirSystem, North;"
    plain, templated = (
        example(
            "house", ZONES | {"energyplus.zones": ["South", "North"]} | edited("solar_house", added=added)
        ).run()
        for added in ("", ideal)
    )
    assert templated.table.heating_load.sum() == pytest.approx(plain.table.heating_load.sum(), rel=1e-3)
    assert "the HVACTemplate objects are expanded" in templated.summary["coupling"]["idf_changes"]

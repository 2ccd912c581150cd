"""A coupled year of the integrated system, against the same house with no FMU."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import tomlkit

from gshp_fmi import load_case
from gshp_fmi.energyplus.engine import find_engine, run_engine
from validation.pages import table
from validation.solar_runs import ideal_idf

WEATHER = "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"


def _seconds(work: Callable[[], object]) -> float:
    """CPU time, with that of EnergyPlus and of the FMU's workers."""
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def measure() -> str:
    engine = find_engine()
    tables = {
        "model": {"type": "solar_house", "system": "integrated_ice"},
        "energyplus": {"template": "solar_house", "weather": WEATHER, "zones": ["South", "North"]},
    }
    with tempfile.TemporaryDirectory() as name:
        folder, plain = Path(name) / "coupled", Path(name) / "plain"
        (Path(name) / "case.toml").write_text(tomlkit.dumps(tables), "utf-8")
        case = load_case(Path(name) / "case.toml")
        case.couple(folder)
        plain.mkdir()
        (plain / "in.idf").write_text(ideal_idf("EE"), "utf-8")
        (plain / "in.epw").write_bytes((folder / "in.epw").read_bytes())
        rounds = [
            [
                _seconds(lambda each=each: run_engine(engine, each, False, lambda *_: None))
                for each in (plain, folder)
            ]
            for _ in range(2)
        ]
    alone, coupled = map(min, zip(*rounds, strict=True))
    model = case.build()
    loads = {"air_temperature": -5.0, "heating_load_1": 2e3, "heating_load_2": 1e3}
    plant = _seconds(lambda: model.simulate([600.0] * 52_560, loads))
    runs = (
        ("The house with ideal loads, and no FMU", alone),
        ("The house with the plant as an FMU", coupled),
        ("The plant alone, in Python", plant),
    )
    rows = [(label, f"{seconds:.1f}", f"{seconds / alone:.1f}") for label, seconds in runs]
    return f"""## A solar house with the integrated system

The `solar_house` template with `integrated_ice`, for a year in Chicago at 10-minute steps. Times are the CPU of
EnergyPlus and the FMU's workers, the better of two runs. They leave out building the FMU and writing a report.

{table(("Run", "CPU s", "Ratio"), rows)}

The aim for the coupled run is a ratio of 2.5, which is {"met" if coupled <= 2.5 * alone else "missed"}. The house is
small and quick, so the coupling's fixed costs weigh much: EnergyPlus interprets its programs and writes its inputs
at every step, waits for the worker, and starts that worker again on each warm-up day.
"""

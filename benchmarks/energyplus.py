"""Whole coupled runs, beside plain EnergyPlus and beside the first release."""

import re
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import gshp_fmi
from benchmarks.earlier import checkout, environment
from gshp_fmi.energyplus.building import set_period
from gshp_fmi.energyplus.engine import find_engine
from gshp_fmi.energyplus.sources import open_building
from gshp_fmi.shipped import shipped
from validation import data_folder
from validation.pages import ROOT, table

_YEAR = {"energyplus.begin": "01-01", "energyplus.end": "12-31"}
_NODES = "".join(
    f"Output:Variable, Ground {end}, System Node Temperature, Timestep;" for end in ("Inlet", "Outlet")
)


def _seconds(command: list[object], **options: object) -> float:
    """CPU time, with that of all that it starts."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def _ours(case: Path, changes: dict[str, object], folder: Path, tree: Path = ROOT) -> Callable[[], float]:
    options = [f"--set={key}={value}" for key, value in changes.items()]
    command = [sys.executable, "-m", "gshp_fmi", "run", case, "--out", tempfile.mkdtemp(dir=folder), *options]
    return lambda: _seconds(command, env=environment(tree))


def _plain(path: Path, changes: dict[str, object], folder: Path, outputs: str = "") -> Callable[[], float]:
    """The case's building over the same period, with its own exchanger."""
    case, engine, own = gshp_fmi.load_case(path, changes), find_engine(), Path(tempfile.mkdtemp(dir=folder))
    settings = case.tables.energyplus
    document = open_building(case, settings, engine)
    set_period(document, settings)
    (own / "in.idf").write_bytes(document.encoded() + outputs.encode())
    return lambda: _seconds([*engine.command, "-w", engine.weather_folder / settings.weather], cwd=own)


def _row(title: str, theirs: Callable[[], float], ours: Callable[[], float], repeats: int) -> list[str]:
    """The least of each, with the two taken in turns."""
    before, after = (min(each) for each in zip(*((theirs(), ours()) for _ in range(repeats)), strict=True))
    return [title, f"{before:.1f} s", f"{after:.1f} s", f"{before / after:.2f}"]


def _drifting(folder: Path) -> Path:
    """The plant example behind a variable-speed pump, whose mass flow follows the fluid's density.

    The load asks for a little less than the loop's most, which would otherwise hold the flow steady in winter.
    """
    text = (
        (shipped("idf_templates") / "plant.idf")
        .read_text()
        .replace("Pump:ConstantSpeed", "Pump:VariableSpeed")
        .replace("Load Schedule, 0.006", "Load Schedule, 0.0059")
    )
    (folder / "drifting.idf").write_text(
        text.replace("1, 0, Intermittent", "1, 0, 0, 1, 0, 0, 0, Intermittent")
    )
    case = (shipped("examples") / "plant" / "case.toml").read_text()
    (folder / "drifting.toml").write_text(re.sub(r"template = .*", 'idf = "drifting.idf"', case))
    return folder / "drifting.toml"


def measure() -> str:
    plant, stock = shipped("examples") / "plant" / "case.toml", data_folder().parent / "buildings"
    with tempfile.TemporaryDirectory() as name:
        folder, days = Path(name), {"energyplus.end": "01-02"}
        cases = {
            "A plant with no building: 4 x 5 boreholes, 10-minute steps": (plant, {}, _NODES),
            "The same behind a variable-speed pump": (_drifting(folder), {}, _NODES),
            "`glhe`: three zones on water-to-water heat pumps": (stock / "glhe" / "case.toml", _YEAR, ""),
            "`water-to-air`: five zones, a heat pump each": (stock / "water-to-air" / "case.toml", _YEAR, ""),
        }
        rows = [
            _row(title, _plain(case, changes, folder, outputs), _ours(case, changes, folder), repeats=2)
            for title, (case, changes, outputs) in cases.items()
        ]
        short = _row(
            "Two days of the plant", _ours(plant, days, folder, checkout()), _ours(plant, days, folder), 5
        )
    return f"""# In EnergyPlus

A year with EnergyPlus's own `GroundHeatExchanger:System`, and the whole of `gshp-fmi run`: its start, g-function,
FMU, checks, CSV and report. Times are CPU seconds. The buildings are [stock models](../validation/stock_buildings.md).
Their g-functions are given, and most of their time is the building's, which the coupling cannot shorten.

{table(["A year of", "Plain EnergyPlus", "`gshp-fmi run`", "Times as fast"], rows)}

A short run is nearly all start-up.

{table(["", "Version 0.1", "Now", "Times as fast"], [short])}
"""

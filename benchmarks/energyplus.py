"""Whole coupled runs, beside plain EnergyPlus and beside the first release."""

import re
import tempfile
from pathlib import Path

from benchmarks.earlier import checkout
from benchmarks.turns import METHOD, Job, in_turns, ours, plain
from gshp_fmi.shipped import shipped
from validation import data_folder
from validation.pages import table

_YEAR = {"energyplus.begin": "01-01", "energyplus.end": "12-31"}
_NODES = "".join(
    f"Output:Variable, Ground {end}, System Node Temperature, Timestep;" for end in ("Inlet", "Outlet")
)


def _row(title: str, theirs: Job, own: Job, runs: int = 1) -> list[str]:
    before, after = in_turns(theirs, own, runs=runs)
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
    example, stock = shipped("examples") / "plant" / "case.toml", data_folder().parent / "buildings"
    with tempfile.TemporaryDirectory() as name:
        folder, days = Path(name), {"energyplus.end": "01-02"}
        cases = {
            "A plant with no building: 4 x 5 boreholes, 10-minute steps": (example, {}, _NODES),
            "The same behind a variable-speed pump": (_drifting(folder), {}, _NODES),
            "`glhe`: three zones on water-to-water heat pumps": (stock / "glhe" / "case.toml", _YEAR, ""),
            "`water-to-air`: five zones, a heat pump each": (stock / "water-to-air" / "case.toml", _YEAR, ""),
        }
        rows = [
            _row(title, plain(case, changes, folder, outputs), ours("run", case, changes, folder))
            for title, (case, changes, outputs) in cases.items()
        ]
        short = _row(
            "Two days of the plant",
            ours("run", example, days, folder, checkout()),
            ours("run", example, days, folder),
            3,
        )
    return f"""# In EnergyPlus

A year with EnergyPlus's own `GroundHeatExchanger:System`, and the whole of `gshp-fmi run`: its start, g-function,
FMU, checks, CSV and report. The buildings are [stock models](../validation/stock_buildings.md).
Their g-functions are given, and most of their time is the building's, which the coupling cannot shorten.
{METHOD}

{table(["A year of", "Plain EnergyPlus", "`gshp-fmi run`", "Times as fast"], rows)}

A short run is nearly all start-up.

{table(["", "Version 0.1", "Now", "Times as fast"], [short])}
"""

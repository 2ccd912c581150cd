"""A year of EnergyPlus's own slinky and trench examples: the whole coupled command, beside EnergyPlus alone."""

import tempfile
from pathlib import Path

from benchmarks.turns import in_turns, ours, plain
from validation import data_folder
from validation.pages import table

_YEAR = {"energyplus.begin": "01-01", "energyplus.end": "12-31"}


def measure() -> str:
    """The page's section."""
    rows = []
    for name in ("slinky", "trench"):
        with tempfile.TemporaryDirectory() as scratch:
            case, folder = data_folder().parent / "buildings" / name / "case.toml", Path(scratch)
            alone, coupled = in_turns(plain(case, _YEAR, folder), ours("run", case, _YEAR, folder))
            rows.append((f"`{name}`", f"{alone:.1f} s", f"{coupled:.1f} s", f"{coupled / alone:.2f}"))
    return f"""# Horizontal loops in EnergyPlus

A year of EnergyPlus's examples GSHP-Slinky (15 trenches) and PlantHorizontalGroundHX, with the model that is made from
the IDF's own exchanger. They are [timed in turns](energyplus.md). Ours is the whole command,
with its FMU, the check of the coupling, the results and the report.

{table(("Building", "EnergyPlus alone", "`gshp-fmi run`", "Ratio"), rows)}
"""

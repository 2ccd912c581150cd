"""What a retrofit costs beside EnergyPlus alone."""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import tomlkit

from benchmarks.turns import Job, in_turns, ours, plain
from gshp_fmi import load_case
from gshp_fmi.energyplus.engine import find_engine
from gshp_fmi.parameters import set_key
from validation import retrofit
from validation.pages import table

SMALL, MEDIUM = (
    retrofit.data() / "model" / f"RefBldg{size}OfficeNew2004_Chicago.idf" for size in ("Small", "Medium")
)


class Pair(NamedTuple):
    what: str
    seconds: float
    beside: str
    other_seconds: float

    def cells(self) -> list[str]:
        ratio = self.seconds / self.other_seconds
        return [
            self.what,
            f"{self.seconds:.0f} s",
            self.beside,
            f"{self.other_seconds:.0f} s",
            f"{ratio:.2f}",
        ]


def write_case(folder: Path, model: Path, changes: dict[str, object]) -> Path:
    """The model as it comes, for a year."""
    values = {"energyplus": {"idf": str(model), "weather": str(retrofit.weather_of(model))}}
    for key, value in changes.items():
        set_key(values, key, value)
    (folder / "case.toml").write_text(tomlkit.dumps(values))
    return folder / "case.toml"


def with_constant_source(coupled: Path, folder: Path) -> None:
    """The same IDF with nothing of the coupling, and fluid that comes back at 11 degC."""
    objects = retrofit.objects_of(coupled, with_reports=True)
    own, source = "PlantComponent:UserDefined", "PlantComponent:TemperatureSource"
    kept = []
    for fields in objects:
        if fields[0] == own:
            kept.append([source, fields[1], *fields[4:6], "Autosize", "Constant", "11"])
        elif not (
            fields[0].startswith("ExternalInterface")
            or any(each.startswith(("gshp1", "gshp_")) for each in fields)
        ):
            kept.append([source if field == own else field for field in fields])
    folder.mkdir()
    (folder / "in.idf").write_text(retrofit.text_of(kept))


def converted(folder: Path) -> list[Pair]:
    case = write_case(folder, SMALL, retrofit.tables("convert", 30e3) | {"size.outlet_temperature": [0, 35]})
    load_case(case).couple(folder / "coupled")
    with_constant_source(folder / "coupled" / "in.idf", folder / "constant")
    command = [*find_engine().command, "-w", retrofit.weather_of(SMALL), "in.idf"]
    coupled, constant = in_turns(Job(command, folder / "coupled"), Job(command, folder / "constant"))
    sizing, year = in_turns(ours("size", case, {}, folder), ours("run", case, {}, folder))
    summaries = (json.loads(each.read_text()) for each in folder.glob("*/summary.json"))
    years = next(len(each["sizing"]["runs"]) for each in summaries if "sizing" in each)
    return [
        Pair(
            "Small office, converted: EnergyPlus with the FMU",
            coupled,
            "the same with a constant source",
            constant,
        ),
        Pair(
            f"Its `size` for 20 years, which simulates {years} of them",
            sizing,
            "its `run` for one year",
            year,
        ),
    ]


def in_zones(folder: Path) -> list[Pair]:
    case = write_case(folder, MEDIUM, retrofit.tables("zones", 300e3))
    load_case(case).couple(folder / "coupled")
    own, native = in_turns(ours("run", case, {}, folder), plain(case, {}, folder))
    return [
        Pair('Medium office, `zones = "all"`: the whole of `run`', own, "EnergyPlus on the original", native)
    ]


def measure() -> str:
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        found = converted(Path(one)) + in_zones(Path(other))
    return f"""# Retrofits

A year of two DOE reference offices in Chicago, at their own 10-minute steps and with their own reports,
[timed in turns](energyplus.md). The [trial run](../retrofit.md#ventilation) that measures a building's ventilation
is made once and kept, and is not counted.

{table(["What", "Time", "Beside", "Time", "Ratio"], [each.cells() for each in found])}
"""

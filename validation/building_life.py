"""The DOE small office: sizes and a later year against direct runs of all the years, and the two routes."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gshp_fmi import load_case
from gshp_fmi.api import Case
from gshp_fmi.component import Array, Arrays
from validation import retrofit
from validation.pages import table

MODEL = retrofit.data() / "model" / "RefBldgSmallOfficeNew2004_Chicago.idf"
YEARS = 20
_STEPS = 2
"""An hour."""
_LENGTH = {"convert": "borehole.length", "zones": "exchanger.borehole.length"}


class Sizing(NamedTuple):
    """`case` has the size that was found, and `direct` is its run of all the years."""

    case: Case
    length: float
    direct: Arrays
    row: list[str]


def _outlet(columns: Arrays) -> Array:
    """A row for each year, with NaN where the fluid stands."""
    flowing = np.where(columns["mass_flow"] > 0, columns["outlet_temperature"], np.nan)
    return flowing.reshape(-1, 8760 * _STEPS)


def _heats(columns: Arrays) -> Array:
    heat = columns["heat_rate"][: 8760 * _STEPS] / _STEPS / 1e6
    return np.array([heat.clip(0).sum(), -heat.clip(None, 0).sum()])


def _sizing(folder: Path, route: str, limits: tuple[float, float]) -> Sizing:
    building = {"idf": MODEL.name, "weather": str(retrofit.weather_of(MODEL)), "steps_per_hour": _STEPS}
    usual = {"energyplus": building, "size": {"outlet_temperature": limits, "years": YEARS}}
    case = load_case(folder / "case.toml", usual | retrofit.tables(route, 30e3))
    summary = case.size().summary
    length = summary["sized"][_LENGTH[route]]
    case = case.variant({f"model.{_LENGTH[route]}": length})
    direct = case.variant({"energyplus.years": YEARS}).run().columns
    outlet = _outlet(direct)
    lowest, highest = np.nanmin(outlet), np.nanmax(outlet)
    beyond = np.maximum(limits[0] - np.nanmin(outlet, axis=1), np.nanmax(outlet, axis=1) - limits[1])
    row = [
        f"`{route}`",
        f"{limits[0]:g} to {limits[1]:g}",
        f"{length:.1f}",
        ", ".join(str(each["year"]) for each in summary["sizing"]["runs"]),
        f"{lowest:.2f} to {highest:.2f}",
        f"{beyond.max():+.2f} in year {beyond.argmax() + 1}",
    ]
    return Sizing(case, length, direct, row)


def measure() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / MODEL.name).write_text(retrofit.text_of(retrofit.objects_of(MODEL)))
        (folder / "case.toml").write_text("")
        asked = [("convert", each) for each in ((0.0, 30.0), (-6.0, 22.0), (3.0, 38.0))] + [
            ("zones", (0.0, 30.0))
        ]
        converted, *_, zones = sizings = [_sizing(folder, *each) for each in asked]
        last = converted.case.variant({"energyplus.year": YEARS}).run().columns
        served = zones.case.variant({f"model.{_LENGTH['zones']}": converted.length}).run().columns
    outlet = _outlet(converted.direct)
    errors = [_outlet(last)[0] - outlet[-1], outlet[0] - outlet[-1]]
    rms = [np.sqrt(np.nanmean(each**2)) for each in errors]
    routes = [
        [title, f"{ours:.2f}", f"{other:.2f}", f"{100 * (other / ours - 1):+.1f} %"]
        for title, ours, other in zip(
            ("To the ground", "From the ground"), _heats(converted.direct), _heats(served), strict=True
        )
    ]
    header = ["Route", "Limits, °C", "Size, m", "Years simulated", "Direct run, °C", "Beyond a limit, K"]
    return f"""# Sizing on a building

The DOE reference small office in Chicago, at {_STEPS} steps an hour, on four boreholes.

## Sizes against direct runs

`size` finds each borehole's length for limits on the fluid from the ground over {YEARS} years. The building is then
coupled at that length for all those years, and the last column has its worst step.

{table(header, [each.row for each in sizings])}

## A later year by itself

In the first of these, with `energyplus.year = {YEARS}`, the fluid from the ground is {rms[0]:.2f} K rms from that
year of the direct run, and {np.nanmean(errors[0]):+.2f} K on average. Year 1 is {rms[1]:.2f} K rms from it.

## The two routes

The first year's heat in MWh, with the same field and COPs. `convert` has a sized heat pump in each zone, with its
fan and the loop's pump; `zones` has one `heat_pump_plant` for all.

{table(["", "`convert`", '`zones = "all"`', "Difference"], routes)}
"""

"""Sizes a model on a building: run it, size on its loads over the design life, and repeat until the size settles."""

import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.size_table import SizeSettings
from gshp_fmi.component import Progress
from gshp_fmi.dates import day_of_year
from gshp_fmi.durations import YEAR
from gshp_fmi.energyplus.coupling import Coupling
from gshp_fmi.errors import InputError
from gshp_fmi.ground.vertical.parameters import FieldParameters
from gshp_fmi.parameters import Parameters
from gshp_fmi.reuse import reusing
from gshp_fmi.studies.building import default_field
from gshp_fmi.studies.building.default_field import needs_field
from gshp_fmi.studies.building.life import DAYS, WEEK, Life, Runner, Year, whole_year
from gshp_fmi.studies.results import Results
from gshp_fmi.studies.sizing.problem import Problem
from gshp_fmi.studies.sizing.sizer import Sized, Sizer
from gshp_fmi.studies.sizing.study import check_cut_outs, checked_settings, size_on
from gshp_fmi.studies.sizing.varied import find_varied

MOST_RUNS = 4
_SETTLED, _UNSETTLED = 0.05, 0.12
"""The year that decides is run again if its size was further from the answer than the first. The second warns."""
_WEEKLY = 0.15
"""Loads whose busiest and quietest weekday differ by more than this share depend on how the calendar falls."""


@dataclass(frozen=True)
class Design:
    """`case` has the sized model. `years` are the latest that were simulated, and `runs` each one's year and size."""

    case: CaseFile
    sized: Sized[Parameters]
    found: dict[str, float]
    length: int
    years: list[Year]
    runs: list[dict[str, float]]
    notes: list[str]

    @property
    def layout(self) -> str:
        """Of a field that was laid out."""
        return f"{self.found['layout.nx']} x {self.found['layout.ny']}"


def design_life(case: CaseFile) -> int:
    """size.years; or else the years that the case runs for, if they are several and it has [size] or they are many."""
    size, building = case.tables.size, case.tables.energyplus
    if size and "years" in size.model_fields_set:
        return size.years
    usual: int = SizeSettings.model_fields["years"].default
    run = (building and building.years) or round((case.tables.run.duration or 0) / YEAR)
    return run if size and run > 1 else max(run, usual)


def as_coupled(case: CaseFile, engine: Path | None) -> tuple[CaseFile, int, dict[str, float]]:
    """The case with its model as EnergyPlus gets it, the run's first day, and the sizes of any new heat pumps."""
    with closing(Coupling(case, engine)) as coupling:
        table = coupling.case.resolved(coupling.links[""].model.parameters)["model"]
        return case.variant({"model": table}), coupling.period.start_day, coupling.retrofit.sizes


@reusing()
def find_design(case: CaseFile, runner: Runner, progress: Progress | None) -> Design:
    """The first run is of year 1. The others are of the life's last years, in which the weekdays fall differently."""
    length, lays_out = design_life(case), needs_field(case)
    given = case = _with_field(case) if lays_out else case
    settings = checked_settings(case)
    if settings.plot:  # a rectangle within the same limits gives the heat pumps much the same fluid
        if not isinstance(case.parameters, FieldParameters):
            raise InputError(
                "size.plot on a building needs a borefield as [model]. Use convert, replace or loop."
            )
        rectangle = {
            "model.layout": default_field.LAYOUT,
            "model.borehole.length": default_field.USUAL_LENGTH,
        }
        case, lays_out = case.variant(rectangle), True
    if settings.scale_flow:
        raise InputError("size.scale_flow cannot go with [energyplus], where the building sets the flow.")
    assert case.tables.energyplus
    month, day = (case.tables.energyplus.begin or "01-01").split("-")
    year = whole_year(day_of_year(int(month), int(day)))
    case, _, capacities = as_coupled(case.variant(year | {"energyplus.year": 1}), runner.engine)
    check_cut_outs(case.parameters, settings.limits)
    key = find_varied(case.parameters, settings.vary if "vary" in settings.model_fields_set else None).key
    case = case.variant(_first_guess(case, key, capacities, lays_out))

    simulated: dict[int, Year] = {}
    extents: dict[int, float] = {}
    runs: list[dict[str, float]] = []
    to_run, notes = [1], []
    while to_run and len(runs) < MOST_RUNS:
        number = to_run.pop(0)
        extents[number] = _extent(case, key)
        runs.append({"year": number, key: find_varied(case.parameters, key).value} | _layout(case, lays_out))
        share = progress and (lambda done: progress((len(runs) - 1 + done) / MOST_RUNS))
        simulated[number] = runner.run(case, list(simulated.values()), number, share)
        if to_run:
            continue
        years = list(simulated.values())
        sized, deciding = _size(case, key, years, length)
        for _ in range(3 * lays_out):  # more boreholes shade each other more, so once may not do
            if not default_field.LENGTHS[0] <= sized.value <= default_field.LENGTHS[1]:
                case = case.variant(default_field.laid_out(sized.value * len(case.parameters.lengths())))
                sized, deciding = _size(case, key, years, length)
        case = case.variant({f"model.{key}": sized.value})
        moved = abs(_extent(case, key) / extents[deciding] - 1)
        if len(runs) == 1 and length > 1:
            to_run = _last_years(years[0], length)
        elif moved > _SETTLED:
            to_run = [deciding]
    if to_run and moved > _UNSETTLED:
        notes.append(
            f"The loads that decide the size were simulated at one that is {moved:.0%} away. Put the size in the case, "
            "and size again."
        )
    found = _layout(case, lays_out) | {key: sized.value}
    return Design(given.variant({"model": case.values["model"]}), sized, found, length, years, runs, notes)


@reusing()
def size_building(case: CaseFile, engine: Path | None = None, progress: Progress | None = None) -> Results:
    """What [size] asks for, on the loads of [energyplus]. The results are the design life's, hour by hour."""
    with case.named(), tempfile.TemporaryDirectory(prefix="gshp-fmi-") as folder:
        design = find_design(case, Runner(Path(folder), engine), progress)
        life = Life(design.years, design.length, range(1, design.length + 1))
        with closing(design.case.build()) as model:
            life.follow(model)
    results = size_on(design.case, life.hourly())
    results.summary["sizing"]["runs"] = design.runs
    results.summary["warnings"] += design.notes
    if needs_field(case) and not checked_settings(design.case).plot:
        results.summary["sized"] = design.found | results.summary["sized"]
        results.headlines.insert(0, ("Boreholes", design.layout))
    years = ", ".join(f"{run['year']}" for run in design.runs)
    results.headlines.append(("Years simulated in EnergyPlus", years))
    return results


def _with_field(case: CaseFile) -> CaseFile:
    assert case.tables.energyplus
    if (ground := case.tables.energyplus.ground) is None:
        raise InputError(
            "energyplus.ground is missing. Give it, as in ground = { conductivity = 2.2, heat_capacity = 2.4e6, "
            "temperature = 11.0 }, and a borefield is sized. Or describe the exchanger under [model]."
        )
    size = case.tables.size
    if size and size.vary != "borehole.length":
        raise InputError(
            "size.vary needs a [model]. Without one, the boreholes' number and length are found."
        )
    return case.variant(
        {"model": default_field.field(ground), **({} if size else {"size": default_field.limits(ground)})}
    )


def _first_guess(case: CaseFile, key: str, capacities: dict[str, float], lays_out: bool) -> dict[str, object]:
    """A field far too small would stop the first run, so one for new heat pumps starts from their capacity."""
    if not (capacities and key == "borehole.length"):
        return default_field.laid_out(default_field.MANY_METRES) if lays_out else {}
    metres = default_field.guessed_length(capacities)
    if lays_out:
        return default_field.laid_out(metres)
    guess = metres / len(case.parameters.lengths())
    return {f"model.{key}": min(max(case.parameters.borehole.length, guess / 2), 2 * guess, 1000.0)}


def _layout(case: CaseFile, lays_out: bool) -> dict[str, float]:
    if not lays_out:
        return {}
    layout = case.parameters.layout
    return {"boreholes": layout.count, "layout.nx": layout.nx, "layout.ny": layout.ny}


def _extent(case: CaseFile, key: str) -> float:
    if isinstance(case.parameters, FieldParameters) and key.startswith(("borehole.length", "layout.n")):
        return float(case.parameters.lengths().sum())
    return find_varied(case.parameters, key).value


def _last_years(first: Year, length: int) -> list[int]:
    """The last year; or, where the loads have a week, the last two that start two and four weekdays after year 1."""
    loads = np.abs(first.loads()).sum(axis=0)
    days = np.reshape(loads, (DAYS, -1)).sum(axis=1)[: DAYS // WEEK * WEEK].reshape(-1, WEEK).sum(axis=0)
    if np.ptp(days) <= _WEEKLY * days.max():
        return [length]
    if length < 5:
        return sorted({max(length - 1, 2), length})
    return sorted(length - (length - 1 - shift) % WEEK for shift in (2, 4))


def _size(case: CaseFile, key: str, years: list[Year], length: int) -> tuple[Sized[Parameters], int]:
    """Also returns the number of the simulated year that decides.

    Only the years in which a limit can be reached first need hours: the first two, and the last of each calendar.
    """
    settings = checked_settings(case)
    kinds = {length - (length - year.number) % WEEK for year in years} if len(years) > 1 else set()
    life = Life(years, length, {1, 2, length, *kinds})
    if not any(values.any() for values in years[-1].loads()):
        raise InputError("the building puts no load on the model, so there is nothing to size for.")
    for _ in range(3):
        varied = find_varied(case.parameters, key)
        with closing(case.build()) as first:
            life.follow(first)
            problem = Problem.of(first, varied.holder, settings.limits, life.dt, life.inputs)
        sized = Sizer(problem, varied, settings.bounds).run()
        sized.model.close()
        if not life.follows or abs(sized.value / varied.value - 1) < _SETTLED / 2:
            break
        case = case.variant({f"model.{key}": sized.value})
    return sized, life.source_of(sized.step).number

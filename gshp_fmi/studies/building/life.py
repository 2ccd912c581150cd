"""A model's design life, made of the few years that EnergyPlus has simulated."""

import datetime
import shutil
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.inputs import Schedule
from gshp_fmi.component import Array, Arrays, Component, Progress
from gshp_fmi.durations import DAY, HOUR
from gshp_fmi.errors import InputError
from gshp_fmi.io.states import write_state
from gshp_fmi.parameters import Parameters
from gshp_fmi.studies.coupled import run_coupled
from gshp_fmi.studies.results import Results

DAYS, WEEK = 365, 7
_PER_KELVIN = {"heating": 0.0085, "cooling": 0.005}
"""How much more heat a heat pump takes from the ground, or gives it, for the same load as its fluid warms.

These follow from COPs of 3.6 and 5 that change by 2.2 and 2.9 % a kelvin. They only carry a simulated year to
nearby temperatures.
"""
_FURTHEST = 20.0
"""Kelvin."""
_HARD_DAYS, _LONG_STEP = 12, 120
"""How many days of a year count as its hardest by each measure, and the hours in a step of an ordinary year."""


@dataclass(frozen=True)
class Year:
    """The model's inputs in each hour of the year `number` of its life.

    `outlet` is the fluid's temperature at the time, where heat pumps in the building made the loads follow it.
    """

    number: int
    inputs: Arrays
    outlet: Array | None

    @classmethod
    def of(cls, case: CaseFile, model: Component[Parameters], results: Results) -> "Year":
        """From the last year of a run."""
        settings, names = case.tables.energyplus, [port.name for port in model.inputs]
        assert settings
        if "inlet_temperature" in names:
            raise InputError(
                f"a {type(model).__name__} is driven by its inlet temperature, so one year's loads do not stand for "
                "another's. Simulate the years with energyplus.years."
            )
        steps = round(HOUR / results.dt[0])

        def hourly(name: str) -> Array:
            return np.asarray(results.columns[name][: DAYS * 24 * steps].reshape(-1, steps).mean(axis=1))

        follows = "heat_rate" in names and not settings.loop
        outlet = hourly("outlet_temperature") if follows else None
        return cls(settings.year, {name: hourly(name) for name in names}, outlet)

    def loads(self) -> list[Array]:
        """The inputs that are heat."""
        return [values for name, values in self.inputs.items() if name == "heat_rate" or "_load" in name]

    @cached_property
    def peak_steps(self) -> NDArray[np.intp]:
        """The hours at which steps start: every one in and before the hardest days, and otherwise a day's first."""
        hard = np.arange(DAYS) >= DAYS - 2  # a run may go on from the year's end
        for values in (*self.loads(), *([] if self.outlet is None else [self.outlet])):
            days = values.reshape(DAYS, 24)
            for ranked in (days.max(axis=1), days.mean(axis=1), -days.min(axis=1), -days.mean(axis=1)):
                worst = np.argsort(ranked)[-_HARD_DAYS:]
                if ranked[worst[0]] > np.median(ranked):
                    hard[worst] = hard[worst - 1] = True
        return np.flatnonzero(np.repeat(hard, 24) | (np.arange(DAYS * 24) % 24 == 0))


class Life:
    """`length` years. Those in `with_peaks` have hourly steps where limits are reached, and the others long ones.

    Each takes its loads from the one of `years` whose weekdays fall most nearly on the same dates.
    """

    def __init__(self, years: Sequence[Year], length: int, with_peaks: Collection[int]) -> None:
        def weekdays_apart(year: Year, number: int) -> int:
            return min((year.number - number) % WEEK, (number - year.number) % WEEK)

        numbers = range(1, length + 1)
        self._sources = [min(reversed(years), key=partial(weekdays_apart, number=each)) for each in numbers]
        starts = [
            (number - 1) * DAYS * 24
            + (year.peak_steps if number in with_peaks else np.arange(0, DAYS * 24, _LONG_STEP))
            for number, year in zip(numbers, self._sources, strict=True)
        ]
        self._starts = np.concatenate(starts)
        self._hours = np.diff(self._starts, append=length * DAYS * 24)
        self.dt = HOUR * self._hours
        self.year_starts = np.cumsum([0, *map(len, starts[:-1])])
        """The place of each year's first step."""
        self.inputs = {name: self._means(self._joined(name)) for name in years[0].inputs}
        if "mass_flow" in self.inputs and "heat_rate" in self.inputs:
            # A long step only has to leave its heat in the ground, and does that fastest at one flow.
            flows = self.inputs["mass_flow"]
            self.inputs["mass_flow"] = np.where(self._hours > 1, flows.max(), flows)
        self._warmer = np.zeros(len(self.dt))
        self.follows = all(year.outlet is not None for year in years)
        """Whether the loads change with the fluid's temperature."""

    def source_of(self, step: int) -> Year:
        """The simulated year that a step's loads come from."""
        return self._sources[int(np.searchsorted(self.year_starts, step, side="right")) - 1]

    def _joined(self, name: str) -> Array:
        return np.concatenate([year.inputs[name] for year in self._sources])

    def _means(self, hourly: Array) -> Array:
        return np.asarray(np.add.reduceat(hourly, self._starts) / self._hours)

    def _heat(self) -> Array:
        heat = self._joined("heat_rate")
        slope = np.where(heat > 0, _PER_KELVIN["cooling"], _PER_KELVIN["heating"])
        return np.asarray(heat * (1 + slope * np.repeat(self._warmer, self._hours)))

    def follow(self, model: Component[Parameters]) -> None:
        """Make the loads those of heat pumps that get their fluid from `model`, which is left as it is."""
        if not (self.follows and model.can_restore):
            return
        start, warnings = model.get_state(), dict(model.warnings)
        outlet = model.simulate(self.dt, self.inputs)["outlet_temperature"]
        model.set_state(start)
        model.warnings.clear()
        model.warnings.update(warnings)
        then = self._means(np.concatenate([year.outlet for year in self._sources if year.outlet is not None]))
        self._warmer = np.clip(outlet - then, -_FURTHEST, _FURTHEST)
        self.inputs = self.inputs | {"heat_rate": self._means(self._heat())}

    def run(self, model: Component[Parameters]) -> Arrays:
        """Take `model` through the life."""
        self.follow(model)
        return model.simulate(self.dt, self.inputs)

    def hourly(self) -> Schedule:
        """The same life with no long steps."""
        inputs = {name: self._joined(name) for name in self.inputs}
        dt = np.full(int(self._hours.sum()), HOUR)
        return Schedule(np.cumsum(dt), dt, inputs | ({"heat_rate": self._heat()} if self.follows else {}), [])


def whole_year(start_day: int) -> dict[str, object]:
    """The changes that make a case run for one year from that day."""
    first, last = (datetime.date(2001, 1, 1) + datetime.timedelta(start_day + days) for days in (0, DAYS - 1))
    return {"energyplus.begin": f"{first:%m-%d}", "energyplus.end": f"{last:%m-%d}", "energyplus.years": 1}


def covers_a_year(results: Results) -> bool:
    return bool(results.dt.sum() >= DAYS * DAY)


@dataclass(frozen=True)
class Runner:
    """Runs years of a case in a `folder` of its own."""

    folder: Path
    engine: Path | None

    def aged(self, case: CaseFile, years: Sequence[Year], number: int) -> CaseFile:
        """The case with its model as it is at the start of the year `number`."""
        changes: Mapping[str, object] = {"energyplus.year": number}
        if number == 1:
            return case.variant(changes)
        with closing(case.build()) as model:
            if not model.can_restore:
                raise InputError("the model cannot save its state, so it cannot start in a later year.")
            Life(years, number - 1, [number - 1]).run(model)
            write_state(state := self.folder / f"year-{number}.npz", model.get_state())
        return case.variant({**changes, "state": str(state)})

    def run(self, case: CaseFile, years: Sequence[Year], number: int, progress: Progress | None) -> Year:
        """The year `number` in EnergyPlus, after the ones before it have been made of `years`."""
        aged = self.aged(case, years, number)
        results = run_coupled(aged, self.folder / "energyplus", self.engine, progress, reports=False)
        shutil.rmtree(self.folder / "energyplus")
        with closing(aged.build()) as model:
            return Year.of(aged, model, results)

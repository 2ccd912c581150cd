"""Set points that follow the clock or the load."""

from collections.abc import Mapping
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from gshp_fmi.durations import DAY, HOUR
from gshp_fmi.parameters import Parameters, parameter


class Occupancy(Parameters):
    """The hours in which a building is in use."""

    start: float = parameter("h", "Hour of the day at which use starts", 8.0, ge=0, le=24)
    end: float = parameter("h", "Hour at which it ends", 17.0, ge=0, le=24)
    days: int = parameter("1", "Days in use, from the start of each week", 7, ge=0, le=7)
    clock: float = parameter("h", "Hours from the start of the week to that of the run", 0.0, ge=0, lt=168)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start >= self.end:
            raise ValueError(f"start = {self.start:g} h must be before end = {self.end:g} h")
        return self

    def at(self, time: float) -> tuple[bool, float]:
        """Whether it is in use `time` seconds into the run, and until when that holds at least."""
        offset, start, end = (round(hour * HOUR) for hour in (self.clock, self.start, self.end))
        day, second = divmod(time + offset, DAY)
        change = next(each for each in (start, end, DAY) if each > second)
        return day % 7 < self.days and start <= second < end, day * DAY + change - offset


class Reset(Parameters):
    """A set point against the load: linear between the rows, and level beyond them."""

    file_columns: ClassVar[Mapping[str, tuple[str, ...]]] = {"load": (), "temperature": ("setpoint",)}

    load: tuple[float, ...] = parameter("W", "Loads, rising", min_length=1, max_length=1000)
    temperature: tuple[float, ...] = parameter("degC", "The set point at each", max_length=1000)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.load) != len(self.temperature):
            raise ValueError(f"there are {len(self.load)} loads and {len(self.temperature)} temperatures")
        for before, after in pairwise(self.load):
            if after <= before:
                raise ValueError(f"the loads must rise, and {after:g} W follows {before:g} W")
        return self

    def at(self, load: float) -> float:
        """The set point at a load."""
        return float(np.interp(load, self.load, self.temperature))

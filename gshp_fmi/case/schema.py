"""The tables of a case file, other than [model], whose keys are the model's own parameters."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, field_validator, model_validator

from gshp_fmi.durations import YEAR
from gshp_fmi.io.series import Column
from gshp_fmi.io.tables import TableOptions
from gshp_fmi.io.units import parse_duration
from gshp_fmi.parameters import Parameters, parameter

FORMAT = 1
LONGEST_RUN = 500 * YEAR
MOST_STEPS = 20_000_000

Duration = Annotated[float, BeforeValidator(parse_duration)]


class InputsSettings(TableOptions):
    """The keys of [inputs] that are not ports."""

    file: str | None = parameter("", "The table that the columns are in", None)
    time: Column | None = parameter("", "Its column of seconds or timestamps", None)
    interval: Duration | None = parameter(
        "s", "The time between rows, where there is no such column", None, gt=0
    )
    repeat: bool = parameter("", "Cycle the table", False)
    period: Duration | None = parameter("s", "Of that cycle; by default the table's length", None, gt=0)
    weather: str | None = parameter("", "An EPW file, for the inputs that are weather", None)

    @field_validator("time", mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str) else value


class RunSettings(Parameters):
    """[run]"""

    start: Duration | None = parameter("s", "By default the table's first time", None)
    step: Duration | None = parameter("s", "By default the table's own times", None, ge=1e-3)
    duration: Duration | None = parameter("s", "By default to the end of the table", None, gt=0)

    @field_validator("duration")
    @classmethod
    def _within_limit(cls, value: float | None) -> float | None:
        if value and value > LONGEST_RUN:
            raise ValueError(f"{value / YEAR:g} years is more than the limit of 500")
        return value


class OutputVariable(Parameters):
    """An EnergyPlus output variable."""

    variable: str = parameter("", "Its name")
    key: str = parameter("", "Its key", "Environment")

    @field_validator("variable", "key")
    @classmethod
    def _one_field(cls, value: str) -> str:
        if re.search(r"[,;!\n\r]", value):
            raise ValueError(f"{value!r} has a character that an IDF field cannot hold (comma, ; or !)")
        return value


class Placement(Parameters):
    """Where a model sits in the building. With none of the first three, it replaces the only ground exchanger."""

    replace: str | None = parameter("", "The ground exchanger to stand in for", None)
    loop: str | None = parameter(
        "", "The plant or condenser loop to join, ahead of its other equipment", None
    )
    zones: tuple[str, ...] = parameter("", "The zones whose loads the model serves", (), max_length=1000)
    design_flow: float | None = parameter(
        "kg/s", "Through the model; by default the replaced exchanger's", None, gt=0
    )
    control: Literal["setpoint", "always"] = parameter(
        "",
        "In a joined loop: pass only heat that helps towards its set points, or all that can pass",
        "setpoint",
    )
    portable: bool | None = parameter(
        "", "Whether to use a portable FMU; by default where the model allows", None
    )
    flow_points: int | None = parameter(
        "1", "Flows at which the equivalent source is tabulated", None, ge=0, le=60
    )
    inputs: dict[str, float | OutputVariable] = parameter("", "The model's further inputs", {})

    @field_validator("inputs", mode="before")
    @classmethod
    def _tables_first(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {
            name: OutputVariable.parse(each, name) if isinstance(each, dict) else each
            for name, each in value.items()
        }

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if len(given := [name for name in ("replace", "loop", "zones") if getattr(self, name)]) > 1:
            raise ValueError(
                f"give one of {' and '.join(given)}; a second model goes under [[energyplus.further]]"
            )
        return self


class FurtherModel(Placement):
    """One more FMU in the same run."""

    name: str = parameter("", "What its columns in the results start with", pattern=r"^[A-Za-z]\w*$")
    model: dict[str, Any] = parameter("", "A table like [model]")


class EnergyPlusSettings(Placement):
    """[energyplus]"""

    idf: str | None = parameter("", "The building, as IDF or epJSON", None)
    template: str | None = parameter("", "A shipped building, in place of idf", None)
    parameters: dict[str, float] = parameter("", "Values for the building's {{parameters}}", {})
    weather: str | None = parameter("", "An EPW file, or the name of one that comes with the engine", None)
    engine: str | None = parameter("", "The energyplus program, or its folder", None)
    steps_per_hour: Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60] | None = parameter(
        "1", "In place of the IDF's Timestep", None
    )
    begin: str | None = parameter("", 'First day, as "month-day", in place of the IDF\'s', None)
    end: str | None = parameter("", 'Last day, as "month-day", in place of the IDF\'s', None)
    years: int | None = parameter("1", "How many times the last day comes round", None, ge=1, le=100)
    further: tuple[FurtherModel, ...] = parameter(
        "", "More models, each with its own place", (), max_length=20
    )

    @field_validator("begin", "end")
    @classmethod
    def _month_and_day(cls, value: str | None) -> str | None:
        try:
            return value and f"{datetime.datetime.strptime(f'2001-{value}', '%Y-%m-%d'):%m-%d}"
        except ValueError:
            raise ValueError(f'{value!r} is not a month and a day, such as "03-31"') from None

    @model_validator(mode="after")
    def _one_building(self) -> Self:
        if self.idf is not None and self.template is not None:
            raise ValueError("give idf or template, not both")
        if len({each.name for each in self.further}) < len(self.further):
            raise ValueError("two of its further models have the same name")
        return self


class SizeSettings(Parameters):
    """[size]"""

    vary: str = parameter("", "The key under [model] to find", "borehole.length")
    outlet_temperature: tuple[float, float] | None = parameter("degC", "Lowest and highest allowed", None)
    inlet_temperature: tuple[float, float] | None = parameter("degC", "Lowest and highest allowed", None)
    mean_fluid_temperature: tuple[float, float] | None = parameter("degC", "Lowest and highest allowed", None)
    bounds: tuple[float, float] | None = parameter("", "The range to search", None)
    scale_flow: bool = parameter(
        "", "Keep the flow a borehole, not the whole flow, as their number changes", False
    )
    peak_duration: Duration = parameter(
        "s", "Of the three-pulse equation's peak", 6 * 3600.0, ge=3600, le=86400
    )
    compare: tuple[Literal["three_pulse", "cylindrical_source"], ...] = parameter(
        "", "Reference methods to show beside the result", ("three_pulse",)
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.limits:
            raise ValueError("give a limit, such as outlet_temperature = [0.0, 35.0]")
        for name, (low, high) in (self.limits | ({"bounds": self.bounds} if self.bounds else {})).items():
            if low >= high:
                raise ValueError(f"{name} = [{low:g}, {high:g}] is not a range; give the lower value first")
        if self.bounds and self.bounds[0] <= 0:
            raise ValueError(f"bounds start at {self.bounds[0]:g}; they must be above 0")
        return self

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        """The limited ports."""
        return {name: value for name, value in self if name.endswith("_temperature") and value}


class Variant(Parameters):
    """One of the designs to compare."""

    name: str = parameter("", "Its name in the report", min_length=1, max_length=100)
    set: dict[str, Any] = parameter("", "Dotted keys of the case, and their values", {})
    remove: tuple[str, ...] = parameter("", "Dotted keys to take out first", ())
    cost: float | None = parameter("", "Its first cost", None, ge=0)


class CompareSettings(Parameters):
    """[compare]"""

    variants: tuple[Variant, ...] = parameter("", "The first is the base case", min_length=1, max_length=100)
    plot: tuple[str, ...] = parameter("", "The ports to plot for all variants", ())
    loads_from_first: bool = parameter(
        "", "Run the first alone in EnergyPlus, and the rest on its inputs", False
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len({each.name for each in self.variants}) < len(self.variants):
            raise ValueError("two variants have the same name")
        return self


class CaseTables(Parameters):
    """The top level of a case file."""

    format: int = parameter("", "The version of the file format", FORMAT, ge=1)
    state: str | None = parameter("", "A state file to start from", None)
    model: dict[str, Any] | None = parameter("", "The model: its type and its parameters", None)
    inputs: dict[str, Any] | None = parameter("", "What drives the model", None)
    run: RunSettings = parameter("", "The times to simulate", RunSettings())
    energyplus: EnergyPlusSettings | None = parameter("", "A building, in place of [inputs] and [run]", None)
    size: SizeSettings | None = parameter("", "For `gshp-fmi size`", None)
    compare: CompareSettings | None = parameter("", "Variants that `gshp-fmi run` sets side by side", None)
    # Each of these is checked by the study that reads it.
    calibrate: dict[str, Any] | None = parameter("", "For `gshp-fmi calibrate`", None)
    optimise: dict[str, Any] | None = parameter("", "For `gshp-fmi optimise`", None)
    screen: dict[str, Any] | None = parameter("", "For `gshp-fmi screen`", None)
    sweep: dict[str, Any] | None = parameter("", "For `gshp-fmi sweep`", None)
    economics: dict[str, Any] | None = parameter(
        "", "Prices and emissions, for the studies that need them", None
    )

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, values: Any) -> Any:
        if isinstance(values, dict) and isinstance(values.get("format"), int) and values["format"] > FORMAT:
            raise ValueError(
                f"format = {values['format']} is newer than this gshp-fmi reads ({FORMAT}); upgrade it"
            )
        return values

    @model_validator(mode="after")
    def _one_driver(self) -> Self:
        if self.energyplus and (self.inputs is not None or self.run.model_fields_set):
            raise ValueError("[energyplus] takes the place of [inputs] and [run]; remove one or the other")
        return self

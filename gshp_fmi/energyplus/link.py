"""One model in an IDF: what every kind of coupling adds, and how it is checked afterwards."""

import re
import shutil
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gshp_fmi.case.energyplus_table import OutputVariable, Placement
from gshp_fmi.component import Array, Arrays, Component
from gshp_fmi.energyplus import programs
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.loops import Loop
from gshp_fmi.errors import InputError, suggestion
from gshp_fmi.fmi.packaging import build_fmu
from gshp_fmi.wrappers.exchange import Exchange
from gshp_fmi.wrappers.journal import resumed

EMS = "EnergyManagementSystem:"
_IMPORT = "ExternalInterface:FunctionalMockupUnitImport"
_WEATHER = {
    "air_temperature": "Site Outdoor Air Drybulb Temperature",
    "wind_speed": "Site Wind Speed",
    "relative_humidity": "Site Outdoor Air Relative Humidity",
    "direct_irradiance": "Site Direct Solar Radiation Rate per Area",
    "diffuse_irradiance": "Site Diffuse Solar Radiation Rate per Area",
    "sun_elevation": "Site Solar Altitude Angle",
    "sun_azimuth": "Site Solar Azimuth Angle",
    "sky_radiation": "Site Horizontal Infrared Radiation Rate per Area",
}
_SUN = {
    "diffuse": "Site Diffuse Solar Radiation Rate per Area",
    "direct": "Site Direct Solar Radiation Rate per Area",
    "altitude": "Site Solar Altitude Angle",
}

MOST_MISMATCH = 1e-3
"""Beyond this share of the heat, a run draws a warning."""


class Scope:
    """Adds Erl programs and variables whose names all start with `prefix`."""

    def __init__(self, document: Document, prefix: str) -> None:
        self.document, self.prefix = document, prefix

    def name(self, word: str) -> str:
        return f"{self.prefix}_{word}"

    def output(self, word: str, frequency: str, unit: str, kind: str = "Averaged") -> OutputVariable:
        """Publish a global variable of the programs."""
        self.document.add(
            f"{EMS}OutputVariable", f"{self.prefix} {word}", self.name(word), kind, frequency, "", unit
        )
        return OutputVariable(key="EMS", variable=f"{self.prefix} {word}")

    def sensors(self, variables: Mapping[str, OutputVariable]) -> None:
        """Give the programs some of EnergyPlus's variables, each under a word."""
        for word, each in variables.items():
            self.document.add(f"{EMS}Sensor", self.name(word), each.key, each.variable)
            self.document.sensors[each.key, each.variable] = self.name(word)

    def sensor(self, variable: OutputVariable) -> str:
        """The name of a sensor of `variable`, which is added unless there is one: each slows every call of Erl."""
        known = self.document.sensors
        if (variable.key, variable.variable) not in known:
            self.sensors({f"sensor{len(known)}": variable})
        return known[variable.key, variable.variable]

    def program(self, word: str, calling_point: str, lines: Iterable[str]) -> str:
        """Add a program, and return its calling manager's name.

        Its local variables get the prefix too, as Erl would take them for any of the IDF's own of that name.
        """
        text = "\n".join(lines)
        local = set(re.findall(r"^SET (\w+)", text, re.MULTILINE))
        text = re.sub(r"(?<![$@\w.])\w+", lambda word: "$local_" * (word[0] in local) + word[0], text)
        self.document.add(
            f"{EMS}ProgramCallingManager", self.name(f"{word}_manager"), calling_point, self.name(word)
        )
        self.document.add(
            f"{EMS}Program",
            self.name(word),
            *text.replace("$", self.name("")).splitlines(),
            per_line=1,
        )
        return self.name(f"{word}_manager")

    def variables(self, words: Collection[str]) -> None:
        """Declare global variables, which start each environment at zero."""
        self.document.add(f"{EMS}GlobalVariable", *map(self.name, words), per_line=4)
        self.program("reset", "BeginNewEnvironment", (f"SET ${word} = 0" for word in words))


class Link(Scope, ABC):
    """A model in an IDF.

    `recorded` maps the model's inputs, and what else is checked, to variables that are written at every zone step.
    """

    unit: Exchange[Any]
    portable = False

    def __init__(self, document: Document, model: Component[Any], placement: Placement, prefix: str) -> None:
        super().__init__(document, prefix)
        self.model, self.placement = model, placement
        self.fmu_file = f"{prefix}.fmu"
        self.journal = f"{prefix}_journal"
        """The folder in which a Python-backed unit leaves its steps, if it is there."""
        self.notes: list[str] = []
        self.recorded: dict[str, OutputVariable] = {}

    @abstractmethod
    def check(self, recorded: Arrays, direct: Arrays) -> tuple[Arrays, dict[str, float]]:
        """The results' columns and the coupling's errors, given the model run `direct`ly on the same inputs."""

    def loops(self) -> list[Loop]:
        """Those that the model sits in."""
        return []

    def write(self, folder: Path) -> None:
        """Put what the IDF needs beside it."""
        build_fmu(self.unit, folder / self.fmu_file, fmi_version=1, portable=self.portable)

    def direct(self, recorded: Arrays, step: float, folder: Path) -> Arrays:
        """The model's inputs and outputs in every step of the run in `folder`; it is left in its final state.

        A unit is never sent the last step, so its model is run again: from its journal's end, or else from the start.
        """
        inputs: dict[str, Array | float] = {port.name: recorded[port.name] for port in self.unit.inputs}
        columns = resumed(self.unit.inner, step, inputs | self.unit.parameters.held, folder / self.journal)
        shutil.rmtree(folder / self.journal, ignore_errors=True)
        return columns

    def live(self, port: str) -> str:
        """The Erl variable that a value from the model is sent to."""
        return self.name(f"u_{port}")

    def answer(self, port: str) -> OutputVariable:
        """An output of the unit, as EnergyPlus has read it."""
        return OutputVariable(key=f"{self.prefix} {port}", variable="Schedule Value")

    def further_inputs(self, wired: Collection[str]) -> dict[str, float]:
        """Find a source for each of the model's inputs that is not `wired`. Returns the constant ones."""
        ports = {port.name: port for port in self.model.inputs if port.name not in wired}
        for name in self.placement.inputs.keys() - ports.keys():
            raise InputError(f"unknown key energyplus.inputs.{name}. {suggestion(name, ports)}")
        held = {}
        for name, port in ports.items():
            given = self.placement.inputs.get(name)
            if isinstance(given, OutputVariable):
                self.recorded[name] = given
            elif given is not None:
                held[name] = given
            elif port.quantity in _WEATHER:
                self.recorded[name] = OutputVariable(variable=_WEATHER[port.quantity])
            elif port.quantity == "solar_irradiance":
                self.recorded[name] = self._sunshine
            elif port.optional:
                held[name] = port.start
            else:
                raise InputError(
                    f"energyplus.inputs.{name} is missing. Give a number, or an output variable as "
                    '{ key = "...", variable = "..." }.'
                )
        return held

    @cached_property
    def _sunshine(self) -> OutputVariable:
        """EnergyPlus has no variable for the global horizontal irradiance."""
        self.sensors({word: OutputVariable(variable=variable) for word, variable in _SUN.items()})
        self.document.add(f"{EMS}GlobalVariable", self.name("sun"))
        total = "SET $sun = $diffuse + $direct * (@Max 0 (@Sin (@DegToRad $altitude)))"
        self.program("sunshine", "BeginTimestepBeforePredictor", [total])
        return self.output("sun", "ZoneTimestep", "W/m2")

    def import_unit(self) -> programs.Lookup:
        """Exchange the unit's ports. Returns the outputs' values for the first step."""
        unit = self.unit
        starts = unit.observe(*(port.start for port in unit.inputs))
        first = {port.name: float(value) for port, value in zip(unit.outputs, starts, strict=True)}
        self.document.add("ScheduleTypeLimits", self.name("any_number"))
        fixed = unit.fixed_outputs()
        read = {name: value for name, value in first.items() if name not in fixed}
        self.import_fmu(self.fmu_file, {port.name: self.recorded[port.name] for port in unit.inputs}, read)
        self.request_recorded()
        self.document.changes.append(
            f"the objects below whose names start with {self.prefix} connect {self.fmu_file}"
        )
        return programs.constants(first)

    def import_fmu(
        self, file: str, inputs: Mapping[str, OutputVariable], outputs: Mapping[str, float]
    ) -> None:
        """`outputs` has each one's first value.

        They go to actuators: To:Schedule crashes EnergyPlus, and a second To:Variable is fatal.
        """
        add, place = self.document.add, (file, file.removesuffix(".fmu"))
        if not self.document.has("ExternalInterface", "FunctionalMockupUnitImport"):
            add("ExternalInterface", "FunctionalMockupUnitImport")
        add(_IMPORT, file, 0, 0)
        for name, source in inputs.items():
            add(f"{_IMPORT}:From:Variable", source.key, source.variable, *place, name)
        for name, value in outputs.items():
            target = self.answer(name).key, "Schedule:Constant", "Schedule Value"
            add("Schedule:Constant", target[0], self.name("any_number"), value)
            add(f"{_IMPORT}:To:Actuator", self.live(name), *target, *place, name, value)

    def request_recorded(self) -> None:
        for each in dict.fromkeys(self.recorded.values()):
            self.document.add("Output:Variable", each.key, each.variable, "Timestep")

    def mismatch(self, pairs: Mapping[str, tuple[Array, Array]]) -> float:
        """From heat rates as EnergyPlus counted them and as the unit took them, which it reports two steps later.

        Each pair is totalled by itself, so that errors in heating and in cooling cannot cancel.
        """
        apart = sum(abs(counted[:-2].sum() - taken[2:].sum()) for counted, taken in pairs.values())
        mismatch = float(apart / max(sum(np.abs(counted[:-2]).sum() for counted, _ in pairs.values()), 1.0))
        if mismatch > MOST_MISMATCH:
            self.notes.append(
                f"EnergyPlus and the model of {self.prefix} disagree on {100 * mismatch:.2g} % of the heat."
            )
        return mismatch

"""Anyone's FMI 2.0 co-simulation unit as a component."""

import math
import re
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from gshp_fmi.component import Array, Arrays, Component, EnergyAccount
from gshp_fmi.errors import InputError, RunError, suggestion
from gshp_fmi.fmi.archive import unpack
from gshp_fmi.fmi.compiler import PLATFORMS, host_platform
from gshp_fmi.fmi.hosts import FmpyHost, Host, Log, PyfmiHost
from gshp_fmi.fmi.links import Connection, Link, connections, kind_of
from gshp_fmi.parameters import Parameters, parameter

_HOSTS: dict[str, type[Host]] = {"fmpy": FmpyHost, "pyfmi": PyfmiHost}
_VALUES = {
    "Real": ((int, float), "a number"),
    "Integer": ((int,), "a whole number"),
    "Boolean": ((bool,), "true or false"),
    "String": ((str,), "text"),
}
_FROM_NUMBER: dict[str, Any] = {"Real": float, "Integer": round, "Boolean": lambda value: abs(value) >= 0.5}


class ImportedParameters(Parameters):
    """An FMI 2.0 co-simulation unit."""

    file: Path = parameter("", "The .fmu file")
    ports: dict[str, Link] = parameter("", "Port names for its variables; the others keep their own", {})
    values: dict[str, bool | int | float | str] = parameter("", "Its parameters, by name", {})
    start_time: float = parameter("s", "What its own clock reads at the first step", 0.0)
    host: Literal["fmpy", "pyfmi"] = parameter("", "The library that runs it", "fmpy")


class ImportedFmu(Component[ImportedParameters]):
    """An imported FMI 2.0 co-simulation unit."""

    parameters_class = ImportedParameters
    state_ignores = frozenset({"file", "ports", "host"})
    counts_energy = False

    def setup(self) -> None:
        folder = Path(tempfile.mkdtemp(prefix="gshp-fmi-"))
        self._hosts: list[Host] = []
        self._finalise = weakref.finalize(self, _release, self._hosts, folder)
        self._log: Log = []
        self.state = {"time": np.array([self.parameters.start_time])}
        try:
            self._start(folder)
            for connection, value in zip(self._out_of, self.observe(), strict=True):
                connection.check_scale(value)
        except BaseException:
            self.close()
            raise

    def _start(self, folder: Path) -> None:
        given = self.parameters
        description = _read_description(given.file, folder)
        self._guid = np.frombuffer(description.guid.encode(), np.uint8)
        interface = description.coSimulation
        self.can_restore = bool(interface.canGetAndSetFMUstate and interface.canSerializeFMUstate)
        self._steps_vary, self._first_dt = interface.canHandleVariableCommunicationStepSize, 0.0
        variables = {variable.name: variable for variable in description.modelVariables}
        _check_values(given.values, variables, given.file)
        self._into, self._out_of = connections(variables, given.ports, given.values, given.file.name)
        self.inputs = tuple(each.port for each in self._into)
        self.outputs = tuple(each.port for each in self._out_of)
        self._setting, self._getting = _by_kind(self._into), _by_kind(self._out_of)
        try:
            self._hosts.append(host := _HOSTS[given.host](folder, description, self._log))
            for name, value in given.values.items():
                host.set(kind_of(variables[name]), [variables[name].valueReference], [value])
            host.initialise(given.start_time)
        except InputError:
            raise
        except Exception as error:
            raise self._failure("did not start", error) from None

    @property
    def _host(self) -> Host:
        if not self._hosts:
            raise RunError("it has been closed")
        return self._hosts[0]

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        self._first_dt = self._first_dt or dt
        if not (self._steps_vary or math.isclose(dt, self._first_dt)):
            raise InputError(
                f"{self.parameters.file.name} takes steps of one length only, and got {self._first_dt:g} s, then "
                f"{dt:g} s. Give the run a fixed step."
            )
        values = [(value - each.offset) / each.factor for value, each in zip(inputs, self._into, strict=True)]
        time = float(self.state["time"][0])
        try:
            for kind, (places, references) in self._setting.items():
                self._host.set(kind, references, [_FROM_NUMBER[kind](values[place]) for place in places])
            self._host.step(time, dt)
        except Exception as error:
            raise self._failure(f"failed in the step from {time:g} s", error) from None
        self.state["time"][0] = time + dt
        return self.observe()

    def observe(self, *inputs: Any) -> Sequence[float]:
        outputs = [0.0] * len(self._out_of)
        try:
            for kind, (places, references) in self._getting.items():
                for place, value in zip(places, self._host.get(kind, references), strict=True):
                    outputs[place] = self._out_of[place].offset + self._out_of[place].factor * value
        except Exception as error:
            raise self._failure("gave no outputs", error) from None
        for _, text in self._log[: max(20 - len(self.warnings), 0)]:
            warning = re.sub(r"^fmi2\w+: ", "", text)
            self.warn(warning, warning)
        self._log.clear()
        return outputs

    def energy(self) -> EnergyAccount:
        return EnergyAccount(0.0, 0.0, 0.0)

    def get_state(self) -> Arrays:
        if not self.can_restore:
            raise InputError(f"{self.parameters.file.name} cannot save its state.")
        try:
            saved = self._host.save()
        except Exception as error:
            raise self._failure("did not save its state", error) from None
        own = {
            "guid": self._guid,
            "fmu": np.frombuffer(saved, np.uint8),
            "checksum": np.array(zlib.crc32(saved)),
        }
        return super().get_state() | own

    def set_state(self, state: Mapping[str, Array]) -> None:
        if not (self.can_restore and "fmu" in state and np.array_equal(state.get("guid", ()), self._guid)):
            raise InputError(f"The state was saved by another model than {self.parameters.file.name}.")
        # Many units read whatever bytes they are given.
        saved, time = np.asarray(state["fmu"]).tobytes(), self.state["time"][0]
        if not np.array_equal(state.get("checksum", ()), zlib.crc32(saved)):
            raise InputError("The state is damaged: its checksum is wrong.")
        super().set_state(state)
        try:
            self._host.restore(saved)
        except Exception as error:
            self.state["time"][0] = time
            raise self._failure("refused the state", error) from None

    def close(self) -> None:
        self._finalise()

    def _failure(self, what: str, error: Exception) -> RunError:
        said = " ".join([text for status, text in self._log if status > 1][-3:]) or str(error)
        self._log.clear()
        return RunError(f"{self.parameters.file.name} {what}: {said}")


def _release(hosts: list[Host], folder: Path) -> None:
    try:
        while hosts:
            hosts.pop().close()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _by_kind(side: Sequence[Connection]) -> dict[str, tuple[list[int], list[int]]]:
    """For each FMI type, the places of its ports and their value references."""
    kinds: dict[str, tuple[list[int], list[int]]] = {}
    for place, connection in enumerate(side):
        places, references = kinds.setdefault(kind_of(connection.variable), ([], []))
        places.append(place)
        references.append(connection.variable.valueReference)
    return kinds


def _check_values(values: Mapping[str, Any], variables: Mapping[str, Any], file: Path) -> None:
    settable = [
        name for name, each in variables.items() if each.start is not None and each.variability != "constant"
    ]
    for name, value in values.items():
        if name not in settable:
            raise InputError(
                f"model.values: {file.name} has no parameter {name!r}. {suggestion(name, settable)}"
            )
        types, meaning = _VALUES[kind_of(variables[name])]
        if type(value) not in types:
            raise InputError(f"model.values: {name} = {value!r} should be {meaning}.")


def _read_description(file: Path, folder: Path) -> Any:
    from fmpy import read_model_description

    unpack(file, folder)
    try:
        description = read_model_description(str(folder), validate=False)
    except Exception as error:
        raise InputError(f"{file}: its modelDescription.xml cannot be read ({error}).") from None
    if description.fmiVersion != "2.0" or description.coSimulation is None:
        kind = "co-simulation" if description.coSimulation else "model exchange"
        raise InputError(
            f"{file} is for FMI {description.fmiVersion} {kind}. Export it for FMI 2.0 co-simulation."
        )
    identifier, platform = description.coSimulation.modelIdentifier, host_platform()
    if not re.fullmatch(r"\w+", identifier or ""):
        raise InputError(f"{file}: its model identifier {identifier!r} is not a C name.")
    if not (folder / "binaries" / platform / (identifier + PLATFORMS[platform])).is_file():
        raise InputError(f"{file} has no binary for {platform}. Export it for this platform.")
    return description

"""Anyone's FMI 2.0 co-simulation unit as a component."""

import keyword
import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import model_validator

from gshp_fmi.component import Array, Arrays, Component, EnergyAccount, Port
from gshp_fmi.errors import InputError, RunError, suggestion
from gshp_fmi.fmi.archive import unpack
from gshp_fmi.fmi.compiler import host_platform
from gshp_fmi.fmi.hosts import FmpyHost, Host, PyfmiHost
from gshp_fmi.ground.ports import exchanger_ports
from gshp_fmi.io.units import convert
from gshp_fmi.parameters import Parameters, parameter

_UNITS = {port.name: port.unit for ports in exchanger_ports("heat_rate", 0.0, 0.0) for port in ports}


class Link(Parameters):
    """The FMU's variable behind a port. A name alone may stand for this table."""

    variable: str = parameter("", "The variable's name in the FMU")
    unit: str | None = parameter("", "Its unit, if the FMU declares none", None)
    reverse: bool = parameter("", "Whether its sign is the opposite of the port's", False)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return {"variable": value} if isinstance(value, str) else value


class ImportedParameters(Parameters):
    """An FMI 2.0 co-simulation unit."""

    file: Path = parameter("", "The .fmu file")
    ports: dict[str, Link] = parameter("", "Port names for its variables; the others keep their own", {})
    values: dict[str, bool | int | float | str] = parameter("", "Its parameters, by name", {})
    host: Literal["fmpy", "pyfmi"] = parameter("", "The library that runs it", "fmpy")


@dataclass(frozen=True)
class _Connection:
    """port = offset + factor x variable."""

    port: Port
    reference: int
    factor: float
    offset: float


class ImportedFmu(Component[ImportedParameters]):
    """An imported FMI 2.0 co-simulation unit."""

    parameters_class = ImportedParameters
    state_ignores = frozenset({"file", "ports", "host"})
    counts_energy = False

    def setup(self) -> None:
        folder = Path(tempfile.mkdtemp(prefix="gshp-fmi-"))
        hosts: list[Host] = []
        self._finalise = weakref.finalize(self, _release, hosts, folder)
        self._log: list[tuple[int, str]] = []
        try:
            self._host = self._start(folder)
            hosts.append(self._host)
        except BaseException:
            self.close()
            raise
        self.state = {"time": np.zeros(1)}

    def _start(self, folder: Path) -> Host:
        file = self.parameters.file
        description = _read_description(file, folder)
        self._guid = np.frombuffer(description.guid.encode(), np.uint8)
        interface = description.coSimulation
        self.can_restore = bool(interface.canGetAndSetFMUstate and interface.canSerializeFMUstate)
        variables = {variable.name: variable for variable in description.modelVariables}
        self._into, self._out_of = _connections(variables, self.parameters.ports, file)
        self.inputs = tuple(each.port for each in self._into)
        self.outputs = tuple(each.port for each in self._out_of)
        settable = [name for name, variable in variables.items() if variable.start is not None]
        for name in self.parameters.values:
            if name not in settable:
                raise InputError(
                    f"model.values: {file.name} has no parameter {name!r}. {suggestion(name, settable)}"
                )

        references = [each.reference for each in self._into], [each.reference for each in self._out_of]
        try:
            if self.parameters.host == "pyfmi":
                return PyfmiHost(file, folder, references, self.parameters.values, self._log)
            return FmpyHost(folder, description, references, self.parameters.values, self._log)
        except InputError:
            raise
        except Exception as error:
            raise self._failure("did not start", error) from None

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        values = [
            (value - each.offset) / each.factor for value, each in zip(inputs, self._into, strict=False)
        ]
        time = float(self.state["time"][0])
        try:
            outputs = self._host.exchange(time, dt, values)
        except Exception as error:
            raise self._failure(f"failed in the step from {time:g} s", error) from None
        self.state["time"][0] = time + dt
        self._pass_warnings()
        return [each.offset + each.factor * value for value, each in zip(outputs, self._out_of, strict=True)]

    def observe(self, *inputs: Any) -> Sequence[float]:
        return self.advance(0.0)

    def energy(self) -> EnergyAccount:
        return EnergyAccount(0.0, 0.0, 0.0)

    def get_state(self) -> Arrays:
        if not self.can_restore:
            raise InputError(f"{self.parameters.file.name} cannot save its state.")
        saved = np.frombuffer(self._host.save(), np.uint8)
        self._pass_warnings()
        return super().get_state() | {"guid": self._guid, "fmu": saved}

    def set_state(self, state: Mapping[str, Array]) -> None:
        if "fmu" not in state or not np.array_equal(state.get("guid", ()), self._guid):
            raise InputError(f"The state was saved by another model than {self.parameters.file.name}.")
        super().set_state(state)
        try:
            self._host.restore(state["fmu"].tobytes())
        except Exception as error:
            raise self._failure("refused the state", error) from None

    def close(self) -> None:
        self._finalise()

    def _pass_warnings(self) -> None:
        while self._log:
            text = self._log.pop(0)[1]
            if len(self.warnings) < 20:
                self.warn(text, text)

    def _failure(self, what: str, error: Exception) -> RunError:
        said = " ".join(text for status, text in self._log[-3:] if status > 1) or str(error)
        return RunError(f"{self.parameters.file.name} {what}: {said}")


def _release(hosts: list[Host], folder: Path) -> None:
    try:
        for host in hosts:
            host.close()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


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
    if not re.fullmatch(r"\w+", description.coSimulation.modelIdentifier):
        raise InputError(
            f"{file}: its model identifier {description.coSimulation.modelIdentifier!r} is not a C name."
        )
    if not (folder / "binaries" / host_platform()).is_dir():
        raise InputError(f"{file} has no binary for {host_platform()}. Export it for this platform.")
    return description


def _connections(
    variables: Mapping[str, Any], links: Mapping[str, Link], file: Path
) -> tuple[list[_Connection], list[_Connection]]:
    reals = {name: variable for name, variable in variables.items() if variable.type == "Real"}
    for name, link in links.items():
        if name != _port_name(name):
            raise InputError(
                f"model.ports: {name!r} cannot name a port; use letters, digits and underscores."
            )
        if link.variable not in reals:
            hint = suggestion(link.variable, reals)
            raise InputError(
                f"model.ports.{name}: {file.name} has no real variable {link.variable!r}. {hint}"
            )
    linked, taken = dict(links), {link.variable for link in links.values()}
    for name, variable in reals.items():
        if variable.causality in ("input", "output") and name not in taken:
            own = _port_name(name)
            while own in linked:
                own += "_"
            linked[own] = Link(variable=name)

    sides: tuple[list[_Connection], list[_Connection]] = [], []
    for name, link in linked.items():
        variable = reals[link.variable]
        sides[variable.causality != "input"].append(_connect(name, link, variable, name in links))
    return sides


def _port_name(name: str) -> str:
    name = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")
    return (
        name
        if name[:1].isalpha() and not keyword.iskeyword(name) and name not in ("time", "dt")
        else f"fmu_{name}"
    )


def _connect(name: str, link: Link, variable: Any, is_mapped: bool) -> _Connection:
    unit = link.unit or variable.unit or getattr(variable.declaredType, "unit", None) or ""
    wanted = "degC" if name.endswith("_temperature") else _UNITS.get(name, unit)
    start = float(variable.start or 0.0)
    offset, factor = 0.0, 1.0
    if unit and unit != wanted:
        try:
            offset, at_one = convert(np.array([0.0, 1.0]), unit, wanted).tolist()
        except InputError as error:
            raise InputError(f"model.ports.{name}: {error}") from None
        factor = round(at_one - offset, 12) if offset else at_one
    elif wanted == "degC" and not unit and start > 150:
        raise InputError(
            f"model.ports.{name}: {link.variable} has no unit and starts at {start:g}. "
            f'If that is kelvin, write {name} = {{ variable = "{link.variable}", unit = "K" }}.'
        )
    factor *= -1 if link.reverse else 1
    optional = not is_mapped and name not in _UNITS
    port = Port(name, wanted, variable.description or link.variable, offset + factor * start, optional)
    return _Connection(port, variable.valueReference, factor, offset)

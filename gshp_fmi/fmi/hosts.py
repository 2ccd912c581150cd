"""An FMI 2.0 co-simulation instance in FMPy or in PyFMI, behind one small interface."""

import itertools
from collections.abc import Mapping, Sequence
from ctypes import byref
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from gshp_fmi.errors import InputError

_logs: dict[str, list[tuple[int, str]]] = {}
_numbers = itertools.count(1)


class Host(Protocol):
    """An initialised instance. A call that the unit refuses raises the host's own exception."""

    def exchange(self, time: float, dt: float, inputs: Sequence[float]) -> list[float]:
        """Set the inputs, take a step unless `dt` is 0, and read the outputs."""

    def save(self) -> bytes:
        """The serialised state."""

    def restore(self, state: bytes) -> None:
        """Go back to a serialised state."""

    def close(self) -> None:
        """Free the instance."""


@cache
def _callbacks() -> Any:
    """One set for all instances: FMPy's proxy, which formats the messages, keeps a single logger."""
    from fmpy import calloc, fmi2, free
    from fmpy.logging import addLoggerProxy

    def log(_: object, name: bytes | None, status: int, category: object, message: bytes | None) -> None:
        instance, text = ((value or b"").decode("utf-8", "replace") for value in (name, message))
        if instance not in _logs:
            print(text)
        elif status and len(_logs[instance]) < 1000:
            _logs[instance].append((status, text.replace("##", "#")))

    callbacks = fmi2.fmi2CallbackFunctions()
    callbacks.logger = logger = fmi2.fmi2CallbackLoggerTYPE(log)
    callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(calloc)
    callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(free)
    addLoggerProxy(byref(callbacks))
    return callbacks, logger


class FmpyHost:
    """`starts` are set before initialisation. What the unit logs goes to `log`, with its status."""

    def __init__(
        self,
        folder: Path,
        description: Any,
        references: tuple[list[int], list[int]],
        starts: Mapping[str, Any],
        log: list[tuple[int, str]],
    ) -> None:
        from fmpy.fmi2 import FMU2Slave

        self._inputs, self._outputs = references
        self._name = f"gshp_fmi_{next(_numbers)}"
        _logs[self._name] = log
        self._unit = unit = FMU2Slave(
            guid=description.guid,
            modelIdentifier=description.coSimulation.modelIdentifier,
            unzipDirectory=str(folder),
            instanceName=self._name,
        )
        try:
            unit.instantiate(callbacks=_callbacks()[0])
            unit.setupExperiment(startTime=0.0)
            for variable in description.modelVariables:
                if variable.name in starts:
                    kind = "Integer" if variable.type == "Enumeration" else variable.type
                    getattr(unit, f"set{kind}")([variable.valueReference], [starts[variable.name]])
            unit.enterInitializationMode()
            unit.exitInitializationMode()
        except BaseException:
            self.close()
            raise

    def exchange(self, time: float, dt: float, inputs: Sequence[float]) -> list[float]:
        if dt:
            self._unit.setReal(self._inputs, inputs)
            self._unit.doStep(time, dt, False)
        return list(self._unit.getReal(self._outputs))

    def save(self) -> bytes:
        state = self._unit.getFMUstate()
        try:
            return bytes(self._unit.serializeFMUstate(state))
        finally:
            self._unit.freeFMUstate(state)

    def restore(self, state: bytes) -> None:
        handle = self._unit.deSerializeFMUstate(state)
        try:
            self._unit.setFMUstate(handle)
        finally:
            self._unit.freeFMUstate(handle)

    def close(self) -> None:
        if self._unit.component:
            self._unit.freeInstance()
        _logs.pop(self._name, None)


def require_pyfmi() -> None:
    """Raise, with the mend, unless PyFMI can be imported."""
    try:
        import pyfmi  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"PyFMI cannot be imported ({error}). Install it with `conda install -c conda-forge pyfmi`, or use fmpy."
        ) from None


class PyfmiHost:
    """The same as `FmpyHost`. PyFMI unpacks the file `fmu` again itself."""

    def __init__(
        self,
        fmu: Path,
        folder: Path,
        references: tuple[list[int], list[int]],
        starts: Mapping[str, Any],
        log: list[tuple[int, str]],
    ) -> None:
        require_pyfmi()
        from pyfmi import load_fmu

        self._inputs, self._outputs = references
        self._log, self._log_file = log, folder / "pyfmi.log"
        try:
            self._unit = load_fmu(str(fmu), kind="CS", log_level=3, log_file_name=str(self._log_file))
            self._unit.setup_experiment(start_time=0.0)
            for name, value in starts.items():
                self._unit.set(name, value)
            self._unit.initialize()
        finally:
            self._read_log()

    def _read_log(self) -> None:
        lines = self._log_file.read_text("utf-8", "replace").splitlines() if self._log_file.exists() else []
        self._log[:] = [
            (3 if "status:Error" in line else 1, line.rpartition("] ")[2])
            for line in lines
            if "status:Error" in line or "status:Warning" in line
        ]

    def exchange(self, time: float, dt: float, inputs: Sequence[float]) -> list[float]:
        if dt:
            self._unit.set_real(self._inputs, inputs)
            if (status := self._unit.do_step(time, dt, False)) > 1:
                self._read_log()
                raise RuntimeError(f"fmi2DoStep failed with status {status}")
        return list(self._unit.get_real(self._outputs).tolist())

    def save(self) -> bytes:
        self._read_log()
        state = self._unit.get_fmu_state()
        try:
            serialised, self._own_state = self._unit.serialize_fmu_state(state)
            return bytes(serialised.tobytes())
        finally:
            self._unit.free_fmu_state(state)

    def restore(self, state: bytes) -> None:
        import numpy as np

        if not hasattr(self, "_own_state"):
            self.save()
        handle = self._unit.deserialize_fmu_state([np.frombuffer(state, np.int8).copy(), self._own_state])
        try:
            self._unit.set_fmu_state(handle)
        finally:
            self._unit.free_fmu_state(handle)

    def close(self) -> None:
        del self._unit  # PyFMI frees the instance with the object

"""Times long commands in turns of half a second, as a shared machine's speed drifts by half within minutes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

import psutil

from benchmarks.earlier import environment
from gshp_fmi import load_case
from gshp_fmi.energyplus.building import set_period
from gshp_fmi.energyplus.engine import find_engine
from gshp_fmi.energyplus.sources import open_building
from validation.pages import ROOT

METHOD = """The two sides of a ratio take turns of half a second, and the shorter is repeated until the longer
ends. A time is that of the clock during a command's own turns."""

_TURN = 0.5


@dataclass
class Job:
    """A command, with the `seconds` of each run that has ended."""

    command: Sequence[object]
    folder: Path
    variables: Mapping[str, str] | None = None
    seconds: list[float] = field(default_factory=list)
    _process: subprocess.Popen[bytes] | None = None
    _stopped: list[psutil.Process] = field(default_factory=list)
    _used: float = 0.0

    def take_turn(self) -> None:
        start = time.perf_counter()
        self._process = self._process or subprocess.Popen(
            list(map(str, self.command)),
            cwd=self.folder,
            env=self.variables,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._resume()
        while self._process.poll() is None and time.perf_counter() - start < _TURN:
            time.sleep(0.005)
        self._used += time.perf_counter() - start
        if self._process.returncode is None:
            self._stop(psutil.Process(self._process.pid))
        elif self._process.returncode:
            raise RuntimeError(f"{self.command} ended with {self._process.returncode}")
        else:
            self.seconds.append(self._used)
            self._process, self._used = None, 0.0

    def _stop(self, process: psutil.Process) -> None:
        with suppress(psutil.Error):
            process.suspend()
            self._stopped.append(process)
            for child in process.children():
                self._stop(child)

    def _resume(self) -> None:
        while self._stopped:
            with suppress(psutil.Error):
                self._stopped.pop().resume()

    def end(self) -> None:
        self._resume()
        if self._process:
            self._process.terminate()
            self._process.wait()


def in_turns(*jobs: Job, runs: int = 1) -> list[float]:
    """Each job's mean time, once all have ended so many `runs`."""
    try:
        while any(len(job.seconds) < runs for job in jobs):
            for job in jobs:
                job.take_turn()
    finally:
        for job in jobs:
            job.end()
    return [mean(job.seconds) for job in jobs]


def ours(verb: str, case: Path, changes: Mapping[str, object], folder: Path, tree: Path = ROOT) -> Job:
    """A whole `gshp-fmi` command, with the package of `tree`."""
    options = [f"--set={key}={value}" for key, value in changes.items()]
    command = [sys.executable, "-m", "gshp_fmi", verb, case, "--out", tempfile.mkdtemp(dir=folder), *options]
    return Job(command, folder, environment(tree))


def plain(path: Path, changes: Mapping[str, object], folder: Path, outputs: str = "") -> Job:
    """EnergyPlus on the case's building as it came, over the same period."""
    case, engine, own = load_case(path, changes), find_engine(), Path(tempfile.mkdtemp(dir=folder))
    settings = case.tables.energyplus
    document = open_building(case, settings, engine)
    set_period(document, settings)
    (own / "in.idf").write_bytes(document.encoded() + outputs.encode())
    weather = case.locate(settings.weather)
    return Job(
        [*engine.command, "-w", weather if weather.exists() else engine.weather_folder / settings.weather],
        own,
    )

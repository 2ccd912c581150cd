"""Runs EnergyPlus in a folder of its own, and leaves nothing running."""

import os
import re
import shutil
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gshp_fmi.energyplus.cores import on_one_core
from gshp_fmi.errors import InputError, RunError

if TYPE_CHECKING:
    from gshp_fmi.energyplus.engine import Engine

OnDate = Callable[[int, int], None]
"""Called with the month and the day as they pass."""

_PACKAGES = {"libX11": "libx11-6", "libgomp": "libgomp1", "libstdc++": "libstdc++6"}
_GUARD = """
import os, signal, sys
sys.stdin.buffer.read()
(os.kill if os.name == "nt" else os.killpg)(int(sys.argv[1]), getattr(signal, "SIGKILL", signal.SIGTERM))
"""
"""Waits for its input to close, as it does when this process is killed outright, and then ends the engine."""


def run_engine(engine: "Engine", folder: Path, expand: bool, on_date: OnDate) -> None:
    """Simulate in.idf with in.epw in `folder`; with `expand`, after the preprocessors."""
    run_command([*engine.command, *engine_arguments(expand)], folder, on_date)


def engine_arguments(expand: bool) -> list[str]:
    return [*(["-x"] if expand else []), "-w", "in.epw", "in.idf"]


def run_command(command: Sequence[str], folder: Path, on_date: OnDate) -> None:
    """However this ends, EnergyPlus and the workers that it started end too."""
    last_lines: deque[str] = deque(maxlen=200)
    with (
        subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
        ) as process,
        _ended_with_us(process),
        on_one_core(process.pid),
    ):
        for line in process.stdout or ():
            last_lines.append(line.strip())
            if date := re.match(r"\s*(?:Starting|Continuing) Simulation at (\d+)/(\d+)/", line):
                on_date(int(date[1]), int(date[2]))
        process.wait()
    shutil.rmtree(folder / "tmp-fmus", ignore_errors=True)
    if process.returncode:
        from_model = [
            line for line in last_lines if re.search(r"gshp_fmi_fmi\w+:|instantiate:|^gshp-fmi:", line)
        ]
        if not from_model:  # a library that a model lacks is not the engine's
            check_libraries("\n".join(last_lines))
        causes = from_model[-3:] + severe_errors(folder)[:12] or list(last_lines)[-8:]
        raise RunError("\n".join([f"EnergyPlus failed with status {process.returncode}:", *causes]))


def check_libraries(said: str) -> None:
    """Name the system library that EnergyPlus lacks, if that is what it `said`."""
    if missing := re.search(r"(\S+\.so[.\d]*): cannot open", said):
        package = _PACKAGES.get(missing[1].partition(".")[0])
        mend = f"On Debian and Ubuntu: apt-get install {package}" if package else "Install it."
        raise InputError(f"EnergyPlus needs the system library {missing[1]}, which is missing. {mend}")


@contextmanager
def _ended_with_us(process: subprocess.Popen[str]) -> Iterator[None]:
    try:
        with subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, str(process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as guard:
            try:
                yield
            finally:
                guard.kill()
    finally:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                if os.name == "nt":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def severe_errors(folder: Path) -> list[str]:
    """Each severe or fatal error in eplusout.err, with its continuation lines."""
    path = folder / "eplusout.err"
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    found = re.findall(r"^ *\*\* +(?:Severe|Fatal) +\*\*.*(?:\n *\*\* +~~~ +\*\*.*){0,6}", text, re.MULTILINE)
    return [re.sub(r"\n *\*\* +~~~ +\*\*", "\n   ", error.strip()) for error in found]

"""The time and memory of some work, here or in a process of its own."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_REPORTING = """
import atexit, re, runpy
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
"""
COMMAND = 'runpy.run_module("gshp_fmi", run_name="__main__")'
"""The code of the `gshp-fmi` command."""


def timed(work: Callable[..., T], *arguments: object) -> tuple[float, T]:
    """CPU seconds, and the result."""
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def least_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of a few tries."""
    return min(timed(work)[0] for _ in range(repeats))


def measured(code: str, *arguments: object, status: int = 0) -> tuple[float, float, str]:
    """Wall seconds, peak MB and error output. The peak is Linux's own, as `getrusage` inherits the parent's."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _REPORTING + code, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode != status:
        raise RuntimeError(f"{arguments} ended with {done.returncode}: {done.stderr}")
    return time.perf_counter() - start, int(done.stdout.split()[-1]) / 1024, done.stderr


def command_seconds(*arguments: object) -> float:
    """Wall time of a whole `gshp-fmi` command."""
    return measured(COMMAND, *arguments)[0]

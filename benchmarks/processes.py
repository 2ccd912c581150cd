"""Time and memory of Python in a process of its own."""

import subprocess
import sys
import time

_REPORTING = """
import atexit, re, runpy
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
"""
COMMAND = 'runpy.run_module("gshp_fmi", run_name="__main__")'
"""The code of the `gshp-fmi` command."""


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

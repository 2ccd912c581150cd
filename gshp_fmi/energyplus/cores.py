"""Holds EnergyPlus and its FMUs' workers on one core, on Linux.

They take strict turns. On two cores, each exchange has to wake an idle one, which can cost more than the step.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_WATCH = 0.25
"""Seconds between two looks at the processes."""
_LEAST_SHARE, _PATIENCE = 0.7, 4
"""They are let go when they get less than this share of their core, so many times in a row."""


@contextmanager
def on_one_core(process: int) -> Iterator[None]:
    """From when `process` has a child, and for as long as nothing else wants that core."""
    done = threading.Event()
    watcher = threading.Thread(target=_watch, args=(process, done), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _watch(process: int, done: threading.Event) -> None:
    if sys.platform != "linux":
        return
    with suppress(OSError):  # the processes end when they will, and this is only for speed
        while len(_family(process)) < 2:
            if done.wait(_WATCH):
                return
        free = os.sched_getaffinity(process)
        try:
            _hold(process, {_status(process)[1]})
            starved, used, then = 0, _used(process), time.monotonic()
            while starved < _PATIENCE and not done.wait(_WATCH):
                before, used, since, then = used, _used(process), then, time.monotonic()
                starved = starved + 1 if used - before < _LEAST_SHARE * (then - since) else 0
        finally:
            if not done.is_set():
                _hold(process, free)


def _family(process: int) -> list[int]:
    children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
    return [process, *(each for child in children for each in _family(int(child)))]


def _hold(process: int, cores: set[int]) -> None:
    for each in _family(process):
        os.sched_setaffinity(each, cores)


def _used(process: int) -> float:
    return sum(_status(each)[0] for each in _family(process))


def _status(process: int) -> tuple[float, int]:
    """Its CPU seconds, and the core that it last ran on."""
    fields = Path(f"/proc/{process}/stat").read_bytes().rpartition(b")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"), int(fields[36])

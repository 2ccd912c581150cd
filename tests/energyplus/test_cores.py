import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from gshp_fmi.energyplus.cores import on_one_core

pytestmark = pytest.mark.skipif(
    not Path(f"/proc/{os.getpid()}/task/{os.getpid()}/children").exists() or len(os.sched_getaffinity(0)) < 2,
    reason="needs Linux and two cores",
)


def soon(condition):
    deadline = time.monotonic() + 30
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return holds


def test_a_family_shares_a_core_until_it_does_not_fill_it():
    code = "import subprocess; subprocess.run(['sleep', '60'])"
    with subprocess.Popen([sys.executable, "-c", code], start_new_session=True) as process:

        def cores():
            family = [process, *psutil.Process(process.pid).children()]
            return {core for each in family for core in os.sched_getaffinity(each.pid)}

        try:
            with on_one_core(process.pid):
                assert soon(lambda: len(cores()) == 1)
                assert soon(lambda: cores() == os.sched_getaffinity(0))
        finally:
            os.killpg(process.pid, signal.SIGKILL)

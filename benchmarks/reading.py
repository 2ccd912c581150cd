"""Time and memory to read a logger's table, at a tenth of its size and at full size.

    python benchmarks/reading.py [ROWS]

Each size is read in a process of its own. The memory is its peak, less that before reading.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from gshp_fmi.io.series import Column, read_series
from gshp_fmi.io.tables import read_table

BLOCK = 100_000
LARGEST_RATIO = 1.3  # of the cost of a row at the two sizes


def write(path: Path, rows: int) -> None:
    """Minute data with timestamps, semicolons, decimal commas and one missing value in a thousand."""
    generator = np.random.default_rng(0)
    with path.open("w", encoding="utf-8") as file:
        file.write("Time;Inlet [°C];Load [kW]\n")
        for start in range(0, rows, BLOCK):
            minutes = np.arange(start, min(start + BLOCK, rows))
            stamps = np.datetime_as_string(np.datetime64("2005-01-01T00:00") + minutes).tolist()
            inlets, loads = generator.normal(10, 5, (2, len(minutes)))
            loads[500::1000] = np.nan
            lines = map("{};{:.2f};{:.2f}\n".format, stamps, inlets.tolist(), loads.tolist())
            file.write("".join(lines).replace(".", ",").replace("nan", ""))


def peak() -> float:
    """The process's peak memory in MB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1024)


def measure(path: Path, rows: int) -> tuple[float, float]:
    """CPU seconds and MB from the file to a series."""
    columns = {"inlet": (Column(column="Inlet"), "degC"), "load": (Column(column="Load"), "W")}
    before, start = peak(), time.process_time()
    series = read_series(read_table(path), columns, time="Time", interval=None)
    assert series.time[-1] == 60 * (rows - 1)
    return time.process_time() - start, peak() - before


def main() -> int:
    largest = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    costs = []
    for rows in (largest // 10, largest):
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            path = Path(folder) / "log.csv"
            pool.submit(int).result()  # the worker starts now, so that it inherits no peak from writing
            write(path, rows)
            seconds, memory = pool.submit(measure, path, rows).result()
            print(
                f"{rows:>12,} rows {path.stat().st_size / 1e6:6.0f} MB file {seconds:7.1f} s {memory:7.0f} MB"
            )
        costs.append(np.array([seconds, memory]) / rows)
    ratios = costs[1] / costs[0]
    print(f"Cost of a row, large over small: time {ratios[0]:.2f}, memory {ratios[1]:.2f} (1 is linear)")
    return int(ratios.max() > LARGEST_RATIO)


if __name__ == "__main__":
    sys.exit(main())

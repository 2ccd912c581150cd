"""The ice tank against NIST's measured charge and discharge."""

from pathlib import Path
from typing import Any

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.storage.ice_tank import IceTank
from validation import data_folder
from validation.pages import table

SCORED_FROM = 15_000.0
_ROWS_A_STEP = 30
_MOST_ICE = 2846.0


def read(folder: Path, name: str) -> Arrays:
    """Five-minute steps: the inputs are their means, and the outlet and charge those at their ends."""
    rows = np.loadtxt(folder / "ice_tank" / f"{name}.txt", skiprows=2)
    steps = (len(rows) - 1) // _ROWS_A_STEP
    means = rows[: steps * _ROWS_A_STEP].reshape(steps, _ROWS_A_STEP, 5).mean(axis=1)
    ends = rows[::_ROWS_A_STEP]
    return {
        "time": ends[1:, 0],
        "dt": np.diff(ends[:, 0]),
        "inlet": means[:, 1],
        "flow": means[:, 3],
        "outlet": ends[1:, 2],
        "charge": ends[1:, 4],
        "mean_outlet": means[:, 2],
        "first": rows[0],
    }


def tank(length: float, **changes: Any) -> dict[str, Any]:
    """What is published of the tank, with 16 mm polyethylene tube in circuits of about 70 m."""
    tube = {"length": length, "outer_radius": 0.008, "inner_radius": 0.0063, "conductivity": 0.4}
    tube |= {"heat_capacity": 1.8e6, "circuits": round(length / 70), "bend_radius": 0.5}
    return {"volume": 3.105, "ice_limit": _MOST_ICE / 3105, "tube": tube, **changes}


def misses(parameters: dict[str, Any], run: Arrays, start: float = 0.0, scored: float = 0.0) -> Array:
    """Model less measurement, for the outlet and the charge. The tank starts as measured at `start`."""
    if start:
        first = {"initial_charge": run["charge"][np.abs(run["time"] - start) <= 900].mean()}
    elif run["first"][2] > 1:
        first = {"initial_temperature": run["first"][2]}
    else:
        first = {"initial_charge": run["first"][4]}
    used = run["time"] > start
    inputs = {"inlet_temperature": run["inlet"][used], "mass_flow": run["flow"][used]}
    out = IceTank(parameters | first).simulate(run["dt"][used], inputs)
    found = np.array(
        [out["outlet_temperature"] - run["outlet"][used], out["state_of_charge"] - run["charge"][used]]
    )
    return found[:, run["time"][used] >= scored]


def rms(values: Array) -> Array:
    """Of each row."""
    return np.sqrt(np.mean(values**2, axis=-1))

"""Lets a unit in EnergyPlus hand its model's steps over, so that the run need not take them all again."""

import json
from array import array
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gshp_fmi.component import MODEL_KEY, Array, Arrays, Component
from gshp_fmi.version import __version__

_EVERY = 1000
"""Steps between two entries. EnergyPlus does not tell a unit which step is its last."""
_ROWS, _STATE, _ENTRY = "steps.bin", "state.npz", "entry.json"


class Journal:
    """Keeps in `folder` every port's value in the steps up to the last entry, and the model as it then was."""

    def __init__(self, model: Component[Any], folder: Path) -> None:
        self._model, self._folder, self._rows = model, folder, array("d")
        for name in (_ROWS, _ENTRY):  # of a warm-up day
            (folder / name).unlink(missing_ok=True)

    def note(self, ports: Sequence[float]) -> None:
        """Of the step that the model has just taken."""
        self._rows.extend(ports)
        if len(self._rows) == _EVERY * len(ports):
            state = self._model.get_state()
            np.savez(self._folder / _STATE, *state.values())
            entry = {"version": __version__, "arrays": list(state), "warnings": self._model.warnings}
            (self._folder / _ENTRY).write_text(json.dumps(entry), encoding="utf-8")
            with (self._folder / _ROWS).open("ab") as file:
                self._rows.tofile(file)
            del self._rows[:]


def resumed(model: Component[Any], dt: float, inputs: Mapping[str, Array | float], folder: Path) -> Arrays:
    """`model.simulate`, from the end of the journal in `folder` if that had the very same inputs."""
    entry = json.loads((folder / _ENTRY).read_bytes()) if (folder / _ENTRY).is_file() else {}
    if entry.get("version") != __version__:
        return model.simulate(dt, inputs)
    rows = np.fromfile(folder / _ROWS).reshape(-1, len(model.port_names))
    past, done = dict(zip(model.port_names, rows.T, strict=True)), len(rows)
    series = dict(zip(inputs, np.broadcast_arrays(*inputs.values()), strict=True))
    if not all(np.array_equal(past[name], values[:done]) for name, values in series.items()):
        return model.simulate(dt, inputs)
    # The unit's copy of the model has its files in another place, so its state goes by this one's name.
    names = {key: each for key, each in model.get_state().items() if key.endswith(MODEL_KEY)}
    with np.load(folder / _STATE) as arrays:
        model.set_state(dict(zip(entry["arrays"], arrays.values(), strict=True)) | names)
    for kind, message in entry["warnings"].items():
        model.warn(kind, message)
    rest = model.simulate(dt, {name: values[done:] for name, values in series.items()})
    return {name: np.concatenate([past[name], values]) for name, values in rest.items()}

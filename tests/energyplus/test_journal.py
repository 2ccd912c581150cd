"""A journal only ever saves time."""

import numpy as np
import pytest

from gshp_fmi.storage.ice_tank import IceTank
from gshp_fmi.wrappers.journal import Journal, resumed


def tank():
    return IceTank(volume=2.0, tube={"length": 300}, initial_charge=0.5)


@pytest.mark.parametrize("change", ["none", "input", "version"])
def test_it_is_followed_only_where_it_is_of_the_same_run(change, monkeypatch, tmp_path):
    inlets = np.random.default_rng(1).uniform(-6, 6, 1100)
    writer = tank()
    journal = Journal(writer, tmp_path)
    writer.warn("own", "Only the writer saw this.")
    for inlet in inlets[:-2]:
        journal.note(writer.step(60, inlet_temperature=inlet, mass_flow=0.5))
    inlets[10] += change == "input"
    if change == "version":
        monkeypatch.setattr("gshp_fmi.wrappers.journal.__version__", "99")
    inputs, reader = {"inlet_temperature": inlets, "mass_flow": 0.5}, tank()
    found, expected = resumed(reader, 60, inputs, tmp_path), tank().simulate(60, inputs)
    assert all(np.array_equal(found[name], values) for name, values in expected.items())
    assert ("own" in reader.warnings) == (change == "none")

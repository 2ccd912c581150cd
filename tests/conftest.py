import os
from pathlib import Path

import pytest

import gshp_fmi
from gshp_fmi.shipped import shipped


@pytest.fixture(scope="session")
def data():
    """The folder of public measurements. Its absence is a skip, and in CI a failure."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GSHP_FMI_DATA", default))
    if not folder.is_dir():
        report = pytest.fail if os.environ.get("CI") else pytest.skip
        report(f"No public data in {folder}; set GSHP_FMI_DATA (see docs/data.md).")
    return folder


@pytest.fixture
def example():
    """Loads a shipped example with some dotted keys changed."""

    def load(name, changes=None, **files):
        return gshp_fmi.load_case(shipped("examples") / name / "case.toml", changes, **files)

    return load

import numpy as np
import pytest
import tomlkit

import gshp_fmi


@pytest.fixture
def write_case(tmp_path):
    """A case of `tables`, and its log.csv of `columns`."""

    def write(tables, **columns):
        if columns:
            rows = np.column_stack(list(columns.values()))
            np.savetxt(tmp_path / "log.csv", rows, "%.10g", ",", header=",".join(columns), comments="")
        (tmp_path / "case.toml").write_text(tomlkit.dumps(tables), encoding="utf-8")
        return gshp_fmi.load_case(tmp_path / "case.toml")

    return write

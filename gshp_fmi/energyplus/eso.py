"""Reads the run period's values from eplusout.eso, which unlike the CSV holds every year."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from gshp_fmi.case.energyplus_table import OutputVariable
from gshp_fmi.component import Array
from gshp_fmi.errors import RunError

_WORTH_PANDAS = 20_000_000
"""Beyond so many bytes, pandas makes up for the time that it takes to load."""
_MONTH_END = 4
"""The code of the rows that start with the days of the run so far."""


def _first_columns(rows: bytes) -> tuple[Array, Array]:
    """Each row's code, and its first value."""
    if len(rows) < _WORTH_PANDAS:
        codes, values = np.loadtxt(
            io.BytesIO(rows), delimiter=",", usecols=(0, 1), comments=None, encoding="latin-1", ndmin=2
        ).T.copy()
        return codes, values
    import pandas as pd

    table = pd.read_csv(
        io.BytesIO(b"code,value\n" + rows),
        usecols=[0, 1],
        index_col=False,
        dtype=float,
        quoting=csv.QUOTE_NONE,
        encoding="latin-1",
    )
    return table["code"].to_numpy(), table["value"].to_numpy()


class Eso:
    """The last environment of an ESO file; design days come before the run period."""

    def __init__(self, path: Path) -> None:
        content = path.read_bytes() if path.is_file() else b""
        dictionary, _, data = content.partition(b"End of Data Dictionary")
        start, end = data.rfind(b"\n1,"), data.rfind(b"\nEnd of Data")
        if not 0 <= start < end:
            raise RunError(f"EnergyPlus left no complete results in {path.name}.")
        self._codes: dict[tuple[str, str, str], int] = {}
        for code, name, frequency in re.findall(
            r"^(\d+),\d+,(.*?) \[.*?\] !(\w+)", dictionary.decode("utf-8", "replace"), re.MULTILINE
        ):
            key, _, variable = name.rpartition(",")
            self._codes[key.lower(), variable.lower(), frequency.lower()] = int(code)
        self._code, self._value = _first_columns(data[data.index(b"\n", start + 1) + 1 : end])

    def series(self, key: str, variable: str, frequency: str) -> Array | None:
        """One variable's values. A meter has the key ""."""
        code = self._codes.get((key.lower(), variable.lower(), frequency.lower()))
        return None if code is None else self._value[self._code == code]

    def days_of_months(self) -> Array:
        """How many the run has in each month, if anything is reported monthly."""
        return np.diff(self._value[self._code == _MONTH_END], prepend=0)

    def total(self, variable: str, frequency: str) -> Array | None:
        """The sum over every key that has the variable."""
        keys = [
            key for key, name, each in self._codes if (name, each) == (variable.lower(), frequency.lower())
        ]
        found = [series for key in keys if (series := self.series(key, variable, frequency)) is not None]
        return sum(found[1:], found[0]) if found else None

    def required(self, wanted: OutputVariable, frequency: str) -> Array:
        """`series`, of a variable that has to be there."""
        values = self.series(wanted.key, wanted.variable, frequency)
        if values is None or not len(values):
            raise RunError(
                f"EnergyPlus has no results for the variable {wanted.variable!r} with key {wanted.key!r}."
            )
        return values

"""What a run or a study returns, and the folder that it is written to."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.component import Array, Arrays
from gshp_fmi.io.atomic import staged_folder
from gshp_fmi.io.states import pack_arrays
from gshp_fmi.parameters import Parameters
from gshp_fmi.report.page import Section, Table, render
from gshp_fmi.version import __version__

FORMAT = 1
FILES = ("results.csv", "summary.json", "report.html", "state.npz")


@dataclass
class Results:
    """`summary` is what summary.json holds, and `state` the model's final state, where it has one."""

    title: str
    columns: Arrays
    summary: dict[str, Any]
    headlines: list[tuple[str, str]]
    sections: list[Section] = field(repr=False)
    state: Arrays | None = field(repr=False)
    inputs: list[Path] = field(repr=False)
    files: dict[str, str] = field(default_factory=dict, repr=False)
    """Further text files of the folder, by name."""
    dt: Array = field(default_factory=lambda: np.zeros(0), repr=False)
    units: dict[str, str] = field(default_factory=dict, repr=False)
    """For a simulation: each step's length, and each port's unit."""

    @cached_property
    def table(self) -> Any:
        """A pandas DataFrame with `time` (s) and every input and output, one row a step."""
        import pandas as pd

        return pd.DataFrame(self.columns)

    def write(self, folder: str | Path) -> None:
        """Write results.csv, summary.json, report.html and state.npz: all of them or none."""
        with staged_folder(Path(folder), (*FILES, *self.files), self.inputs) as stage:
            self.fill(stage)

    def fill(self, folder: Path) -> None:
        """Write the files straight into `folder`."""
        _write_csv(folder / "results.csv", self.columns)
        (folder / "summary.json").write_text(_json(self.summary), encoding="utf-8")
        for name, text in self.files.items():
            (folder / name).write_text(text, encoding="utf-8")
        if self.state is not None:
            (folder / "state.npz").write_bytes(pack_arrays(self.state))
        sections = [Table("Summary", self.headlines), *self.sections]
        page = render(self.title, self.summary["warnings"], sections, _json(self.summary["case"]))
        (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")


def summary_of(
    case: CaseFile, parameters: Parameters | None, warnings: Iterable[str], **figures: Any
) -> dict[str, Any]:
    """The keys that every summary.json has, then `figures`."""
    noted = list(dict.fromkeys([*case.notes, *warnings]))
    return {
        "format": FORMAT,
        "version": __version__,
        **figures,
        "warnings": noted,
        "case": case.resolved(parameters),
    }


def _json(value: object) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False, default=str) + "\n"


def _write_csv(path: Path, columns: Arrays) -> None:
    """Twelve figures a number. Formatting a block at once is several times faster than pandas."""
    has_text = [values.dtype.kind not in "fiub" for values in columns.values()]
    row = ",".join("%s" if is_text else "%.12g" for is_text in has_text) + "\n"
    cells = [
        np.array([_text_cell(value) for value in values], object) if is_text else values
        for values, is_text in zip(columns.values(), has_text, strict=True)
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_text_cell, columns)) + "\n")
        for start in range(0, len(cells[0]), 8192):
            block = np.column_stack([values[start : start + 8192] for values in cells])
            file.write(row * len(block) % tuple(block.ravel().tolist()))


def _text_cell(value: object) -> str:
    """Quoted where needed, and with an apostrophe before text that a spreadsheet would take for a formula."""
    text = "" if value is None else str(value)
    if isinstance(value, str) and text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"\t\r\n') else text

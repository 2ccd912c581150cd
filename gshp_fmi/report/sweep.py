"""What a report shows of a sweep."""

from collections.abc import Mapping
from functools import partial
from textwrap import fill
from typing import Any

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.report.page import Plot
from gshp_fmi.report.series import label

Indices = Mapping[str, Mapping[str, float]]


def sweep_rows(outputs: Arrays) -> list[tuple[str, str]]:
    """The range of each output."""
    rows = []
    for name, values in outputs.items():
        shown, unit = _in_display_unit(name, values)
        rows.append(
            (_title(name), f"{_short(np.nanmin(shown))} to {_short(np.nanmax(shown))} {unit}".strip())
        )
    return rows


def sweep_plots(inputs: Arrays, outputs: Arrays, indices: Mapping[str, Indices]) -> list[Plot]:
    """The indices of the `outputs` that have any, and each output against each swept key."""
    plots = []
    if rated := {name: indices[name] for name in outputs if name in indices}:
        note = "The share of an output's variance that a key causes alone (first order), or with others too (total)."
        plots.append(
            Plot("Sensitivity", partial(_draw_indices, indices=rated), note, 1.5 + 0.35 * len(inputs))
        )
    for name, values in outputs.items():
        shown, unit = _in_display_unit(name, values)
        draw = partial(_draw_scatter, columns=inputs, output=shown, unit=unit)
        plots.append(Plot(_title(name), draw, height=2.4 * -(-len(inputs) // 4)))
    return plots


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _title(name: str) -> str:
    return label(name.replace(".", " "))


def _in_display_unit(name: str, values: Array) -> tuple[Array, str]:
    """A run's totals are joules, unless their names say otherwise. A port's figures are left as they are."""
    if name.endswith("_temperature"):
        return values, "°C"
    if name.endswith(("_hours", "_cop")) or name.startswith(("sized.", "lowest.", "mean.", "highest.")):
        return values, ""
    return values / 3.6e6, "kWh"


def _draw_indices(figure: Any, indices: Mapping[str, Indices]) -> None:
    panels = figure.subplots(1, len(indices), sharey=True, squeeze=False)[0]
    for axes, (name, kinds) in zip(panels, indices.items(), strict=True):
        for place, (kind, shares) in enumerate(kinds.items()):
            offset = 0.8 / len(kinds) * (place - (len(kinds) - 1) / 2)
            axes.barh(
                np.arange(len(shares)) + offset,
                list(shares.values()),
                0.8 / len(kinds),
                label=kind.replace("_", " "),
            )
            axes.set_yticks(range(len(shares)), list(shares))
        axes.set(xlim=(0, 1.05))
        axes.set_title(fill(_title(name), 18), fontsize=9)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _draw_scatter(figure: Any, columns: Arrays, output: Array, unit: str) -> None:
    panels = figure.subplots(-(-len(columns) // 4), min(len(columns), 4), sharey=True, squeeze=False).ravel()
    for axes, (key, values) in zip(panels, columns.items(), strict=False):
        axes.plot(
            [str(each)[-24:] for each in values] if values.dtype == object else values,
            output,
            "o",
            markersize=3,
            alpha=0.6,
        )
        axes.set(xlabel=key)
    panels[0].set(ylabel=unit)
    for axes in panels[len(columns) :]:
        axes.remove()

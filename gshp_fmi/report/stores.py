"""What the reports of all stores share."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.report.page import COLOURS, Plot, Section, Table, legend_above
from gshp_fmi.report.series import energy_text
from gshp_fmi.storage.layers import LayeredStore

_MOST_DOTS = 4000


def store_sections(rows: Sequence[tuple[str, str]], columns: Arrays, *plots: Plot) -> list[Section]:
    """The store's own `rows` and `plots`, with what the run made of its capacity."""
    charge = columns["state_of_charge"]
    used = [
        ("State of charge", f"{charge.min():.2f} to {charge.max():.2f}; {charge[-1]:.2f} at the end"),
        ("Full cycles", f"{np.abs(np.diff(charge)).sum() / 2:,.1f}"),
        ("Steps full, steps empty", f"{np.mean(charge > 0.995):.0%}, {np.mean(charge < 0.005):.0%}"),
    ]
    sections: list[Section] = [Table("The store", [*rows, *used]), *plots]
    if np.any(columns["mass_flow"] * columns["heat_rate"]):
        note = "Each dot is a step with flow."
        sections.append(
            Plot("Outlet and heat against the state of charge", partial(_draw, columns=columns), note)
        )
    return sections


def _draw(figure: Any, columns: Arrays) -> None:
    heat = np.where(columns["mass_flow"] != 0, columns["heat_rate"], 0.0)
    left, right = figure.subplots(1, 2)
    for name, sign, colour in (("Heat in", 1, COLOURS[1]), ("Heat out", -1, COLOURS[0])):
        steps = np.flatnonzero(sign * heat > 0)
        steps = steps[:: len(steps) // _MOST_DOTS + 1]
        for axes, values in ((left, columns["outlet_temperature"]), (right, np.abs(heat) / 1e3)):
            axes.plot(columns["state_of_charge"][steps], values[steps], ".", ms=3, color=colour, label=name)
    left.set(xlabel="State of charge", ylabel="Outlet (°C)")
    right.set(xlabel="State of charge", ylabel="Heat rate (kW)", ylim=(0, 1.05e-3 * np.abs(heat).max()))
    legend_above(left, 2, markerscale=3)


def capacity_row(model: LayeredStore[Any]) -> tuple[str, str]:
    """The heat between empty and full."""
    empty, full = model.parameters.empty_temperature, model.parameters.full_temperature
    return "Capacity", f"{energy_text(model.capacity * abs(full - empty))} from {empty:g} to {full:g} °C"


def layer_plot(temperatures: Array, height: float) -> Plot:
    """The layers' temperatures, from the top down."""

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        edges = np.linspace(height, 0, len(temperatures) + 1)
        axes.stairs(temperatures, edges, orientation="horizontal", baseline=None, linewidth=1.5)
        axes.set(xlabel="Temperature (°C)", ylabel="Height (m)", ylim=(0, height))
        axes.ticklabel_format(useOffset=False)

    return Plot("The layers at the end", draw, height=2.6)


def field_plot(
    title: str, edges: tuple[Array, Array], labels: tuple[str, str], fields: Sequence[Array]
) -> Plot:
    """Temperature and solid fraction side by side, each with a row for each cell of the second edges."""

    def draw(figure: Any) -> None:
        temperature, solid = figure.subplots(1, 2, sharey=True)
        middle = (fields[0].min() + fields[0].max()) / 2
        limits = {"vmin": min(fields[0].min(), middle - 0.5), "vmax": max(fields[0].max(), middle + 0.5)}
        figure.colorbar(temperature.pcolormesh(*edges, fields[0], cmap="magma", **limits), label="°C")
        figure.colorbar(
            solid.pcolormesh(*edges, fields[1], cmap="Blues", vmin=0, vmax=1), label="Share frozen"
        )
        temperature.set(xlabel=labels[0], ylabel=labels[1])
        solid.set(xlabel=labels[0])

    return Plot(title, draw)

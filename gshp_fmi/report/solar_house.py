"""What a report shows of a solar house's plant."""

from functools import partial
from typing import Any

import numpy as np

from gshp_fmi.component import Arrays
from gshp_fmi.report.page import COLOURS, Plot, Section, Table, legend_above
from gshp_fmi.systems.solar.house import SolarHouse

_PARTS = 12
_PEAKS = {
    "heating_delivered": "Space heating",
    "cooling_delivered": "Cooling, with open windows",
    "backup_heat": "Back-up, with hot water",
    "compressor_power": "Compressor",
    "electric_power": "Electricity",
}


def sections(model: SolarHouse, columns: Arrays) -> list[Section]:
    """Where the plant's heat comes from and goes to, and the peaks that size it."""
    gains = sum(values for name, values in columns.items() if name.startswith("zone_gain_"))
    # Heat that the hot-water heat pump takes as a negative gain is in room_heat already.
    gains = gains + columns["room_heat"] + columns["heat_vented"] + columns["heat_dumped"]
    to_rooms = columns["heating_delivered"] + gains - columns["cooling_delivered"]
    sources = {
        "Back-up": columns["backup_heat"],
        "Compressor": columns["compressor_power"],
        "Excess room heat": columns["room_heat"],
        "Exhaust air": columns["exhaust_heat"],
        "Grey water": columns["grey_water_heat"],
        "Ground or basement": np.maximum(-columns["heat_loss"], 0.0),
    }
    uses = {
        "Rooms": to_rooms,
        "Hot water": columns["hot_water_heat"],
        "Outdoors": columns["heat_rejected"],
        "Losses": np.maximum(columns["heat_loss"], 0.0),
    }
    rows = [
        (f"{title}, highest step", f"{columns[name].max() / 1e3:.1f} kW") for name, title in _PEAKS.items()
    ]
    rooms = [columns[f"zone_temperature_{n + 1}"] for n in range(len(model.parameters.zones))]
    rows.append(("Living zones", f"{np.min(rooms):.1f} to {np.max(rooms):.1f} °C"))
    if "state_of_charge" in columns:
        temperature, charge = columns["store_temperature"], columns["state_of_charge"]
        rows.append(("Store", f"{temperature.min():.1f} to {temperature.max():.1f} °C"))
        rows.append(("Steps with the store under 1 % of its charge", f"{np.mean(charge < 0.01):.0%}"))
    note = (
        "In a year, each part is about a month. What the two sides differ by has entered or left the store."
    )
    return [
        Plot("Heat into and out of the plant", partial(_draw, sources=sources, uses=uses), note, 4.0),
        Table(f"The plant: {model.parameters.system}", rows),
    ]


def _draw(figure: Any, sources: Arrays, uses: Arrays) -> None:
    axes, count = figure.subplots(), len(uses["Rooms"])
    edges = np.linspace(0, count, min(count, _PARTS) + 1).astype(int)
    parts = np.arange(1, len(edges))
    sides = ((1, sources, COLOURS), (-1, uses, ("#8c510a", "#80cdc1", "#bbbbbb", "#f4a6b7")))
    for sign, flows, colours in sides:
        level = np.zeros(len(edges) - 1)
        for (name, watts), colour in zip(flows.items(), colours, strict=True):
            means = sign * np.add.reduceat(watts, edges[:-1]) / np.diff(edges) / 1e3
            if np.abs(means).max() > 1e-3:
                axes.bar(parts, means, 0.8, level, label=name, color=colour)
                level = level + means
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(xlabel="Part of the run", xticks=parts, ylabel="Mean kW, out (below) and in (above)")
    if axes.containers:
        legend_above(axes, 5)

"""Plots and headline figures that any component's time series get."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from gshp_fmi.component import Array, Port
from gshp_fmi.durations import DAY, HOUR, YEAR
from gshp_fmi.report.page import COLOURS, Plot, legend_above

_BINS = 730
_DISPLAY = {
    "degC": (1.0, "°C"),
    "W": (1e-3, "kW"),
    "Pa": (1e-3, "kPa"),
    "J": (1 / 3.6e6, "kWh"),
    "1": (1.0, ""),
}
_TITLES = {"degC": "Temperatures", "W": "Heat and power"}


def label(name: str) -> str:
    """A port's name in words."""
    return name[:1].upper() + name[1:].replace("_", " ")


def energy_text(joules: float) -> str:
    """In kWh or MWh, to about four figures."""
    kwh = joules / 3.6e6
    return f"{kwh / 1e3:,.1f} MWh" if abs(kwh) >= 1e5 else f"{kwh:,.{0 if abs(kwh) >= 100 else 2}f} kWh"


def time_unit(span: float) -> tuple[float, str]:
    """The seconds in, and the name of, the unit for an axis of so many seconds."""
    return (YEAR, "years") if span >= 3 * YEAR else (DAY, "days") if span >= 5 * DAY else (HOUR, "hours")


def draw_series(
    axes: Any, time: Array, series: Mapping[str, Array], unit: str, span: float = 0.0, band: bool = True
) -> None:
    """Lines against time. A long series is drawn as its mean, in a `band` from its lowest to its highest.

    Where several calls share the axes, `span` is the seconds that the longest covers.
    """
    factor, shown = _DISPLAY.get(unit, (1.0, unit))
    seconds, time_name = time_unit(span or np.ptp(time))
    starts = np.arange(0, len(time), _bin_size(time))
    counts = np.diff(starts, append=len(time))
    for name, values in series.items():
        at, mean = np.add.reduceat(time, starts) / counts / seconds, np.add.reduceat(values, starts) / counts
        (line,) = axes.plot(at, factor * mean, label=label(name), marker="o" if len(at) == 1 else None)
        if band and len(starts) < len(time):
            low, high = (factor * extreme.reduceat(values, starts) for extreme in (np.minimum, np.maximum))
            axes.fill_between(at, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    axes.set(xlabel=f"Time ({time_name})", ylabel=shown)
    axes.ticklabel_format(useOffset=False)
    axes.margins(x=0)
    longest = max(map(len, axes.get_legend_handles_labels()[1]), default=0)
    legend_above(axes, max(min(110 // (longest + 7), 4), 1))


def _bin_size(time: Array) -> int:
    """Steps a bin. Bins of several hours are whole days, or the daily cycle would beat against them."""
    if len(time) <= 3 * _BINS:
        return 1
    size, per_day = -(-len(time) // _BINS), round(86400 * (len(time) - 1) / np.ptp(time))
    return int(-(-size // per_day) * per_day if per_day and size > per_day / 6 else size)


def series_plots(time: Array, columns: Mapping[str, Array], ports: Sequence[Port]) -> list[Plot]:
    """Plots of up to six series of one unit. A series that never changes is left out, unless it is a temperature."""
    groups: dict[str, dict[str, Array]] = {}
    for port in ports:
        if port.name != "mean_fluid_temperature" and (np.ptp(columns[port.name]) > 0 or port.unit == "degC"):
            groups.setdefault(port.unit, {})[port.name] = columns[port.name]
    note = "Lines are means over short periods, and bands span their steps." if _bin_size(time) > 1 else ""
    plots: list[Plot] = []
    for unit in sorted(groups, key=lambda unit: (unit != "degC", unit != "W")):
        names = list(groups[unit])
        if len(names) > len(COLOURS):  # a plant's offers and each zone's share are detail
            names = [name for name in names if not re.search(r"capacity|_\d+$", name)] or names
        for part in np.array_split(names, -(-len(names) // len(COLOURS))):
            draw = partial(
                _draw, time=time, series={str(name): groups[unit][name] for name in part}, unit=unit
            )
            title = _TITLES.get(unit) or ", ".join(map(label, part))
            plots.append(Plot(title, draw, "" if plots else note, 3.4 if unit in _TITLES else 2.2))
    return plots


def _draw(figure: Any, time: Array, series: Mapping[str, Array], unit: str) -> None:
    draw_series(figure.subplots(), time, series, unit)


def loop_totals(dt: Array, columns: Mapping[str, Array]) -> dict[str, float]:
    """The extremes (degC, while fluid flows) and energies (J) of an exchanger's ports, where there are such."""
    totals = {}
    flowing = columns["mass_flow"] != 0 if "mass_flow" in columns else np.full(len(dt), True)
    for side in ("inlet", "outlet"):
        if f"{side}_temperature" in columns and flowing.any():
            values = columns[f"{side}_temperature"][flowing]
            totals[f"lowest_{side}_temperature"] = float(values.min())
            totals[f"highest_{side}_temperature"] = float(values.max())
    if "heat_rate" in columns:
        totals["heat_extracted"] = float(np.maximum(-columns["heat_rate"], 0.0) @ dt)
        totals["heat_rejected"] = float(np.maximum(columns["heat_rate"], 0.0) @ dt)
    return totals


def loop_rows(totals: Mapping[str, float], is_store: bool) -> list[tuple[str, str]]:
    """`loop_totals` as lines of a summary."""
    rows = [
        (
            f"{side.capitalize()} temperature",
            f"{totals[low]:.1f} to {totals[f'highest_{side}_temperature']:.1f} °C",
        )
        for side in ("outlet", "inlet")
        if (low := f"lowest_{side}_temperature") in totals
    ]
    titles = ("Heat taken out", "Heat put in") if is_store else ("Heat extracted", "Heat rejected")
    named = zip(titles, ("heat_extracted", "heat_rejected"), strict=True)
    return rows + [(title, energy_text(totals[name])) for title, name in named if name in totals]

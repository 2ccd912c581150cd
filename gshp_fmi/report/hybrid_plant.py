"""A hybrid plant's own sections of a report."""

from functools import partial
from typing import Any

import numpy as np

from gshp_fmi.component import Arrays
from gshp_fmi.report.page import Plot, Section, Table
from gshp_fmi.report.series import draw_series
from gshp_fmi.systems.hybrid.plant import HybridPlant

_MOST_ZONES = 6


def sections(model: HybridPlant, columns: Arrays) -> list[Section]:
    """Its hours, and with the run's `time` among the columns, the zones, the loop and the signals apart."""
    entering = columns["entering_temperature"]
    rows = [
        ("Hours with an unmet load, since the plant was new", f"{columns['unmet_hours'][-1]:,.1f}"),
        ("Hours outside the heat pumps' curves, since then", f"{columns['hours_outside_range'][-1]:,.1f}"),
        ("Water entering the heat pumps", f"{entering.min():.1f} to {entering.max():.1f} °C"),
    ]
    now = model.state["now"].item()
    time = columns.get("time", now * np.arange(1, len(entering) + 1) / len(entering))
    zones = range(1, min(len(model.parameters.zones), _MOST_ZONES) + 1)
    panels = [
        ("degC", [f"zone_temperature_{i}" for i in zones]),
        ("degC", [f"{name}_temperature" for name in ("entering", "leaving", "borefield", "cooler")]),
        ("1", [f"heat_pump_signal_{i}" for i in zones]),
        (
            "1",
            [
                name
                for name in ("boiler_pump_signal", "burner_signal", "cooler_signal")
                if columns[name].any()
            ],
        ),
    ]
    shown = [
        (unit, {name: columns[name] for name in names if name in columns}) for unit, names in panels if names
    ]
    note = f"The first {_MOST_ZONES} zones are shown." * (len(model.parameters.zones) > _MOST_ZONES)
    draw = partial(_draw, time=time, panels=shown)
    return [Table("The plant", rows), Plot("Temperatures and control signals", draw, note, 2.1 * len(shown))]


def _draw(figure: Any, time: Any, panels: list[tuple[str, Arrays]]) -> None:
    for axes, (unit, series) in zip(figure.subplots(len(panels), sharex=True), panels, strict=True):
        draw_series(axes, time, series, unit)
        axes.label_outer()

"""What a report shows of ground that may freeze: its cross-section, and the loop in it."""

from functools import partial
from typing import Any

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.ground.horizontal.loops import HorizontalLoop
from gshp_fmi.ground.horizontal.readings import CrossSection
from gshp_fmi.ground.horizontal.section import GroundSection
from gshp_fmi.properties.convection import channel_flow
from gshp_fmi.report.page import COLOURS, Plot, Section, Table


def sections(model: GroundSection[Any], columns: Arrays) -> list[Section]:
    """The ground as the run left it, and its main figures."""
    parameters, section = model.parameters, model.cross_section()
    freezes = parameters.ground.freezing and any(
        layer.properties()["water_content"] for layer in parameters.ground.strata()
    )
    mean, amplitude, day = parameters.surface.wave()
    wave = f"{mean:.1f} ± {amplitude:.1f} °C, coldest on day {day:.0f}"
    rows = [("Typical year of the " + ("air" if parameters.surface.kind == "weather" else "surface"), wave)]
    for name, title in (("frost_depth", "Deepest frost"), ("thaw_depth", "Deepest thaw")):
        if name in columns:
            deepest = float(columns[name].max())
            through = deepest >= section.z_edges[-1] - 1e-6
            rows.append((title, "To the bottom of the model" if through else f"{deepest:.2f} m"))
    if isinstance(model, HorizontalLoop):
        rows += _loop_rows(model, columns, freezes)
        plot = partial(_draw_section, section=section, freezes=freezes, slab=getattr(parameters, "width", 0))
        note = "Dots are pipes, or the span of a coil; a dashed line is 0 °C."
    else:
        plot, note = partial(_draw_profile, section=section, freezes=freezes), ""
    if not freezes:
        note += " Nothing freezes in this model."
    return [Plot("The ground at the end of the run", plot, note.strip(), 3.8), Table("The ground", rows)]


def _loop_rows(model: HorizontalLoop[Any], columns: Arrays, freezes: bool) -> list[tuple[str, str]]:
    rows = [("Pipe", f"{model.pipe_length:,.0f} m in all")]
    if freezes and "frozen_volume" in columns:
        rows.append(("Most soil frozen by the loop", f"{max(columns['frozen_volume'].max(), 0):,.0f} m³"))
    flowing = columns["mass_flow"] != 0
    if flowing.any():
        parameters, coldest = model.parameters, float(columns["outlet_temperature"][flowing].min())
        circuits = parameters.circuits or getattr(parameters, "trenches", 1)
        flow = float(np.median(np.abs(columns["mass_flow"][flowing]))) / circuits
        fluid = parameters.fluid.table().at(coldest)
        reynolds = channel_flow(flow, fluid, parameters.pipe.inner_radius).reynolds
        rows.append(
            ("Usual flow", f"{flow:.3g} kg/s a circuit; Reynolds number {reynolds:,.0f} at {coldest:.1f} °C")
        )
    return rows


def _centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def _draw_section(figure: Any, section: CrossSection, freezes: bool, slab: float) -> None:
    x, z = _centres(section.x_edges), _centres(section.z_edges)
    bottom = min(max(3 * section.pipes[:, 1].max(), 5.0), section.z_edges[-1])
    side = max(section.pipes[:, 0].max(), slab / 2) + 0.7 * bottom
    seen = section.temperature[np.ix_(section.z_edges[:-1] < bottom, np.abs(x) < 1.5 * side)]
    reach = max(float(np.abs(seen).max()), 0.5)
    panels = figure.subplots(1, 1 + freezes, sharey=True, squeeze=False)[0]
    # The top cells' values are carried up to the surface, which has no node.
    depths, field = np.r_[0.0, z], np.vstack([section.temperature[:1], section.temperature])
    levels = np.linspace(seen.min() - 0.01, seen.max() + 0.01, 25)
    shown = panels[0].contourf(
        x, depths, field.clip(seen.min(), seen.max()), levels, cmap="RdBu_r", vmin=-reach, vmax=reach
    )
    ticks = _ticks(levels[0], levels[-1])
    figure.colorbar(shown, label="Temperature (°C)", location="top", aspect=40, ticks=ticks)
    if freezes:
        ice = panels[1].pcolormesh(
            section.x_edges, section.z_edges, 100 * section.frozen_fraction, cmap="Blues", vmin=0, vmax=130
        )
        bar = figure.colorbar(ice, label="Water that is frozen (%)", location="top", aspect=40)
        bar.ax.set_xlim(0, 100)
    if seen.min() < 0 < seen.max():
        # Ground that is freezing stands at 0 degC, where the isotherm itself would wander.
        panels[0].contour(x, depths, field, [-0.01], colors="black", linewidths=0.8)
    for axes in panels:
        axes.plot(*section.pipes.T, "o", color="black", markerfacecolor="white", markersize=3.5)
        if slab:
            axes.plot([-slab / 2, slab / 2], [0, 0], color=COLOURS[5], linewidth=5, clip_on=False)
        axes.set(xlim=(-side, side), ylim=(bottom, 0), xlabel="Across (m)")
        axes.grid(False)
    panels[0].set_ylabel("Depth (m)")


def _ticks(low: float, high: float) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    return [tick for tick in MaxNLocator(7).tick_values(low, high) if low <= tick <= high]


def _draw_profile(figure: Any, section: CrossSection, freezes: bool) -> None:
    panels = figure.subplots(1, 1 + freezes, sharey=True, squeeze=False)[0]
    panels[0].plot(section.temperature[:, 0], _centres(section.z_edges))
    panels[0].set(xlabel="Temperature (°C)", ylabel="Depth (m)", ylim=(min(section.z_edges[-1], 8.0), 0))
    if freezes:
        panels[1].stairs(
            100 * section.frozen_fraction[:, 0], section.z_edges, orientation="horizontal", fill=True
        )
        panels[1].set(xlabel="Water that is frozen (%)", xlim=(0, 100))

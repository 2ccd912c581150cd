"""What a report shows of a borefield itself."""

from functools import partial
from typing import Any

import numpy as np

from gshp_fmi.component import Arrays
from gshp_fmi.durations import YEAR
from gshp_fmi.ground.vertical.borefield import Borefield
from gshp_fmi.ground.vertical.response import line_source
from gshp_fmi.ground.vertical.section import Section as CrossSection
from gshp_fmi.properties.convection import channel_flow
from gshp_fmi.report.page import COLOURS, Plot, Section, Table
from gshp_fmi.solvers.modal import modal_response


def sections(model: Borefield, columns: Arrays) -> list[Section]:
    """Its plan and g-function, and its resistance at the run's usual flow."""
    field, borehole = model.parameters, model.parameters.borehole
    conductivity, heat_capacity, temperature = field.averaged_ground()
    rows = [
        (
            "Boreholes",
            f"{model.boreholes}, {borehole.kind.replace('_u', ' U')}, {model.total_length:,.0f} m in all",
        ),
        ("Ground", f"{conductivity:.3g} W/m/K, {heat_capacity / 1e6:.3g} MJ/m³/K, {temperature:.1f} °C"),
    ]
    flows = np.abs(columns["mass_flow"][columns["mass_flow"] != 0])
    if len(flows):
        flow, fluid = float(np.median(flows)) / model.boreholes, field.fluid.table().at(temperature)
        section = CrossSection(borehole, conductivity, model.total_length / model.boreholes)
        core = borehole.inner_pipe.outer_radius if borehole.inner_pipe else 0.0
        reynolds = channel_flow(flow / section.circuits, fluid, borehole.pipe.inner_radius, core).reynolds
        resistance = f"{section.effective_resistance(flow, fluid):.3f} m K/W"
        rows += [
            (
                "Usual flow",
                f"{flow:.3g} kg/s a borehole; Reynolds number {reynolds:,.0f} at {temperature:.1f} °C",
            ),
            (
                "Effective resistance",
                f"{resistance}, {'imposed' if borehole.resistance else 'computed'}, at that flow",
            ),
        ]
    return [
        Plot("The field and its g-function", partial(_draw, model=model), height=3.6),
        Table("The boreholes", rows),
    ]


def _draw(figure: Any, model: Borefield) -> None:
    field = model.parameters
    *plan, response = figure.subplots(1, 2 if field.layout and model.boreholes > 1 else 1, squeeze=False)[0]
    if field.layout and plan:
        lengths = field.lengths()
        colour = {"c": lengths} if np.ptp(lengths) else {"color": COLOURS[0]}
        dots = plan[0].scatter(*field.layout.positions().T, s=min(36, 6000 / len(lengths)), **colour)
        plan[0].set(xlabel="x (m)", ylabel="y (m)")
        plan[0].set_aspect("equal", adjustable="datalim")
        if np.ptp(lengths):
            figure.colorbar(dots, label="Length (m)")
    conductivity, heat_capacity, _ = field.averaged_ground()
    time = np.geomspace(3600.0, min(100 * YEAR, float(model.prepared["horizon"])), 150)
    g = modal_response(time, model.prepared["time_constants"], model.prepared["weights"])
    alone = line_source(time * conductivity / heat_capacity / field.borehole.radius**2)
    response.semilogx(time, g, label="This field")
    response.semilogx(time, alone, "--", label="One endless line source")
    ticks = {
        "1 hour": 3600,
        "1 day": 86400,
        "1 month": YEAR / 12,
        "1 year": YEAR,
        "10": 10 * YEAR,
        "100": 100 * YEAR,
    }
    response.set_xticks(list(ticks.values()), list(ticks))
    response.minorticks_off()
    response.set(xlabel="Time after a step of heat", ylabel="g")
    response.legend()

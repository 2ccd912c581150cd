"""What a report shows of a rock bed itself."""

import numpy as np

from gshp_fmi.component import Arrays
from gshp_fmi.report.page import Section
from gshp_fmi.report.stores import capacity_row, layer_plot, store_sections
from gshp_fmi.storage.rock_bed import RockBed


def sections(model: RockBed, columns: Arrays) -> list[Section]:
    """Its capacity, its transfer units at the run's usual flow, and its layers."""
    bed = model.parameters
    rows = [("Bed", f"{bed.volume:.4g} m³ of {1e3 * bed.rock_diameter:.3g} mm rocks"), capacity_row(model)]
    flows = np.abs(columns["mass_flow"][columns["mass_flow"] != 0])
    if len(flows):
        flow = float(np.median(flows))
        units = model.transfer_units(flow)
        blurred = (
            f"; {units / 2:,.0f} layers would keep the front as sharp" if units > 2 * bed.layers + 1 else ""
        )
        rows.append(("Usual flow", f"{flow:.3g} kg/s, {units:,.0f} transfer units{blurred}"))
    return store_sections(rows, columns, layer_plot(model.state["temperatures"].copy(), bed.length))

"""What a report shows of a water tank itself."""

from gshp_fmi.component import Arrays
from gshp_fmi.report.page import Section
from gshp_fmi.report.stores import capacity_row, layer_plot, store_sections
from gshp_fmi.storage.water_tank import WaterTank


def sections(model: WaterTank, columns: Arrays) -> list[Section]:
    """Its capacity and its layers."""
    tank = model.parameters
    kind = "mixed" if tank.layers == 1 else f"in {tank.layers} layers"
    rows = [("Tank", f"{1e3 * tank.volume:,.0f} L, {model.height:.2f} m high, {kind}"), capacity_row(model)]
    plots = [layer_plot(model.state["temperatures"].copy(), model.height)] * (tank.layers > 1)
    return store_sections(rows, columns, *plots)

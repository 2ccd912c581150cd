"""What a report shows of a ground store itself."""

from gshp_fmi.component import Arrays
from gshp_fmi.properties.soils import LATENT_HEAT
from gshp_fmi.report.page import Section
from gshp_fmi.report.series import energy_text
from gshp_fmi.report.stores import field_plot, store_sections
from gshp_fmi.storage.ground_store import GroundStore

_MARGIN = 3.0
"""Metres of ground that are drawn beside and below the store."""


def sections(model: GroundStore, columns: Arrays) -> list[Section]:
    """Its capacity, and its link to the ground or the ground itself."""
    store = model.parameters
    latent = store.volume * store.fill.properties()["water_content"] * LATENT_HEAT
    rows = [
        ("Cylinder", f"{2 * store.radius:.2f} m across, {store.height:g} m high, {store.depth:g} m down"),
        ("Latent capacity", energy_text(latent)),
    ]
    if not store.resolved:
        return store_sections([*rows, ("To the ground", f"{model.ground_conductance:.3g} W/K")], columns)
    x, z = model.pit.x_edges, model.pit.z_edges
    across = x.searchsorted(store.radius + store.insulation.overhang + _MARGIN)
    down = z.searchsorted(store.depth + store.height + _MARGIN)
    cells = model.solver.describe(model.state["enthalpy"])[:2]
    fields = [field.reshape(len(z) - 1, -1)[:down, :across] for field in cells]
    edges, labels = (x[: across + 1], -z[: down + 1]), ("From the axis (m)", "Level (m)")
    return store_sections(rows, columns, field_plot("The ground at the end", edges, labels, fields))

"""What a report shows of a phase-change store itself."""

from functools import partial
from typing import Any

import numpy as np

from gshp_fmi.component import Arrays
from gshp_fmi.report.page import Plot, Section
from gshp_fmi.report.series import energy_text
from gshp_fmi.report.stores import field_plot, store_sections
from gshp_fmi.storage.pcm_store import PcmStore, PhaseChangeMaterial


def sections(model: PcmStore, columns: Arrays) -> list[Section]:
    """Its material and capacity, and how far the capsules have frozen."""
    store, curve = model.parameters, model.parameters.material.curve()
    melting = np.flatnonzero(np.diff(curve.solid_fraction))
    first, last = melting[0], melting[-1] + 1
    start, end = curve.temperature[[first, last]].round(3) + 0.0
    volume = store.volume * (1 - store.void_fraction)
    heat = volume * (curve.enthalpy[last] - curve.enthalpy[first])
    rows = [
        ("Capsules", f"{1e3 * store.thickness:.3g} mm {store.shape}, {store.area:,.1f} m² in all"),
        ("Material", f"{volume * store.material.density:,.0f} kg, melting from {start:.4g} to {end:.4g} °C"),
        ("Its heat over that range", energy_text(heat)),
    ]
    edges = np.linspace(0, store.length, store.segments + 1), 1e3 * model.radii
    labels = ("Along the flow (m)", "From a capsule's centre (mm)")
    return store_sections(
        rows,
        columns,
        Plot(
            "The material", partial(_draw, material=store.material, span=(start - 10, end + 10)), height=2.6
        ),
        field_plot("The capsules at the end", edges, labels, [field.T for field in model.fields()]),
    )


def _draw(figure: Any, material: PhaseChangeMaterial, span: tuple[float, float]) -> None:
    curve, (heat, liquid) = material.curve(), figure.subplots(1, 2)
    temperature = np.union1d(span, curve.temperature.clip(*span))
    enthalpy = curve.enthalpy_at(temperature) / material.density / 1e3
    heat.plot(temperature, enthalpy - enthalpy[0])
    heat.set(xlabel="Temperature (°C)", ylabel="Enthalpy (kJ/kg)")
    liquid.plot(temperature, 1 - np.interp(temperature, curve.temperature, curve.solid_fraction))
    liquid.set(xlabel="Temperature (°C)", ylabel="Share melted")

"""Heat transfer and friction of flow in pipes and annuli. Every function broadcasts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.component import Array
from gshp_fmi.properties.fluids import FluidTable

ROUGHNESS = 1.5e-6
"""Of drawn plastic pipe, in metres."""

_LAMINAR_END, _TURBULENT_START, _ROUNDING = 2400.0, 4000.0, 120.0


@dataclass(frozen=True)
class ChannelFlow:
    """Film coefficients (W/m2/K) on the outer and inner wall of a channel, and its friction (Pa/m)."""

    reynolds: Array
    outer_film: Array
    inner_film: Array
    pressure_gradient: Array


def _ramp(excess: Array) -> Array:
    """max(excess, 0) with the corner rounded."""
    return _ROUNDING * np.logaddexp(0.0, excess / _ROUNDING)


def turbulent_share(reynolds: Array) -> Array:
    """0 in laminar flow, 1 in turbulent flow, and linear between, as in Gnielinski (2013).

    The corners are rounded. With a sharp one, a cooling fluid's rising viscosity would give the same
    heat rate two temperatures.
    """
    span = _TURBULENT_START - _LAMINAR_END
    return (_ramp(reynolds - _LAMINAR_END) - _ramp(reynolds - _TURBULENT_START)) / span


def turbulent_friction(reynolds: Array, relative_roughness: float) -> Array:
    """Darcy friction factor from Colebrook's equation, by iteration from Haaland's."""
    root = -1.8 * np.log10((relative_roughness / 3.7) ** 1.11 + 6.9 / reynolds)
    for _ in range(2):
        root = -2.0 * np.log10(relative_roughness / 3.7 + 2.51 * root / reynolds)
    return root**-2


def gnielinski(reynolds: Array, prandtl: Array, friction: Array) -> Array:
    """Nusselt number of developed turbulent flow."""
    eighth = friction / 8
    return eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * np.sqrt(eighth) * (prandtl ** (2 / 3) - 1))


def channel_flow(
    mass_flow: ArrayLike, fluid: FluidTable, radius: float, core_radius: float = 0.0
) -> ChannelFlow:
    """Developed flow of `mass_flow` kg/s in a pipe of inner `radius`, or in the annulus round a core.

    Laminar Nusselt numbers are 3.66 in a pipe, and those of Hellstrom (1991) in an annulus.
    """
    diameter = 2 * (radius - core_radius)
    flux = np.abs(mass_flow) / (np.pi * (radius**2 - core_radius**2))
    reynolds = flux * diameter / fluid.viscosity
    share = turbulent_share(reynolds)
    turbulent = _TURBULENT_START + _ramp(reynolds - _TURBULENT_START)
    friction = turbulent_friction(turbulent, ROUGHNESS / diameter)
    nusselt = share * gnielinski(
        turbulent, fluid.viscosity * fluid.specific_heat / fluid.conductivity, friction
    )

    outer = inner = 3.66
    poiseuille = 64.0
    if core_radius:
        ratio = core_radius / radius
        outer, inner = 3.66 + 1.2 * ratio**0.5, 3.66 + 1.2 * ratio**-0.8
        poiseuille *= (1 - ratio) ** 2 / (1 + ratio**2 + (1 - ratio**2) / np.log(ratio))
    drag = (1 - share) * poiseuille * fluid.viscosity / diameter + share * friction * flux
    return ChannelFlow(
        reynolds,
        ((1 - share) * outer + nusselt) * fluid.conductivity / diameter,
        ((1 - share) * inner + nusselt) * fluid.conductivity / diameter,
        drag * flux / (2 * fluid.density * diameter),
    )

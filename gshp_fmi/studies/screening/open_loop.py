"""The flow of groundwater (sections 2.7 and 2.8.3). Heat is positive into the ground, and rates are in W/K."""

from typing import Any

import numpy as np

WATER_SPECIFIC_HEAT = 4190.0
HEAD_LOSS = 15.24
"""Of the groundwater's pipes and exchanger, in metres."""


def design_entering(ground: float, approach: float) -> tuple[float, float]:
    """Eqs. 61 and 62. The second also keeps the approach from warm groundwater."""
    return min(7.2, ground - approach), max(23.9, ground + approach)


def leaving_temperature(entering: float, heat: float, loop_rate: float, approach: float) -> float:
    """The groundwater leaves within the approach of the fluid that returns from the heat pumps (eqs. 64 to 67)."""
    return entering + heat / loop_rate - float(np.sign(heat)) * approach


def well_flow(heat: float, ground: float, leaving: float) -> float:
    """In kg/s (eqs. 59 and 60)."""
    return heat / (WATER_SPECIFIC_HEAT * (leaving - ground))


def pump_power(flow: float, lift: float, efficiency: float) -> float:
    """Eq. 79."""
    return flow * 9.81 * (lift + HEAD_LOSS) / efficiency


def entering_temperature(
    ground: float, heat: Any, well_rate: float, loop_rate: float, approach: float, pump: float
) -> Any:
    """Eqs. 76 to 78. Where the well's flow is the greater, the approach is at the exchanger's other end."""
    return (
        ground + heat * max(1 / well_rate - 1 / loop_rate, 0.0) + np.sign(heat) * approach + pump / well_rate
    )


def exchanger_conductance(heat: float, one_end: float, other_end: float) -> float:
    """UA of a counterflow exchanger with these temperature differences at its ends."""
    if abs(one_end - other_end) < 1e-6:
        return abs(heat / one_end)
    return abs(heat * float(np.log(one_end / other_end)) / (one_end - other_end))

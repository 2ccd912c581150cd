"""Starting values for a heat pump's parameters."""

from typing import Any

SLOPES = {
    "heating": {"capacity_curve": (0.027, -0.003), "power_curve": (0.005, 0.02)},
    "cooling": {"capacity_curve": (-0.009, 0.027), "power_curve": (0.02, 0.005)},
}
"""Round figures for a scroll compressor: the change per kelvin of source and of load temperature.

Capacity follows the density of the suction gas, and power the condensing pressure.
"""


def generic(mode: str, water: bool) -> dict[str, Any]:
    """The ground-loop rating points of ISO 13256, with `SLOPES` about them."""
    if mode == "heating":
        source, source_range = 0.0, (-7.0, 30.0)
        load, load_range = (40.0, (15.0, 55.0)) if water else (20.0, (10.0, 30.0))
    else:
        source, source_range = 25.0, (5.0, 45.0)
        load, load_range = (12.0, (0.0, 30.0)) if water else (27.0, (18.0, 35.0))
    return {
        "source_temperature": source,
        "load_temperature": load,
        "source_range": source_range,
        "load_range": load_range,
        **{name: {"source": first, "load": second} for name, (first, second) in SLOPES[mode].items()},
    }


def _quadratics(capacity: tuple[float, ...], power: tuple[float, ...], rated: float) -> dict[str, Any]:
    """c0 + c1 T + c2 T^2 in the entering water temperature, written about the `rated` one."""
    values = [c0 + c1 * rated + c2 * rated**2 for c0, c1, c2 in (capacity, power)]
    curves = [
        {"source": (c1 + 2 * c2 * rated) / value, "source_squared": c2 / value, "load": 0.0}
        for (_, c1, c2), value in zip((capacity, power), values, strict=True)
    ]
    return {
        "capacity": values[0],
        "cop": values[0] / values[1],
        "source_temperature": rated,
        "capacity_curve": curves[0],
        "power_curve": curves[1],
    }


CHEN_2008 = {
    "heating": _quadratics((16186, 489.8, -2.88), (6417, 8.73, 1.07), 0.0)
    | {"load_temperature": 21.0, "source_flow": 6.8 / 8, "load_flow": 1.2 * 5.9 / 8},
    "cooling": _quadratics((25993, -180.6, -0.48), (4472, 73.10, 0.08), 25.0)
    | {"load_temperature": 23.0, "source_flow": 10.6 / 8, "load_flow": 1.2 * 16.0 / 8},
    "degradation": 0.0,
    "load_thermal_mass": 8400.0 / 8,
    "source_thermal_mass": 40e3,
}
"""One of the eight units of Chen (2008), tables 4.2 and 4.3. The source side's mass is not given there."""

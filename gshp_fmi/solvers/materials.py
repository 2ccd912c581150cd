"""Materials that may freeze and melt, as piecewise-linear curves of enthalpy against temperature."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.component import Array
from gshp_fmi.errors import InputError

SHARP = 1e-6
"""The range, in kelvin, over which a pure substance is taken to melt."""

Pair = tuple[float, float]
"""A property of the solid, then of the liquid."""


@dataclass(frozen=True, eq=False)
class Material:
    """Enthalpy (J/m3), solid fraction and conductivity at rising temperatures.

    All are linear between the points, and the first and last pieces go on without end.
    """

    temperature: Array
    enthalpy: Array
    solid_fraction: Array
    conductivity: Array

    @classmethod
    def plain(cls, conductivity: float, heat_capacity: float) -> Self:
        """A material that does not change phase."""
        return cls(
            np.array([0.0, 1.0]), np.array([0.0, heat_capacity]), np.zeros(2), np.full(2, float(conductivity))
        )

    @classmethod
    def melting(
        cls, solidus: float, liquidus: float, latent_heat: float, conductivity: Pair, heat_capacity: Pair
    ) -> Self:
        """`latent_heat` J/m3, taken up evenly from `solidus` to `liquidus`. They are equal in a pure one."""
        if liquidus < solidus:
            raise InputError(
                f"The melting range is upside down: it starts at {solidus} degC and ends at {liquidus} degC. "
                "Give the lower temperature first."
            )
        points = 9 if liquidus - solidus > 1e-3 else 2
        temperature = np.linspace(min(solidus, liquidus - SHARP), liquidus, points)
        return cls.from_liquid_fraction(
            temperature, np.linspace(0, 1, points), latent_heat, conductivity, heat_capacity
        )

    @classmethod
    def from_liquid_fraction(
        cls,
        temperature: ArrayLike,
        liquid_fraction: ArrayLike,
        latent_heat: float,
        conductivity: Pair,
        heat_capacity: Pair,
    ) -> Self:
        """From a curve such as a soil's unfrozen water. Enthalpy is zero at its last point.

        Heat capacity is the phases' arithmetic mean by fraction, and conductivity their geometric mean.
        """
        points, liquid = _table(temperature, liquid_fraction, "liquid fraction")
        if liquid[0] < 0 or liquid[-1] > 1:
            raise InputError(f"A liquid fraction runs from {liquid[0]} to {liquid[-1]}; keep it in 0 to 1.")
        points = np.r_[points[0] - 1, points, points[-1] + 1]
        liquid = np.r_[liquid[0], liquid, liquid[-1]]
        capacity = np.interp((liquid[1:] + liquid[:-1]) / 2, (0, 1), heat_capacity)
        enthalpy = np.r_[0, np.cumsum(capacity * np.diff(points) + latent_heat * np.diff(liquid))]
        return cls(points, enthalpy - enthalpy[-2], 1 - liquid, _mixed(conductivity, liquid))

    @classmethod
    def from_enthalpy(cls, temperature: ArrayLike, enthalpy: ArrayLike, conductivity: Pair) -> Self:
        """From a table in J/m3 whose first piece is all solid and whose last is all liquid.

        A temperature given twice is a sharp transition. The liquid fraction follows the enthalpy in
        excess of a heat capacity that goes linearly from the first piece's to the last's.
        """
        points, heat = _table(temperature, enthalpy, "enthalpy")
        rise, width = np.diff(heat), np.diff(points)
        if not rise.all():
            raise InputError(
                f"The enthalpy table is flat after {points[rise.argmin()]:g} degC. It has to rise throughout."
            )
        if min(width[0], width[-1]) < 2 * SHARP:
            raise InputError(
                "The enthalpy table ends in a jump. Add a row of solid below and of liquid above."
            )
        middles = points[:-1] + width / 2
        sensible = np.interp(middles, middles[[0, -1]], (rise / width)[[0, -1]]) * width
        latent = np.r_[0, np.cumsum(np.where(rise > sensible * (1 + 1e-9), rise - sensible, 0))]
        liquid = latent / latent[-1] if latent[-1] else np.ones_like(latent)
        return cls(points, heat, 1 - liquid, _mixed(conductivity, liquid))

    def enthalpy_at(self, temperature: ArrayLike) -> Array:
        """The enthalpy at these temperatures. At a sharp melting point it is the liquid's."""
        piece = np.searchsorted(self.temperature[1:-1], temperature, side="right")
        capacity = np.diff(self.enthalpy) / np.diff(self.temperature)
        return self.enthalpy[piece] + capacity[piece] * (temperature - self.temperature[piece])


def _mixed(conductivity: Pair, liquid: Array) -> Array:
    return conductivity[0] ** (1 - liquid) * conductivity[1] ** liquid


def _table(temperature: ArrayLike, values: ArrayLike, name: str) -> tuple[Array, Array]:
    points, column = np.array(temperature, float), np.array(values, float)
    if points.ndim != 1 or points.shape != column.shape or len(points) < 2:
        raise InputError(f"The {name} table needs two rows or more, each with a temperature and a value.")
    for label, series in (("temperature", points), (name, column)):
        wrong = ~(np.diff(series) >= 0)
        if wrong.any():
            row = int(wrong.argmax()) + 1
            raise InputError(
                f"The {name} table falls in row {row + 1}: its {label} goes from {series[row - 1]:g} to "
                f"{series[row]:g}. Both columns have to rise."
            )
    for row in range(len(points) - 2, -1, -1):
        points[row] = min(points[row], points[row + 1] - SHARP)
    return points, column

"""Water and antifreeze mixtures, tabulated over temperature from SecondaryCoolantProps."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from gshp_fmi.component import Array
from gshp_fmi.parameters import Parameters, parameter

TEMPERATURES = np.arange(-50.0, 101.0)
"""The grid of every property table: whole degrees Celsius."""

_PROPERTIES = ("density", "specific_heat", "viscosity", "conductivity")


@dataclass(frozen=True)
class FluidTable:
    """Properties in SI units at each `temperature`. Outside the published range they hold their last value."""

    temperature: Array
    density: Array
    specific_heat: Array
    viscosity: Array
    conductivity: Array
    freezing_point: float
    highest_temperature: float

    def at(self, temperature: ArrayLike) -> "FluidTable":
        """The same fluid at other temperatures, interpolated linearly."""
        where = np.asarray(temperature, float)
        values = {name: np.interp(where, self.temperature, getattr(self, name)) for name in _PROPERTIES}
        return FluidTable(
            where, **values, freezing_point=self.freezing_point, highest_temperature=self.highest_temperature
        )


class Fluid(Parameters):
    """The fluid in a loop."""

    name: Literal["water", "propylene_glycol", "ethylene_glycol", "ethanol", "methanol"] = parameter(
        "", "Water, or the antifreeze that is mixed with it", "water"
    )
    concentration: float = parameter("1", "Mass fraction of antifreeze", 0.0, ge=0, le=0.6)
    temperature: float | None = parameter(
        "degC",
        "Hold the properties at this temperature; by default they follow the fluid",
        None,
        ge=-50,
        le=100,
    )
    density: float | None = parameter("kg/m3", "A constant in place of the table", None, ge=500, le=2000)
    specific_heat: float | None = parameter(
        "J/(kg.K)", "A constant in place of the table", None, ge=1e3, le=6e3
    )
    viscosity: float | None = parameter("Pa.s", "A constant in place of the table", None, ge=1e-4, le=0.5)
    conductivity: float | None = parameter("W/(m.K)", "A constant in place of the table", None, ge=0.05, le=2)

    @model_validator(mode="after")
    def _check_mixture(self) -> Self:
        if self.name == "water" and self.concentration:
            raise ValueError(f"water has no concentration ({self.concentration} given); name the antifreeze")
        if self.name != "water" and not self.concentration:
            raise ValueError(f"{self.name} needs a concentration: its mass fraction, such as 0.25")
        return self

    def table(self) -> FluidTable:
        """The properties at `TEMPERATURES`."""
        table = _published(self.name, self.concentration)
        if self.temperature is not None:
            table = table.at(np.full_like(TEMPERATURES, self.temperature))
        values: dict[str, Any] = {
            name: getattr(table, name)
            if (held := getattr(self, name)) is None
            else np.full_like(TEMPERATURES, held)
            for name in _PROPERTIES
        }
        return FluidTable(
            TEMPERATURES,
            **values,
            freezing_point=table.freezing_point,
            highest_temperature=table.highest_temperature,
        )


@lru_cache(maxsize=32)
def _published(name: str, concentration: float) -> FluidTable:
    """Melinder's (2010) fits for the mixtures, and the library's own for water."""
    from scp.ethyl_alcohol import EthylAlcohol
    from scp.ethylene_glycol import EthyleneGlycol
    from scp.methyl_alcohol import MethylAlcohol
    from scp.propylene_glycol import PropyleneGlycol
    from scp.water import Water

    mixtures = {
        "propylene_glycol": PropyleneGlycol,
        "ethylene_glycol": EthyleneGlycol,
        "ethanol": EthylAlcohol,
        "methanol": MethylAlcohol,
    }
    fluid = Water() if name == "water" else mixtures[name](concentration)
    within = np.clip(TEMPERATURES, fluid.t_min, fluid.t_max).tolist()
    values = {key: np.array([getattr(fluid, key)(t) for t in within]) for key in _PROPERTIES}
    return FluidTable(
        TEMPERATURES, **values, freezing_point=float(fluid.t_min), highest_temperature=float(fluid.t_max)
    )

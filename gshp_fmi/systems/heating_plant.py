"""A furnace, alone or behind a heat pump that runs on electricity or on fuel."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from gshp_fmi.component import Array, Arrays, Component, EnergyAccount, Port, Progress
from gshp_fmi.errors import InputError
from gshp_fmi.heatpumps.absorption import WATER, Absorption, Fired
from gshp_fmi.heatpumps.fuelled import Engine, EngineDriven
from gshp_fmi.heatpumps.parameters import Machine
from gshp_fmi.parameters import Parameters, parameter
from gshp_fmi.systems.heat_pump_plant import HeatPumpPlant, HeatPumpPlantParameters
from gshp_fmi.systems.loopless_plant import LooplessPlant

COMMERCIAL_LIMIT = -6.5
"""The coldest entering fluid that a common compression heat pump takes, in degC."""

_INNER = "inner."
_WEATHER = (
    Port("air_temperature", "degC", "Outdoor air; only recorded", optional=True),
    Port("solar_irradiance", "W/m2", "Sun on a horizontal surface; only recorded", optional=True),
    Port("snow_depth", "m", "Depth of the snow; only recorded", optional=True),
)
"""Every plant takes these, so that the inputs of one run can drive any other plant."""
_UNUSED = ("cooling_load", "cooling_return_temperature", "hot_water_load")
_CONVERTED = (
    "heating_delivered",
    "electric_power",
    "fuel_power",
    "heat_pump_power",
    "pump_power",
    "backup_heat",
)
_DROPPED = ("cooling_delivered", "unmet_cooling", "cooling_capacity", "hot_water_delivered")


class Furnace(Parameters):
    """Burns fuel for the heat that the heat pump does not give."""

    capacity: float = parameter("W", "The most heat that it gives; 0 for no furnace", ge=0, le=1e9)
    efficiency: float = parameter("1", "Heat given over fuel", 0.8, ge=0.1, le=1)


class HeatingPlantParameters(Parameters):
    """With neither `heat_pump` nor `absorption`, the furnace works alone."""

    furnace: Furnace = parameter("", "The furnace")
    heat_pump: Machine | None = parameter("", "A compression heat pump; only its heating is used", None)
    engine: Engine | None = parameter("", "Drives heat_pump, in place of bought electricity", None)
    absorption: Absorption | None = parameter("", "An absorption heat pump, in place of heat_pump", None)
    exchanger: dict[str, Any] | None = parameter(
        "", "Any ground exchanger, with its type; without one, the source is the outdoor air", None
    )
    mass_flow: float | None = parameter("kg/s", "Flow in the loop; by default the rated one", None, gt=0)
    pump_power: float = parameter(
        "W", "Pumps and fans while the heat pump runs, on top of the exchanger's own pump_power", 0.0, ge=0
    )
    minimum_temperature: float | None = parameter(
        "degC",
        "Cut-out on the entering air or fluid; by default -6.5, or for absorption the start of source_range",
        None,
        ge=-50,
        le=30,
    )
    drawn_loads: bool = parameter(
        "", "The loads have been drawn already, as in EnergyPlus, so they are met whatever the limits", False
    )
    start_day: float | None = parameter("d", "Passed to an exchanger that has this parameter", None, ge=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.heat_pump and self.absorption:
            raise ValueError("give heat_pump or absorption, not both")
        if self.engine and not self.heat_pump:
            raise ValueError("engine has no heat_pump to drive. Add one, or leave engine out")
        if self.heat_pump and not self.heat_pump.heating:
            raise ValueError("heat_pump.heating is missing. Give it, as in { capacity = 10e3, cop = 3.6 }")
        if self.heat_pump and self.exchanger is None:
            raise ValueError("heat_pump needs an exchanger; only absorption can draw on the outdoor air")
        if self.absorption and self.cut_out < self.absorption.source_range[0]:
            raise ValueError(
                f"minimum_temperature = {self.cut_out:g} is below absorption.source_range, which starts at "
                f"{self.absorption.source_range[0]:g} degC. Raise it, or give curves that reach lower"
            )
        if self.exchanger is not None:
            if not (self.heat_pump or self.absorption):
                raise ValueError("exchanger has no heat pump. Add heat_pump or absorption, or leave it out")
            try:
                self.loop()
            except InputError as error:
                raise ValueError(str(error)) from None
        return self

    @property
    def cut_out(self) -> float:
        """`minimum_temperature`, or its default."""
        if self.minimum_temperature is not None:
            return self.minimum_temperature
        return self.absorption.source_range[0] if self.absorption else COMMERCIAL_LIMIT

    def loop(self) -> HeatPumpPlantParameters:
        """The same ground loop with an electric heat pump."""
        shared = ("exchanger", "mass_flow", "pump_power", "drawn_loads", "start_day")
        return HeatPumpPlantParameters.parse(
            {name: getattr(self, name) for name in shared}
            | {
                "heat_pump": self.absorption.machine() if self.absorption else self.heat_pump,
                "backup": {"kind": "fuel", **self.furnace.model_dump()},
                "minimum_temperature": self.cut_out,
            }
        )


class HeatingPlant(Component[HeatingPlantParameters]):
    """`inner` meets the load as if the heat pump were electric. Its power is then turned into fuel."""

    parameters_class = HeatingPlantParameters
    state_ignores = frozenset(HeatingPlantParameters.model_fields)  # the exchanger checks its own

    def prepare(self) -> Arrays:
        self.inner = self._inner(None)
        return self.inner.prepared

    def _inner(self, prepared: Arrays | None) -> Component[Any]:
        own = self.parameters
        if own.exchanger is None:
            shared = {name: getattr(own, name) for name in ("absorption", "pump_power", "drawn_loads")}
            return LooplessPlant(**shared, **own.furnace.model_dump(), minimum_temperature=own.cut_out)
        loop = HeatPumpPlant(own.loop(), prepared)
        if own.absorption:
            loop.performance.heating = Fired(own.absorption)
        elif own.heat_pump and own.engine:
            loop.performance.heating = EngineDriven(own.heat_pump, own.engine)
        return loop

    def setup(self) -> None:
        if not hasattr(self, "inner"):
            self.inner = self._inner(self.prepared)
        own, inner = self.parameters, self.inner
        self.warnings, self.counts_energy = inner.warnings, inner.counts_energy
        unused = _UNUSED + ("heating_return_temperature",) * (own.heat_pump is None)
        taken = [port for port in inner.inputs if port.name not in unused]
        self.inputs = (*taken, *(port for port in _WEATHER if port.name not in inner.port_names))
        self._sources = [(taken.index(port) if port in taken else None, port.start) for port in inner.inputs]

        names = [port.name for port in inner.outputs]
        self._converted = [names.index(name) for name in _CONVERTED]
        self._kept = [place for place, name in enumerate(names) if name not in _CONVERTED + _DROPPED]
        # Per watt of the inner plant's heat_pump_power.
        self._fuel, self._compressor, self._recovered = 0.0, 1.0, 0.0
        self._pump_fuel, self._water_rate = 0.0, 0.0
        if own.absorption:
            self._fuel, self._compressor = 1 / own.absorption.burner_efficiency, 0.0
            self._water_rate = (own.absorption.load_flow or 0.0) * WATER
        elif own.engine:
            power, recovered = own.engine.shares()
            self._fuel = 1 / (power + recovered)
            self._compressor, self._recovered = power * self._fuel, recovered * self._fuel
            self._pump_fuel = (own.engine.kind == "generator") / power
        self._supply = own.absorption.supply_temperature if own.absorption else 0.0
        returned = Port("return_temperature", "degC", "Heating water that enters the heat pump", self._supply)
        self.outputs = (
            Port("heating_delivered", "W", "Heat given to the building"),
            Port("electric_power", "W", "Electricity that is bought"),
            Port("fuel_power", "W", "Fuel that is bought, at its heating value"),
            Port("furnace_heat", "W", "Heat from the furnace"),
            Port(
                "heat_pump_fuel", "W", "The part of the fuel that the engine or the absorption burner takes"
            ),
            Port("compressor_power", "W", "Electricity or shaft power for the compressor"),
            Port("recovered_heat", "W", "The engine's heat that goes to the building"),
            Port("pump_power", "W", "Electricity for pumps and fans"),
            *(returned,) * bool(self._water_rate),
            *(inner.outputs[place] for place in self._kept),
        )
        self.state = {"wasted": np.zeros(1)}

    def energy(self) -> EnergyAccount:
        inner, wasted = self.inner.energy(), self.state["wasted"].item()
        return EnergyAccount(inner.entered + wasted, inner.left + wasted, inner.stored)

    def get_state(self) -> Arrays:
        return super().get_state() | {_INNER + name: array for name, array in self.inner.get_state().items()}

    def set_state(self, state: Mapping[str, Array]) -> None:
        self.inner.set_state(
            {name[len(_INNER) :]: each for name, each in state.items() if name.startswith(_INNER)}
        )
        super().set_state(state)

    def close(self) -> None:
        self.inner.close()

    def observe(self, *inputs: Any) -> Sequence[float]:
        return self._outputs(self.inner.observe(*self._passed(inputs)))[0]

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        outputs, wasted = self._outputs(self.inner.advance(dt, *self._passed(inputs)))
        self.state["wasted"] += wasted * dt
        return outputs

    def advance_series(self, dt: Array, inputs: Sequence[Array], progress: Progress) -> Array:
        passed = [np.broadcast_to(each, dt.shape) for each in self._passed(inputs)]
        outputs, wasted = self._outputs(self.inner.advance_series(dt, passed, progress))
        self.state["wasted"] += wasted @ dt
        return np.array(outputs)

    def _passed(self, inputs: Sequence[Any]) -> list[Any]:
        return [start if place is None else inputs[place] for place, start in self._sources]

    def _outputs(self, inner: Any) -> tuple[tuple[Any, ...], Any]:
        """From the inner plant's, as numbers or arrays. Also the heat that engine or burner wastes."""
        delivered, electric_before, furnace_fuel, power, pump, furnace = (inner[at] for at in self._converted)
        fuel = self._fuel * power + self._pump_fuel * pump
        electric = power * (not self._fuel) + pump * (not self._pump_fuel)
        returned = [self._supply - (delivered - furnace) / self._water_rate] if self._water_rate else []
        return (
            *(delivered, electric, furnace_fuel + fuel, furnace, fuel),
            *(self._compressor * power, self._recovered * power, pump, *returned),
            *(inner[place] for place in self._kept),
        ), electric + fuel - electric_before

"""A coil in a well-mixed pond or lake, with ice on the surface and on the coil."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gshp_fmi.component import EnergyAccount, Port
from gshp_fmi.ground.ports import exchanger_ports
from gshp_fmi.ground.vertical.parameters import Pipe, Pump
from gshp_fmi.ground.water.exchanger import GRAVITY, WaterExchanger, WaterParameters
from gshp_fmi.ground.water.surface import WaterSurface, surface_gain
from gshp_fmi.parameters import Parameters, parameter
from gshp_fmi.properties.convection import channel_flow
from gshp_fmi.properties.fluids import TEMPERATURES
from gshp_fmi.properties.ranges import InputRanges

WATER_CAPACITY = 4.18e6
"""J/m3/K."""
ICE_LATENT_HEAT, ICE_CONDUCTIVITY = 3.06e8, 2.2
"""J/m3 and W/m/K."""

_LOWEST = float(TEMPERATURES[0])
_LONGEST, _LONGEST_ICED = 3600.0, 900.0
"""A longer step is taken in parts; the second holds while the coil is iced."""


class Bed(Parameters):
    """The ground under the pond."""

    conductivity: float = parameter("W/(m.K)", "Thermal conductivity", ge=0, le=20)
    temperature: float = parameter("degC", "Undisturbed deep temperature", ge=-30, le=60)


class PondParameters(WaterParameters):
    """Parallel circuits of loosely laid pipe in a pond."""

    area: float = parameter("m2", "Area of the surface", ge=1, le=1e9)
    depth: float = parameter("m", "Mean depth", ge=0.2, le=200)
    temperature: float | None = parameter(
        "degC", "Of the water at the start; by default the ground's", None, ge=0, le=60
    )
    ground: Bed = parameter("", "The ground under the pond")
    surface: WaterSurface = parameter("", "The surface", WaterSurface())
    pipe: Pipe = parameter("", "The coil's pipe")
    circuits: int = parameter("1", "Parallel circuits that share the flow", 1, ge=1, le=10_000)
    length: float = parameter("m", "Length of each circuit", ge=1, le=1e4)
    fouling: float = parameter("m2.K/W", "Resistance of growth and silt on the pipe", 0.0, ge=0, le=0.1)
    pump: Pump = parameter("", "The pump", Pump())


class _Coil(NamedTuple):
    """At one instant. The water gains `to_water` W, less `coupling` W for each kelvin that it warms."""

    heat: float
    inlet: float
    outlet: float
    iced: bool
    to_water: float
    coupling: float


class Pond(WaterExchanger[PondParameters]):
    """One enthalpy for the water and its ice cover, and one for the sleeve of ice on the coil."""

    parameters_class = PondParameters

    def setup(self) -> None:
        super().setup()
        pond, water = self.parameters, self._water
        start = max(pond.ground.temperature, 0.0) if pond.temperature is None else pond.temperature
        flow = 600 * math.pi * pond.pipe.inner_radius**2 * pond.circuits
        inputs, outputs = exchanger_ports(pond.drive, start, flow)
        self.inputs = (
            *inputs,
            Port("air_temperature", "degC", "Temperature of the outdoor air", start),
            Port("wind_speed", "m/s", "Wind as the weather file gives it", 3.0),
            Port("solar_irradiance", "W/m2", "Sun on a horizontal surface"),
            Port("relative_humidity", "%", "Of the outdoor air", 70.0, optional=True),
            Port("sky_cover", "1", "Opaque cloud, in tenths of the sky", 5.0, optional=True),
        )
        self.outputs = (
            *outputs,
            Port("pond_temperature", "degC", "Temperature of the pond's water", start),
            Port("ice_thickness", "m", "Ice on the surface"),
            Port("coil_ice_thickness", "m", "Ice on the coil"),
            Port("pressure_drop", "Pa", "Across the coil, whichever way the fluid flows"),
            Port("pump_power", "W", "Electricity that the pressure drop costs"),
        )
        self._ranges = InputRanges(self.inputs)
        self._capacity = WATER_CAPACITY * pond.area * pond.depth
        self._pipe_length = pond.length * pond.circuits
        # Hull and others (1984), for a square pond.
        self._to_ground = pond.ground.conductivity * (
            pond.area / pond.depth + 1.37 * 4 * math.sqrt(pond.area)
        )
        self._wall = pond.pipe.resistance + pond.fouling / (2 * math.pi * pond.pipe.outer_radius)
        self._initial = self._capacity * start
        self.state |= {"enthalpy": np.array([self._initial]), "coil_ice": np.zeros(1)}

        prandtl = water.viscosity * water.specific_heat / water.conductivity
        rayleigh = GRAVITY * water.density * prandtl / water.viscosity**2
        self._plume = (0.387 * rayleigh ** (1 / 6) / (1 + (0.559 / prandtl) ** (9 / 16)) ** (8 / 27)).tolist()
        self._water_density, self._water_conductivity = water.density.tolist(), water.conductivity.tolist()
        self._specific_heat, self._density = self._fluid.specific_heat.tolist(), self._fluid.density.tolist()
        self._inside = lru_cache(maxsize=32)(self._film_and_friction)

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        drive, flow = inputs[0], self._carrying(inputs[0], inputs[1], self._specific_heat[60])
        self._ranges.check(inputs)
        if 0 < inputs[5] <= 1:
            self.warn(
                "humidity", f"relative_humidity = {inputs[5]:g} % is very dry. Check that it is in percent."
            )
        gain, left, heat = surface_gain(self.parameters.surface, *inputs[2:]), dt, 0.0
        while left > 0:
            span, taken = self._part(left, drive, flow, gain)
            left, heat = left - span, heat + taken
        coil = self._coil(drive, flow)
        self._close_step(dt, coil.inlet, coil.outlet, flow)
        outputs = self._outputs(coil._replace(heat=heat / dt), flow)
        if outputs[5] > 0:
            self.warn("sleeve", f"Ice forms on the coil {self._when()}. Its buoyancy needs ballast.")
        if (
            self.state["coil_ice"][0] - self.state["enthalpy"][0]
            > ICE_LATENT_HEAT / WATER_CAPACITY * self._capacity
        ):
            self.warn(
                "solid", f"The pond is frozen solid {self._when()}; from there the results do not hold."
            )
        return outputs

    def observe(self, *inputs: Any) -> Sequence[float]:
        flow = self._carrying(inputs[0], inputs[1], self._specific_heat[60])
        return self._outputs(self._coil(inputs[0], flow), flow)

    def energy(self) -> EnergyAccount:
        return self._account(float(self.state["enthalpy"][0] - self.state["coil_ice"][0] - self._initial))

    def _temperature(self) -> float:
        return max(float(self.state["enthalpy"][0]), 0.0) / self._capacity

    def _cover(self) -> float:
        return max(-float(self.state["enthalpy"][0]), 0.0) / (ICE_LATENT_HEAT * self.parameters.area)

    def _ice_radius(self) -> float:
        section = float(self.state["coil_ice"][0]) / (ICE_LATENT_HEAT * self._pipe_length)
        return math.sqrt(self.parameters.pipe.outer_radius**2 + section / math.pi)

    def _outputs(self, coil: _Coil, flow: float) -> tuple[float, ...]:
        pond, mean = self.parameters, (coil.inlet + coil.outlet) / 2
        pressure = _at(self._inside(flow)[1], mean) + pond.pump.header_loss * flow**2
        power = pressure * flow / (_at(self._density, mean) * pond.pump.efficiency)
        sleeve = max(self._ice_radius() - pond.pipe.outer_radius, 0.0) * bool(self.state["coil_ice"][0])
        ports = self._ports(coil.heat, coil.inlet, coil.outlet)
        return *ports, self._temperature(), self._cover(), sleeve, pressure, power

    def _part(
        self, left: float, drive: float, flow: float, gain: Callable[[float, bool], tuple[float, float]]
    ) -> tuple[float, float]:
        """Advance with the heat flows linear in the water's temperature. Returns the time and the fluid's heat."""
        pond, enthalpy, sleeve = self.parameters, self.state["enthalpy"], self.state["coil_ice"]
        temperature, cover, coil = self._temperature(), self._cover(), self._coil(drive, flow)
        top, slope = temperature, 0.0
        if cover:
            for _ in range(4):
                flux, slope = gain(top, True)
                top = min(
                    top + (flux * cover - ICE_CONDUCTIVITY * top) / (slope * cover + ICE_CONDUCTIVITY), 0.0
                )
        flux, slope = gain(min(top, 100.0), cover > 0)
        above, below = pond.area * flux, self._to_ground * (pond.ground.temperature - temperature)
        net = above + below + coil.to_water

        span = min(left, _LONGEST_ICED if coil.iced else _LONGEST)
        if cover and net > 0:
            span = min(span, 1.0 - float(enthalpy[0]) / net)  # a second past the last of the ice
        if coil.iced and coil.heat > coil.to_water:
            span = min(span, 1.0 + float(sleeve[0]) / (coil.heat - coil.to_water))
        # The water's mean rise over the span, as it relaxes exponentially.
        units = (pond.area * slope + self._to_ground + coil.coupling) * span / self._capacity
        lag = (1 + math.expm1(-units) / units) / units if units > 1e-4 else 0.5
        rise = 0.0 if cover else max(net * span / self._capacity * lag, -temperature)

        above, below = above - pond.area * slope * rise, below - self._to_ground * rise
        to_water = coil.to_water - coil.coupling * rise
        heat = coil.heat if coil.iced else to_water
        frozen = float(sleeve[0]) + (to_water - heat) * span
        sleeve[0] = max(frozen, 0.0)
        enthalpy[0] += (above + below + to_water) * span - min(frozen, 0.0)
        self._count(heat * span, above * span, below * span)
        return span, heat * span

    def _film_and_friction(self, flow: float) -> tuple[list[float], list[float]]:
        """The inner film's resistance (m K/W) and the pressure drop, at each temperature of the table."""
        pond = self.parameters
        inside = channel_flow(flow / pond.circuits, self._fluid, pond.pipe.inner_radius)
        film = 1 / (2 * np.pi * pond.pipe.inner_radius * inside.outer_film)
        return film.tolist(), (pond.length * inside.pressure_gradient).tolist()

    def _outside(self, face: float, water: float, radius: float) -> float:
        """Free convection's resistance (m K/W), by Churchill and Chu. Water is densest at 4 degC."""
        densities = [_at(self._water_density, each) for each in (face, water, sorted((face, water, 4.0))[1])]
        film = (face + water) / 2
        buoyancy = (max(densities) - min(densities)) ** (1 / 6) * math.sqrt(2 * radius)
        nusselt = (0.6 + _at(self._plume, film) * buoyancy) ** 2
        return 1 / (math.pi * nusselt * _at(self._water_conductivity, film))

    def _coil(self, drive: float, flow: float) -> _Coil:
        """The coil holds no heat. It is iced if it has ice, or if ice would grow on it."""
        pond, water, radius = self.parameters, self._temperature(), self._ice_radius()
        if self.state["coil_ice"][0] or drive < 0:
            ice = math.log(radius / pond.pipe.outer_radius) / (2 * math.pi * ICE_CONDUCTIVITY)
            heat, inlet, outlet, _ = self._through(drive, flow, 0.0, lambda _: ice)
            melting = self._pipe_length / self._outside(0.0, water, radius)
            if self.state["coil_ice"][0] or -heat > melting * water:
                return _Coil(heat, inlet, outlet, True, -melting * water, melting)
        heat, inlet, outlet, conductance = self._through(
            drive, flow, water, lambda face: self._outside(face, water, radius)
        )
        return _Coil(heat, inlet, outlet, False, heat, 0.0 if self._by_heat else conductance)

    def _through(
        self, drive: float, flow: float, sink: float, outer: Callable[[float], float]
    ) -> tuple[float, float, float, float]:
        """Heat, inlet, outlet and conductance, with the resistance `outer(face temperature)` round the pipe."""
        if flow < 1e-100:
            return (drive, sink, sink, 0.0) if self._by_heat else (0.0, drive, sink, 0.0)
        film, mean, face = self._inside(flow)[0], sink, sink + 1.0
        for _ in range(6):
            rate, outside = flow * _at(self._specific_heat, mean), outer(face)
            units = self._pipe_length / (rate * (_at(film, mean) + self._wall + outside))
            conductance = -rate * math.expm1(-units)
            heat = drive if self._by_heat else conductance * (drive - sink)
            inlet = sink + drive / conductance if self._by_heat else drive
            mean, face = inlet - heat / (2 * rate), sink + heat * outside / self._pipe_length
        return heat, inlet, inlet - heat / rate, conductance


def _at(table: list[float], temperature: float) -> float:
    """A value from a table on the fluids' grid of whole degrees."""
    place = min(max(temperature - _LOWEST, 0.0), len(table) - 1.000001)
    index = int(place)
    return table[index] + (place - index) * (table[index + 1] - table[index])

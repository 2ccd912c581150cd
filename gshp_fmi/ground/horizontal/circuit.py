"""The fluid along a loop's pipe.

The cross-section takes the fluid's mean temperature over the length, and gives the whole heat flow. How
that flow is shared along the pipe follows from a linear model: each segment departs from the mean
through the pipe's resistance and a few decaying modes of the ground. The departures sum to zero.
"""

import math
from collections.abc import Callable

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.ground.horizontal.parameters import LoopParameters
from gshp_fmi.properties.convection import channel_flow
from gshp_fmi.properties.fluids import TEMPERATURES

SEGMENTS = 12
FLOWS = np.geomspace(1e-4, 100.0, 361)
"""The grid of the film and friction tables, in kg/s through one circuit."""

_TIME_CONSTANTS = 10.0 ** np.arange(2, 9)
_FLOW_STEP = math.log(FLOWS[1] / FLOWS[0])
_LEAST_FLOW, _COLDEST = float(FLOWS[0]), float(TEMPERATURES[0])


def prepare_circuit(parameters: LoopParameters, resistance: Callable[[Array], Array]) -> Arrays:
    """The fluid's tables, and the modes of a ground whose step response is `resistance(times)` m K/W."""
    fluid = parameters.fluid.table()
    flow = channel_flow(FLOWS[:, None], fluid, parameters.pipe.inner_radius)
    rise = np.maximum.accumulate(resistance(_TIME_CONSTANTS * math.sqrt(10) * math.exp(-np.euler_gamma)))
    return {
        "film": flow.outer_film.astype(np.float32),
        "friction": (flow.pressure_gradient / FLOWS[:, None]).astype(np.float32),
        "specific_heat": fluid.specific_heat,
        "density": fluid.density,
        "fluid_range": np.array([fluid.freezing_point, fluid.highest_temperature]),
        "mode_resistances": np.diff(rise, prepend=0.0),
    }


class Circuit:
    """One step is `look_up`, `begin`, any number of `solve`, and `finish`, which alone changes `state`."""

    def __init__(
        self, parameters: LoopParameters, prepared: Arrays, length: float, temperature: float
    ) -> None:
        pipe = parameters.pipe
        volume = math.pi * pipe.inner_radius**2 * length
        per_volume = np.interp(temperature, TEMPERATURES, prepared["density"] * prepared["specific_heat"])
        self.state = {
            "fluid": np.full(SEGMENTS, temperature),
            "fluid_modes": np.zeros((SEGMENTS, len(_TIME_CONSTANTS))),
            "fluid_store": np.array([volume * per_volume, temperature]),
        }
        self._area = 2 * math.pi * pipe.inner_radius * length
        self._wall = pipe.resistance / length
        self._modes = prepared["mode_resistances"] / length
        self._film, self._friction = prepared["film"], prepared["friction"]
        self._specific_heat = prepared["specific_heat"].tolist()
        self._density = prepared["density"].tolist()
        self._dt = 0.0

    def stored(self) -> float:
        """Joules that the fluid has gained."""
        capacity, start = self.state["fluid_store"]
        return float(capacity * (self.state["fluid"].mean() - start))

    def look_up(self, flow: float, circuits: int) -> None:
        """Set `mean`, `film`, the capacity `rate` (W/K), the pressure `gradient` and the flows."""
        self._before = self.state["fluid"].tolist()
        self.mean = sum(self._before) / SEGMENTS
        each = abs(flow) / circuits
        column, warm = divmod(min(max(self.mean - _COLDEST, 0.0), len(TEMPERATURES) - 1.000001), 1)
        row, fast = divmod(min(math.log(max(each / _LEAST_FLOW, 1)) / _FLOW_STEP, len(FLOWS) - 1.000001), 1)
        i, j = int(row), int(column)

        def read(table: Array) -> float:
            (a, b), (c, d) = table[i : i + 2, j : j + 2].tolist()
            return (1 - fast) * (a + warm * (b - a)) + fast * (c + warm * (d - c))

        self.film, self.gradient = read(self._film), read(self._friction) * each
        self.rate = abs(flow) * ((1 - warm) * self._specific_heat[j] + warm * self._specific_heat[j + 1])
        self.mass_flow = abs(flow)
        self.volume_flow = abs(flow) / ((1 - warm) * self._density[j] + warm * self._density[j + 1])
        self._direction = -1 if flow < 0 else 1

    def outlet(self) -> float:
        """The fluid at the far end, where it stands or before a step has moved it."""
        return float(self._before[:: self._direction][-1])

    def begin(self, dt: float, drive: float, by_heat: bool) -> None:
        """Each segment tends exponentially to its own level; the `solve`d part of that is common to all."""
        if dt != self._dt:
            self._dt, self._decay = dt, np.exp(-dt / _TIME_CONSTANTS)
            self._growth = self._modes * (1 - self._decay)
            self._ground = float(self._growth.sum())
        self._drive, self._by_heat = drive, by_heat
        self._inertia = inertia = self.state["fluid_store"].item(0) / dt
        self._admittance = 1 / (1 / (self.film * self._area) + self._wall + self._ground)
        self._total = total = inertia + self._admittance
        self._history = self.state["fluid_modes"].dot(self._decay)
        levels = (inertia / total) * self.state["fluid"] + (self._admittance / total) * self._history
        self._levels = levels.tolist()[:: self._direction]
        units = total / self.rate if self.rate else math.inf
        self._taken = taken = -math.expm1(-units / SEGMENTS)
        carried = 0.0
        for level in self._levels:
            carried += taken * (level - carried)
        effectiveness = -math.expm1(-units)
        self._level, self._exchange = carried / effectiveness, self.rate * effectiveness

    def solve(self, heat: Array, gain: Array) -> float:
        """The rise of the mean temperature, where the walls take in `heat + gain * rise`."""
        base, slope = sum(heat.tolist()), sum(gain.tolist())
        if self._by_heat:
            rise = (self._drive - base) / (slope + self._inertia)
        else:
            exchange, admittance, total = self._exchange, self._admittance, self._total
            pull = exchange * (self._drive - self._level - (admittance * self.mean - base) / total)
            rise = (pull - base) / (slope + self._inertia + exchange * (admittance - slope) / total)
        self._rise, self._into_walls = rise, base + slope * rise
        return rise

    def finish(self) -> tuple[float, float, float]:
        """Keep the last `solve`. Returns the heat rate and the inlet and outlet temperatures."""
        mean = self.mean + self._rise
        common = (self._admittance * mean - self._into_walls) / self._total
        inlet = self._drive
        if self._by_heat:
            inlet = self._level + common + (self._drive / self._exchange if self.rate else 0.0)
        passing, lag, segments = inlet - common, SEGMENTS * self.rate / self._total, []
        for level in self._levels:
            drop = self._taken * (passing - level)
            passing -= drop
            segments.append(level + lag * drop)
        departure = np.array(segments[:: self._direction]) - sum(segments) / SEGMENTS
        modes = self.state["fluid_modes"]
        modes *= self._decay
        modes += (self._admittance * (departure - self._history))[:, None] * self._growth
        self.state["fluid"][:] = departure + mean
        if not self.rate:
            standing = mean + departure.item(-1 if self._direction > 0 else 0)
            return (self._drive, standing, standing) if self._by_heat else (0.0, inlet, standing)
        outlet = passing + common
        return (self._drive if self._by_heat else self.rate * (inlet - outlet)), inlet, outlet

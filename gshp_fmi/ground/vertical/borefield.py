"""A field of vertical boreholes as a component."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gshp_fmi.component import Array, Arrays, Component, EnergyAccount, Port, Progress
from gshp_fmi.errors import InputError
from gshp_fmi.ground.ports import exchanger_ports
from gshp_fmi.ground.vertical.correction import cell, limited, limited_series, settle, settle_series
from gshp_fmi.ground.vertical.parameters import BorefieldParameters
from gshp_fmi.ground.vertical.preparation import prepare_borefield
from gshp_fmi.ground.vertical.stepping import READINGS, Steps
from gshp_fmi.solvers.linear import respond

FREEZING_MARGIN = 2.0
"""A fluid this many kelvin above its freezing point draws a warning."""
WIDEST_SPREAD = 100.0
"""Heat that needs more kelvin than this between inlet and outlet is more than the flow can carry."""

_ELAPSED, _LAST_DT, _LAST_FLOW, _ENTERED, _LEFT = range(5)
_SHORTEST_SERIES = 1000


class Borefield(Component[BorefieldParameters]):
    """Vertical boreholes in parallel, with the heat capacity of fluid, pipe and grout.

    A step is exact in time for any `dt`, and costs the same whatever the field's size and age.
    """

    parameters_class = BorefieldParameters
    state_ignores = frozenset({"drive", "pump"})

    def prepare(self) -> Arrays:
        return prepare_borefield(self.parameters)

    def setup(self) -> None:
        prepared = self.prepared
        self.boreholes = int(prepared["boreholes"])
        self.total_length = float(prepared["total_length"])
        self.undisturbed_temperature = start = float(prepared["temperature"])
        self.inputs, outputs = exchanger_ports(self.parameters.drive, start, 0.3 * self.boreholes)
        self.outputs = (
            *outputs,
            Port("wall_temperature", "degC", "Mean temperature of the borehole walls", start),
            Port("pressure_drop", "Pa", "Across the field, whichever way the fluid flows"),
            Port("pump_power", "W", "Electricity that the pressure drop costs"),
        )

        if self.parameters.borehole.length and self.parameters.layout and self.parameters.layout.length:
            self.warn("length", "The layout gives every borehole's length, so borehole.length is not used.")

        self.steps = Steps(prepared)
        nodes, size = len(prepared["capacity"]), self.steps.size
        self.vector = np.zeros(size)
        self.state = {
            "temperature_rise": self.vector[:nodes],
            "ground_modes": self.vector[nodes:-3],
            "ground_heat": self.vector[-3:-2],
            "ledger": np.zeros(5),
        }

        self._by_heat = self.parameters.drive == "heat_rate"
        self._origin = start - float(prepared["lowest_temperature"])
        self._network_specific_heat = float(prepared["network_specific_heat"])
        self._specific_heat = prepared["specific_heat"].tolist()
        self._pump_volume = (1 / (prepared["density"] * self.parameters.pump.efficiency)).tolist()
        self._header_loss = self.parameters.pump.header_loss
        self._coldest = float(prepared["freezing_point"]) + FREEZING_MARGIN
        self._hottest = float(prepared["highest_temperature"])
        self._horizon = float(prepared["horizon"])
        self._tables = np.hstack([prepared["correction"], prepared["friction"] / self.boreholes])

        # Work arrays. A memoryview reads and writes one number several times faster than numpy does.
        self._after = np.zeros(size + READINGS)
        self._next = self._after[:size]
        self._row = np.zeros(self._tables.shape[1])
        self._x: Any = self.vector.data
        self._y: Any = self._after.data
        self._ledger: Any = self.state["ledger"].data
        self._correction: Any = np.split(self._row, 2)[0].data
        self._friction: Any = np.split(self._row, 2)[1].data
        self._set_flow(0.0)

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        drive, flow = inputs
        ledger = self._ledger
        outputs = self._solve(dt, drive, flow, dt == ledger[_LAST_DT])
        self.vector[:] = self._next
        heat, inlet = (drive, outputs[0]) if self._by_heat else (outputs[0], drive)
        ledger[_ENTERED if heat > 0 else _LEFT] += abs(heat) * dt
        ledger[_LAST_DT], ledger[_LAST_FLOW] = dt, flow
        ledger[_ELAPSED] = elapsed = ledger[_ELAPSED] + dt
        coldest, hottest = self._coldest, self._hottest
        if not (coldest < outputs[1] < hottest and coldest < inlet < hottest and elapsed < self._horizon):
            self._check_range(inlet if flow else outputs[1], outputs[1], elapsed)
        return outputs

    def observe(self, *inputs: Any) -> Sequence[float]:
        drive, flow = inputs
        return self._solve(0.0, drive, flow, repeated=False)

    def energy(self) -> EnergyAccount:
        per_metre = self.prepared["capacity"] @ self.state["temperature_rise"] + self.state["ground_heat"][0]
        return EnergyAccount(
            self._ledger[_ENTERED], self._ledger[_LEFT], float(per_metre * self.total_length)
        )

    def _set_flow(self, flow: float) -> None:
        if abs(flow) > self.steps.flows[-1] * self.boreholes:
            raise InputError(
                f"mass_flow = {flow:g} kg/s is more than the limit of {self.steps.flows[-1]:g} kg/s a borehole. "
                "Check its unit."
            )
        self._flow, self._matrix_dt = flow, -1.0
        self._place = _, node, weights = self.steps.locate(flow / self.boreholes)
        weights.dot(self._tables[node : node + 2], self._row)

    def _solve(self, dt: float, drive: float, flow: float, repeated: bool) -> tuple[float, ...]:
        """The outputs after `dt`; the new vector is left in `_next`.

        The route depends on the state's last `dt` and flow, never on what is cached, so a restored model repeats
        itself to the last bit.
        """
        x, y, start = self._x, self._y, self.undisturbed_temperature
        rate = abs(flow) * self._network_specific_heat
        if self._by_heat and abs(drive) > WIDEST_SPREAD * rate:
            self.warn(
                "standing",
                f"heat_rate = {drive:g} W is more than mass_flow = {flow:g} kg/s can carry (first at "
                f"{self._ledger[_ELAPSED] / 3600:.6g} h). Such heat was put straight into the standing fluid.",
            )
            flow = rate = 0.0
        if flow != self._flow:
            self._set_flow(flow)
        x[-2] = 0.0
        x[-1] = drive / self.total_length if self._by_heat else drive - start
        if repeated and flow == self._ledger[_LAST_FLOW]:
            if dt != self._matrix_dt:
                self._matrix, self._matrix_dt = self.steps.matrix(dt, self._place), dt
            self._matrix.dot(self.vector, self._after)
        elif repeated:
            self.steps.apply_once(dt, self._place, self.vector, self._after)
        else:
            self._after[:] = self.steps.apply(dt, self._place, self.vector)

        table, specific_heat = self._correction, self._specific_heat
        if self._by_heat:
            outlet, film = y[-3], y[-2]
            i, part = settle(self._origin + outlet + (drive / (2 * rate) if rate else 0.0), film, table)
            shift = film * (table[i] + part * (table[i + 1] - table[i]))
            outlet += start + limited(shift, film, outlet - y[-1])
            rate = abs(flow) * (specific_heat[i] + part * (specific_heat[i + 1] - specific_heat[i]))
            answer = inlet = outlet + drive / rate if rate else outlet
        else:
            inlet = drive
            outlet, i, part = self._correct_inlet(dt, repeated)
            rate = abs(flow) * (specific_heat[i] + part * (specific_heat[i + 1] - specific_heat[i]))
            answer = y[-5] * self.total_length / dt if dt else rate * (inlet - outlet)

        flow, table, volume = abs(flow), self._friction, self._pump_volume
        pressure = flow * (table[i] + part * (table[i + 1] - table[i]) + self._header_loss * flow)
        power = pressure * flow * (volume[i] + part * (volume[i + 1] - volume[i]))
        return answer, outlet, (inlet + outlet) / 2, start + y[-1], pressure, power

    def _correct_inlet(self, dt: float, repeated: bool) -> tuple[float, int, float]:
        """Feed the network the inlet that, with the shift and the true specific heat, is the given one."""
        if repeated and self._flow == self._ledger[_LAST_FLOW]:
            column = self._matrix[:, -1]
        elif repeated:
            column = self.steps.drive_column(dt, self._place)
        else:
            column = self.steps.apply(dt, self._place, np.eye(1, len(self.vector), len(self.vector) - 1)[0])
        y, table, specific_heat = self._y, self._correction, self._specific_heat
        inlet, outlet, film, wall = self._x[-1], y[-3], y[-2], y[-1]
        outlet_gain, film_gain, wall_gain = column[-3:].tolist()
        change = shift = 0.0
        for _ in range(20):
            before = shift
            i, part = cell(self._origin + (inlet + outlet + outlet_gain * change + shift) / 2, len(table))
            resistance = table[i] + part * (table[i + 1] - table[i])
            ratio = (
                specific_heat[i] + part * (specific_heat[i + 1] - specific_heat[i])
            ) / self._network_specific_heat
            # inlet + change - network's outlet = ratio (inlet - true outlet), and shift = resistance x film.
            wanted, scale = (ratio - 1) * (inlet - outlet), 1 + (ratio - 1) * outlet_gain
            change = (wanted - ratio * resistance * film) / max(scale + ratio * resistance * film_gain, 0.1)
            heat = film + film_gain * change
            shift = limited(resistance * heat, heat, outlet - wall + (outlet_gain - wall_gain) * change)
            change = (wanted - ratio * shift) / scale
            if abs(shift - before) < 1e-5:
                break
        self._after += change * column
        return self.undisturbed_temperature + y[-3] + shift, i, part

    def _check_range(self, inlet: float, outlet: float, elapsed: float) -> None:
        coldest, hottest = min(inlet, outlet), max(inlet, outlet)
        freezing = self._coldest - FREEZING_MARGIN
        when = f"after {elapsed / 3600:.6g} h"
        if coldest <= self._coldest:
            self.warn(
                "cold", f"The fluid is within {FREEZING_MARGIN:g} K of freezing ({freezing:.1f} degC) {when}."
            )
        if coldest <= freezing:
            self.warn("frozen", f"The fluid is below its freezing point {when}. The model keeps it liquid.")
        if hottest >= self._hottest:
            self.warn(
                "hot", f"The fluid passes {self._hottest:g} degC {when}; its properties are held from there."
            )
        if elapsed >= self._horizon:
            self.warn(
                "horizon", f"The g-function ends {when}; from there on the ground's drift is too small."
            )

    def advance_series(self, dt: Array, inputs: Sequence[Array], progress: Progress) -> Array:
        """Long stretches of one `dt` and one flow, driven by heat, are taken whole; the rest is stepped."""
        if not self._by_heat:
            return super().advance_series(dt, inputs, progress)
        heat, flow = inputs
        carried = np.abs(heat) <= WIDEST_SPREAD * self._network_specific_heat * np.abs(flow)
        breaks = (dt[1:] != dt[:-1]) | (flow[1:] != flow[:-1]) | ~carried[1:] | ~carried[:-1]
        edges = np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(dt)]])
        stretches = [(edges[k], edges[k + 1]) for k in np.flatnonzero(np.diff(edges) >= _SHORTEST_SERIES)]
        outputs, done = np.empty((len(self.outputs), len(dt))), 0

        def stepped(start: int, stop: int) -> Array:
            def report(part: float) -> None:
                progress((start + part * (stop - start)) / len(dt))

            return Component.advance_series(
                self, dt[start:stop], [heat[start:stop], flow[start:stop]], report
            )

        for start, stop in stretches:
            outputs[:, done:start] = stepped(done, start)
            outputs[:, start:stop] = self._whole_series(
                float(dt[start]), heat[start:stop], float(flow[start])
            )
            done = stop
            progress(done / len(dt))
        outputs[:, done:] = stepped(done, len(dt))
        return outputs

    def _whole_series(self, dt: float, heat: Array, flow: float) -> tuple[Array, ...]:
        """`_solve` and `advance` for every step at once."""
        self._set_flow(flow)
        flow, start = abs(flow), self.undisturbed_temperature
        matrix = self.steps.matrix(dt, self._place)
        self.vector[:], (outlet, film, wall) = respond(matrix, self.vector, heat / self.total_length)

        spread = heat / flow if flow else heat
        table = np.array(self._correction)
        place = settle_series(self._origin + outlet + spread / (2 * self._network_specific_heat), film, table)
        index = np.minimum(place.astype(np.intp), len(table) - 2)
        part = place - index

        def at(values: Sequence[float]) -> Array:
            return np.array(values)[index] + part * np.diff(values)[index]

        outlet = start + outlet + limited_series(film * at(self._correction), film, outlet - wall)
        inlet = outlet + spread / at(self._specific_heat)
        pressure = flow * (at(self._friction) + self._header_loss * flow)

        ledger = self._ledger
        elapsed = ledger[_ELAPSED] + dt * np.arange(1, len(heat) + 1)
        coldest = np.minimum(inlet, outlet)
        outside = [coldest <= self._coldest, coldest <= self._coldest - FREEZING_MARGIN]
        outside += [np.maximum(inlet, outlet) >= self._hottest, elapsed >= self._horizon]
        for first in sorted(int(test.argmax()) for test in outside):
            self._check_range(inlet[first], outlet[first], elapsed[first])
        ledger[_ELAPSED], ledger[_LAST_DT], ledger[_LAST_FLOW] = elapsed[-1], dt, self._flow
        ledger[_ENTERED] += dt * np.maximum(heat, 0.0).sum()
        ledger[_LEFT] -= dt * np.minimum(heat, 0.0).sum()
        return (
            inlet,
            outlet,
            (inlet + outlet) / 2,
            start + wall,
            pressure,
            pressure * flow * at(self._pump_volume),
        )

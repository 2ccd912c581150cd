"""Any ground exchanger, a heat pump and back-up heat, driven by a building's loads."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from gshp_fmi.component import Array, Arrays, Component, EnergyAccount, Port, Progress
from gshp_fmi.errors import ExhaustedError, InputError, suggestion
from gshp_fmi.ground.vertical.borefield import Borefield
from gshp_fmi.ground.water.exchanger import Well
from gshp_fmi.heatpumps.heat_pump import NEGATIVE, NO_DESUPERHEATER, OUTSIDE, UNMET, warn_if_starved
from gshp_fmi.heatpumps.parameters import Machine
from gshp_fmi.heatpumps.performance import ARRAYS, NUMBERS, Arithmetic, Performance
from gshp_fmi.heatpumps.ports import CAPACITIES, HOT_WATER, HOURS, SERVICE, load_ports
from gshp_fmi.parameters import Number, Parameters, parameter
from gshp_fmi.properties.ranges import InputRanges
from gshp_fmi.systems.model_types import MODEL_TYPES, built_in

TOLERANCE = 2e-3
"""Kelvin between the temperature that the heat pump is given and the one that the exchanger returns."""

OFFER_HORIZON = 3 * 3600.0
"""With drawn loads, the plant offers what it could keep up for this many seconds within its limits."""

_PREFIX = "exchanger."
_ELAPSED, _ENTERED, _LEFT, _UNMET, _OUTSIDE = range(5)
_BLOCK, _SHORTEST_BLOCK = 17520, 1000
_TRIALS = 30
_Solved = tuple[tuple[Any, ...], Sequence[float]]
"""The heat pump's duty, and the exchanger's outputs."""


class Backup(Parameters):
    """Heat for the building that the heat pump does not give."""

    capacity: float = parameter("W", "The most heat that it gives", ge=0)
    kind: Literal["electric", "fuel"] = parameter("", "What it buys", "electric")
    efficiency: float = parameter("1", "Heat given over energy bought", 1.0, gt=0, le=1)


class HeatPumpPlantParameters(Parameters):
    """A heat pump on a ground exchanger."""

    exchanger: dict[str, Any] = parameter("", "Any ground exchanger or liquid store, with its type")
    heat_pump: Machine = parameter("", "The heat pump")
    backup: Backup = parameter("", "Back-up heat; by default none", Backup(capacity=0.0))
    mass_flow: float | None = parameter("kg/s", "Flow in the loop; by default the rated one", None, gt=0)
    pump_power: float = parameter("W", "While running, on top of the exchanger's own pump_power", 0.0, ge=0)
    minimum_temperature: float = parameter(
        "degC", "The heat pump throttles so that no colder fluid enters it", -20.0, ge=-50, le=50
    )
    maximum_temperature: float = parameter("degC", "And so that no warmer fluid does", 50.0, ge=0, le=90)
    drawn_loads: bool = parameter(
        "", "The loads have been drawn already, as in EnergyPlus, so they are met whatever the limits", False
    )
    start_day: float | None = parameter("d", "Passed to an exchanger that has this parameter", None, ge=0)

    @field_validator("exchanger")
    @classmethod
    def _check_exchanger(cls, table: dict[str, Any]) -> dict[str, Any]:
        kind = table.get("type")
        if not isinstance(kind, str) or kind not in MODEL_TYPES:
            raise ValueError(f"type = {kind!r} is not known. {suggestion(str(kind), MODEL_TYPES)}")
        if table.get("drive", "heat_rate") != "heat_rate":
            raise ValueError("the plant drives its exchanger by heat; leave drive out")
        return table

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.minimum_temperature >= self.maximum_temperature:
            raise ValueError("minimum_temperature must be below maximum_temperature")
        try:
            self.exchanger_parameters()
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    def exchanger_parameters(self) -> Any:
        """The exchanger's table, checked."""
        cls = built_in(self.exchanger["type"]).parameters_class
        values = {key: value for key, value in self.exchanger.items() if key != "type"}
        passed = {"drive": "heat_rate", "start_day": self.start_day}
        values |= {
            key: value for key, value in passed.items() if key in cls.model_fields and value is not None
        }
        return cls.parse(values, "exchanger")

    def numbers(self, prefix: str = "") -> Iterator[Number]:
        yield from self.exchanger_parameters().numbers(prefix + _PREFIX)
        yield from super().numbers(prefix)


class HeatPumpPlant(Component[HeatPumpPlantParameters]):
    """The heat pump works at the temperature that the exchanger, `inner`, returns at the end of the step."""

    parameters_class = HeatPumpPlantParameters
    state_ignores = frozenset(HeatPumpPlantParameters.model_fields)  # the exchanger checks its own

    def prepare(self) -> Arrays:
        self.inner = self._exchanger(None)
        return {_PREFIX + name: array for name, array in self.inner.prepared.items()}

    def _exchanger(self, prepared: Arrays | None) -> Component[Any]:
        return built_in(self.parameters.exchanger["type"])(self.parameters.exchanger_parameters(), prepared)

    def setup(self) -> None:
        parameters = self.parameters
        if not hasattr(self, "inner"):
            self.inner = self._exchanger(
                {name.removeprefix(_PREFIX): each for name, each in self.prepared.items()}
            )
        inner, names = self.inner, [port.name for port in self.inner.outputs]
        if inner.port_names[:2] != ("heat_rate", "mass_flow") or "outlet_temperature" not in names:
            raise InputError(
                f"exchanger.type = {parameters.exchanger['type']!r} is no exchanger: it needs the inputs "
                "heat_rate and mass_flow, and the output outlet_temperature."
            )
        if not inner.can_restore:
            raise InputError("The exchanger cannot restore its state, so the loop cannot be solved.")
        self.warnings, self.counts_energy = inner.warnings, inner.counts_energy
        self.warnings |= parameters.heat_pump.doubts()
        self.performance = performance = Performance(parameters.heat_pump)
        self.mass_flow = parameters.mass_flow or performance.source_flow
        self._flows = {mode.sign: mode.at_flows(self.mass_flow) for mode in performance.modes}
        warn_if_starved(self, (flows[3] for flows in self._flows.values()))
        self._outlet = names.index("outlet_temperature")
        self._pump = names.index("pump_power") if "pump_power" in names else None
        self._kept = [place for place in range(len(names)) if place != self._pump]
        # With no heat, flow only evens a borehole out along its depth, and one flow lets years be taken whole.
        self._circulates = isinstance(inner, Borefield)
        self._well = inner if isinstance(inner, Well) else None

        self.inputs = (*load_ports(parameters.heat_pump), *inner.inputs[2:])
        self.outputs = (
            *SERVICE,
            Port("fuel_power", "W", "Fuel that is bought, at its heating value"),
            Port("heat_pump_power", "W", "Electricity for the heat pump"),
            Port("pump_power", "W", "Electricity for the loop's pump"),
            Port("backup_heat", "W", "Heat from the back-up"),
            HOT_WATER,
            *inner.inputs[:2],
            *CAPACITIES,
            *HOURS,
            *(inner.outputs[place] for place in self._kept),
        )
        self.state = {
            "ledger": np.zeros(5),
            "search": np.array([inner.outputs[self._outlet].start, 0.0, 0.0]),
        }
        self._ranges = InputRanges(self.inputs)
        if parameters.drawn_loads:
            heat, rest = 0.1 * performance.modes[0].capacity, [port.start for port in inner.inputs[2:]]
            self._slope = max((self._ahead(heat, rest) - self._ahead(0.0, rest)) / heat, 1e-12)

    def get_state(self) -> Arrays:
        return super().get_state() | {_PREFIX + name: each for name, each in self.inner.get_state().items()}

    def set_state(self, state: Mapping[str, Array]) -> None:
        before = self.get_state()
        super().set_state(state)
        try:
            self.inner.set_state(
                {name.removeprefix(_PREFIX): state[name] for name in state if name.startswith(_PREFIX)}
            )
        except InputError:
            super().set_state(before)
            raise

    def close(self) -> None:
        self.inner.close()

    def energy(self) -> EnergyAccount:
        ledger, inner = self.state["ledger"].tolist(), self.inner.energy()
        return EnergyAccount(inner.entered + ledger[_ENTERED], inner.left + ledger[_LEFT], inner.stored)

    def observe(self, *inputs: Any) -> Sequence[float]:
        ground = list(self.inner.observe(0.0, self.mass_flow, *inputs[5:]))
        duty = self._duty(ground[self._outlet], inputs)
        if self._well and self._pump is not None:
            ground[self._pump] *= duty[5]
        return (
            *self._service(inputs, duty, ground, self.mass_flow),
            *self.state["ledger"][_UNMET:],
            *(ground[place] for place in self._kept),
        )

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        self._ranges.check(inputs)
        flow = self.mass_flow if self._circulates or inputs[0] > 0 or inputs[1] > 0 else 0.0
        duty, ground = (self._solve_well if self._well and flow else self._solve)(dt, flow, inputs)
        outlet = ground[self._outlet]
        idle = self._ahead(0.0, inputs[5:]) if self._needs_look_ahead(duty, outlet, inputs) else None
        service = self._service(inputs, duty, ground, flow, idle=idle)
        return *service, *self._book(dt, inputs, service, duty[-1]), *(ground[place] for place in self._kept)

    def _solve_well(self, dt: float, flow: float, inputs: Sequence[float]) -> _Solved:
        """A well is pumped while the compressor runs, which is longer where a limit throttles it."""
        well, search, own = self._well, self.state["search"], self.parameters
        assert well
        saved, warned, least = well.get_state(), dict(self.warnings), 0.0
        idle = well.observe(0.0, flow, *inputs[5:])[self._outlet]
        try:
            for trial in range(8):
                outlet = search.item(0)
                entering = min(max(outlet, own.minimum_temperature), own.maximum_temperature)
                wanted = self._duty(entering, inputs)
                limit = own.minimum_temperature if wanted[0] < 0 else own.maximum_temperature
                if trial and (limit - idle) * wanted[0] > 0:
                    # The fluid's distance from the idle well goes as the heat over the running share.
                    served = max(search.item(1) / wanted[0], 0.01)
                    least = min(well.running / served * (outlet - idle) / (limit - idle), 1.0)
                running = max(wanted[5], least)
                if trial and -0.01 * running <= running - well.running <= 1e-3 * running:
                    break
                if trial:
                    self._take_back(saved, warned)
                well.running = min(1.003 * running, 1.0)
                solved = self._solve(dt, flow, inputs)
        finally:
            well.running = 1.0
        return solved

    def _solve(self, dt: float, flow: float, inputs: Sequence[float]) -> _Solved:
        """Step the exchanger with the heat that the heat pump moves at the temperature that it returns."""
        inner, search = self.inner, self.state["search"]
        outlet, heat, gain = search.tolist()
        saved, warned = inner.get_state(), dict(self.warnings)
        for trial in range(_TRIALS):
            # The exchanger is taken as a line through its last answer, with the slope of its last two.
            expected, duty = self._on_line(outlet - gain * heat, gain, inputs)
            if trial:
                self._take_back(saved, warned)
            try:
                ground = inner.advance(dt, duty[0], flow, *inputs[5:])
                returned = ground[self._outlet]
            except ExhaustedError as error:
                if not flow or trial == _TRIALS - 1 or abs(error.temperature - expected) <= TOLERANCE:
                    raise
                returned = error.temperature
            if trial and abs(duty[0] - heat) > 1e-6:
                gain = max((returned - outlet) / (duty[0] - heat), 0.1 * gain, 1e-12)
            outlet, heat = returned, duty[0]
            if abs(outlet - expected) <= TOLERANCE or not flow:
                break
        else:
            self.warn(
                "loop", f"The loop does not settle after {self.state['ledger'][_ELAPSED] / 3600:.6g} h."
            )
        search[:] = outlet, heat, gain
        return duty, ground

    def _duty(
        self,
        entering: Any,
        inputs: Sequence[Any],
        shares: tuple[float, float] = (1.0, 1.0),
        on: Arithmetic = NUMBERS,
    ) -> tuple[Any, ...]:
        """Heat into the ground, heating, cooling, hot water, power, running share, capacities, out of range.

        `shares` of what each mode could give are allowed.
        """
        performance, least, most = self.performance, on.least, on.most
        heating, cooling, hot_water = most(inputs[0], 0.0), most(inputs[1], 0.0), most(inputs[4], 0.0)
        drawn = self.parameters.drawn_loads
        heated = cooled = water = power = running = warm = cold = 0.0 * entering
        outside: Any = False
        if performance.cooling:
            cold, full, beyond = performance.cooling(entering, inputs[3], self._flows[-1], on)
            allowed = cooling if drawn else shares[1] * least(cold, cooling)
            cooled, water, power, running = performance.cool(cooling, hot_water, cold, full, allowed, on)
            outside = beyond & (cooled > 0)
        if performance.heating:
            warm, full, beyond = performance.heating(entering, inputs[2], self._flows[1], on)
            allowed = shares[0] * least(warm, heating + hot_water - water)
            if drawn:
                allowed = most(allowed, heating - self.parameters.backup.capacity)
            heated, made, more, longer = performance.heat(heating, hot_water - water, warm, full, allowed, on)
            water, power, running = water + made, power + more, running + longer
            outside = outside | (beyond & (heated > 0))
        return (
            cooled + power - heated - water,
            heated,
            cooled,
            water,
            power,
            least(running, 1.0),
            warm,
            cold,
            outside,
        )

    def _on_line(self, free: float, gain: float, inputs: Sequence[float]) -> tuple[float, tuple[Any, ...]]:
        """The entering temperature and the duty where the exchanger returns `free` + `gain` x heat."""
        low, high = self.parameters.minimum_temperature, self.parameters.maximum_temperature
        entering, before = min(max(self.state["search"].item(0), low), high), None
        for _ in range(20):
            duty = self._duty(entering, inputs)
            miss = free + gain * duty[0] - entering
            slope = (miss - before[1]) / (entering - before[0]) if before else -1.0
            better = min(max(entering - miss / min(slope, -0.2), low), high)
            if abs(better - entering) < TOLERANCE / 4:
                break
            before, entering = (entering, miss), better
        returned = free + gain * duty[0]
        if low <= returned <= high:
            return returned, duty
        limit = low if returned < low else high

        def throttled(share: float) -> tuple[Any, ...]:
            return self._duty(limit, inputs, (share, 1.0) if limit == low else (1.0, share))

        sign = 1 if limit == high else -1
        duty = throttled(_share(lambda share: sign * (free + gain * throttled(share)[0] - limit)))
        return free + gain * duty[0], duty

    def _service(
        self,
        inputs: Sequence[Any],
        duty: Sequence[Any],
        ground: Any,
        flow: Any,
        on: Arithmetic = NUMBERS,
        idle: float | None = None,
    ) -> tuple[Any, ...]:
        """The outputs up to the capacities. `idle` is the outlet to offer from, if not the present one."""
        parameters, backup = self.parameters, self.parameters.backup
        heat, heated, cooled, water, power, running, warm, cold, _ = duty
        short = on.most(inputs[0], 0.0) - heated
        topped = on.least(short, backup.capacity)
        own = 0.0 if self._pump is None else ground[self._pump]
        pump = running * parameters.pump_power + (own if self._well else running * own)
        bought = topped / backup.efficiency
        fuel = bought * (backup.kind == "fuel")
        warm, cold = self._offers(duty, ground[self._outlet] if idle is None else idle, inputs, on)
        return (
            *(heated + topped, cooled, short - topped, on.most(inputs[1], 0.0) - cooled),
            *(power + pump + bought - fuel, fuel, power, pump, topped, water),
            *(heat, flow, warm + backup.capacity, cold),
        )

    def _offers(
        self, duty: Sequence[Any], outlet: Any, inputs: Sequence[Any], on: Arithmetic = NUMBERS
    ) -> list[Any]:
        """The heating and the cooling that the limits allow, where the idle exchanger gives `outlet`."""
        own, performance, offers = self.parameters, self.performance, []
        for sign, mode, limit, capacity, load_side in (
            (1, performance.heating, own.minimum_temperature, duty[6], inputs[2]),
            (-1, performance.cooling, own.maximum_temperature, duty[7], inputs[3]),
        ):
            margin = on.most(sign * (outlet - limit), 0.0)
            if mode and own.drawn_loads:
                # The host takes an offer two steps later and in full, so one that only faded would swing.
                full, power, _ = mode(limit + 0.0 * outlet, load_side, self._flows[sign], on)
                lasting = margin / self._slope * full / on.most(full - sign * power, 1e-9)
                offers.append(on.least(capacity, lasting))
            else:
                offers.append(capacity * on.least(margin, 1.0))
        return offers

    def _needs_look_ahead(
        self, duty: Sequence[Any], outlet: Any, inputs: Sequence[Any], on: Arithmetic = NUMBERS
    ) -> bool:
        """Whether, with drawn loads, a limit is near enough to cut an offer."""
        if not self.parameters.drawn_loads:
            return False
        warm, cold = self._offers(duty, outlet, inputs, on)
        return bool(np.any((warm < duty[6]) | (cold < duty[7])))

    def _ahead(self, heat: float, further: Sequence[float]) -> float:
        """The exchanger's outlet after `OFFER_HORIZON` of this heat. It is left as it was."""
        saved, warned = self.inner.get_state(), dict(self.warnings)
        ground = self.inner.advance(OFFER_HORIZON, heat, self.mass_flow, *further)
        self._take_back(saved, warned)
        return ground[self._outlet]

    def _take_back(self, saved: Arrays, warned: Mapping[str, str]) -> None:
        self.inner.set_state(saved)
        self.warnings.clear()
        self.warnings.update(warned)

    def _book(self, dt: Any, inputs: Sequence[Any], service: Sequence[Any], outside: Any) -> list[Any]:
        """Enter one step or many in the ledger. Returns the two counts of hours."""
        heated, cooled, unmet_heating, unmet_cooling, electric, fuel, power, _, topped, water, heat = service[
            :11
        ]
        ledger, many = self.state["ledger"], isinstance(dt, np.ndarray)
        total: Callable[[Any], Any] = np.sum if many else float
        lost = electric + fuel - power - topped
        # The exchanger's account has the loop's heat, which is no flow across the plant's boundary.
        ledger[_ENTERED] += total(dt * (electric + fuel + cooled - heat * (heat > 0)))
        ledger[_LEFT] += total(dt * (heated + water + lost + heat * (heat < 0)))
        if total((inputs[0] < 0) | (inputs[1] < 0)):
            self.warn("negative", NEGATIVE)
        if not self.parameters.heat_pump.desuperheater and total(inputs[4] > 0):
            self.warn("hot_water", NO_DESUPERHEATER)
        counts = []
        for place, kind, message, happens in (
            (_UNMET, "unmet", UNMET, unmet_heating + unmet_cooling > 1e-6),
            (_OUTSIDE, "outside", OUTSIDE, outside),
        ):
            hours = happens * dt / 3600
            counts.append(ledger.item(place) + (np.cumsum(hours) if many else hours))
            if added := total(hours):
                ledger[place] += added
                wait = dt[: happens.argmax()].sum() if many else 0.0
                self.warn(kind, message.format((ledger[_ELAPSED] + wait) / 3600))
        ledger[_ELAPSED] += total(dt)
        return counts

    def advance_series(self, dt: Array, inputs: Sequence[Array], progress: Progress) -> Array:
        """A borefield takes long stretches whole; where a limit is reached they are stepped."""
        if not self._circulates or len(dt) < _SHORTEST_BLOCK or np.ptp(dt):
            return super().advance_series(dt, inputs, progress)
        self._ranges.check_series(inputs)
        outputs = np.empty((len(self.outputs), len(dt)))
        for start in range(0, len(dt), _BLOCK):
            part = slice(start, start + _BLOCK)
            block = dt[part], [series[part] for series in inputs]
            whole = self._whole_series(*block) if len(block[0]) >= _SHORTEST_BLOCK else None
            outputs[:, part] = super().advance_series(*block, lambda _: None) if whole is None else whole
            progress(min(part.stop / len(dt), 1.0))
        return outputs

    def _whole_series(self, dt: Array, inputs: Sequence[Array]) -> Sequence[Array] | None:
        """Pass the whole series between heat pump and field until they agree. None if they do not."""
        inner, search = self.inner, self.state["search"]
        low, high = self.parameters.minimum_temperature, self.parameters.maximum_temperature
        saved, warned = inner.get_state(), dict(self.warnings)
        entering, flow = np.full(len(dt), search[0]), np.full(len(dt), self.mass_flow)
        for _ in range(25):
            duty = self._duty(entering, inputs, on=ARRAYS)
            ground = inner.advance_series(dt, [duty[0], flow], lambda _: None)
            outlet = ground[self._outlet]
            settled = np.abs(np.clip(outlet, low, high) - entering).max() <= TOLERANCE
            within = low <= outlet.min() and outlet.max() <= high
            if settled and within and not self._needs_look_ahead(duty, outlet, inputs, ARRAYS):
                search[:2] = outlet[-1], duty[0][-1]
                service = self._service(inputs, duty, ground, flow, ARRAYS)
                return *service, *self._book(dt, inputs, service, duty[-1]), *ground[self._kept]
            self._take_back(saved, warned)
            if settled:
                break
            entering = np.clip(outlet, low, high)
        return None


def _share(excess: Callable[[float], float]) -> float:
    """Where between 0 and 1 a rising and nearly linear `excess` is zero, by false position."""
    (low, below), (high, above) = (0.0, excess(0.0)), (1.0, excess(1.0))
    if below >= 0 or above <= 0:
        return float(below < 0)
    for _ in range(30):
        share = low + (high - low) * below / (below - above)
        if abs(value := excess(share)) < TOLERANCE / 4:
            break
        if value > 0:
            high, above = share, value
        else:
            low, below = share, value
    return share

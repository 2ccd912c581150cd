"""A borefield in a loop, by its equivalent source. `gshp_fmi.wrappers.equivalent` explains the terms."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gshp_fmi.component import Array
from gshp_fmi.energyplus.circuit import OUTLET_FROM_HEAT, Circuit, by_count, limited, on_change
from gshp_fmi.energyplus.controls import OwnCircuit
from gshp_fmi.energyplus.link import EMS
from gshp_fmi.energyplus.loop_link import LoopLink
from gshp_fmi.energyplus.programs import NEVER, Lookup, at_flow, is_near, literal
from gshp_fmi.fmi.portable import is_portable
from gshp_fmi.ground.vertical.correction import MOST_AWAY
from gshp_fmi.wrappers.equivalent import BorefieldEquivalent

_READINGS = "outlet", "film"
_FLOW_POINTS = 20
_OUTLET = "$level + $resistance * $heat"
_MEAN = "$level + $mean_resistance * $heat"
_UNSETTLED = f"SET $settled_film = {NEVER}", "SET $per_film = 1"
_OTHER_FLOW = 0.02
"""A change of flow by less than this share moves what the step before carries over by under 0.02 K."""
_HOLDS = 0.03
"""The correction is settled again when it may be so many kelvin out."""
_REACH = 3
"""Kelvin of the fluid's temperature, over which the steepest slope of the correction is taken."""


class EquivalentLink(LoopLink):
    """The terms are exact, so the unit needs no trial steps, and can be portable."""

    unit: BorefieldEquivalent
    tolerance = 0.1
    publishes = False

    def connect(self) -> Lookup:
        circuit, placement = self.circuits[0], self.placement
        self.portable = is_portable(self.model) if placement.portable is None else placement.portable
        points = 0 if circuit.connection.has_steady_flow else _FLOW_POINTS
        points = 0 if placement.loop else points if placement.flow_points is None else placement.flow_points
        self.unit = BorefieldEquivalent(
            self.model,
            step=self.step,
            design_flow=circuit.design_flow,
            flows=tuple((circuit.most_flow * np.geomspace(1.1, 0.08, points)[::-1]).tolist()),
            specific_heat=circuit.specific_heat,
            held=self.held,
        )
        self.recorded["heat_received"] = self.answer("heat_received")
        self._add_correction_tables()
        if points:
            flows = np.array(self.unit.flows)
            for reading, carries in zip(_READINGS, self.unit.carries(), strict=True):
                self._add_table(f"{reading}_carries", flows, flows, carries)
        self._fixed = self.unit.fixed_outputs()
        return self.import_unit()

    def live(self, port: str) -> str:
        return literal(self._fixed[port]) if port in self._fixed else super().live(port)

    def mean_temperature(self, circuit: Circuit) -> str:
        return f"{_OUTLET} + $heat / {literal(2 * circuit.design_flow * circuit.specific_heat)}"

    def route_variables(self) -> tuple[str, ...]:
        terms = (f"{reading}_{term}" for reading in _READINGS for term in ("resistance", "memory", "level"))
        line = "level", "resistance", "least_resistance", "mean_resistance", "gain"
        settled = "correction", "settled_flow", "settled_mean", "settled_film", "per_film", "per_kelvin"
        return (*terms, *line, *settled, "heat_before", "flow_before")

    def begin(self, circuit: Circuit) -> list[str]:
        memories = [
            f"SET ${each}_memory = {{{each}_shift}} + {{{each}_carry}} * $heat_rate" for each in _READINGS
        ]
        return [
            "IF $count < 2",
            *(f"SET ${name} = 0" for name in ("outlet_memory", "film_memory", "correction")),
            *_UNSETTLED,
            "ELSE",
            *at_flow("$mass_flow", memories, [literal(each) for each in self.unit.flows], self.live),
            "ENDIF",
            "SET $heat_before = $heat_rate",
            *["SET $flow_before = $mass_flow"] * bool(self.unit.parameters.flows),
        ]

    def solve(self, circuit: Circuit, first: Lookup) -> list[str]:
        """Solve outlet = level + resistance q, with the correction in both, together with q = rate (inlet - outlet).

        At the least resistance, the mean of inlet and outlet would not rise with the heat.
        """
        control, flows = circuit.control, [literal(each) for each in self.unit.flows]
        terms = [
            statement
            for each in _READINGS
            for statement in (
                f"SET ${each}_level = {{{each}_source}} + ${each}_memory",
                f"SET ${each}_resistance = {{{each}_resistance}}",
            )
        ]
        own_flow = literal(control.own_flow) if isinstance(control, OwnCircuit) else "$flow"
        line = [
            "SET $level = $outlet_level + $correction * $film_level",
            "SET $resistance = @Max ($outlet_resistance + $correction * $film_resistance) $least_resistance",
            "SET $mean_resistance = $resistance - $least_resistance",
        ]
        gain = f"SET $gain = 1 / (1 / ({control.exchanged} * $specific_heat) + $resistance)"
        new_flow = [
            *by_count(lambda value: at_flow("$flow", terms, flows, value), first, self.live),
            *self._after_another_flow(),
            "IF $flow <> $settled_flow",
            f"IF ({is_near('$flow', '$settled_flow')}) == 0",
            "SET $settled_flow = $flow",
            f"SET $least_resistance = 0 - 0.5 / ({own_flow} * $specific_heat)",
            *_UNSETTLED,
            *("ENDIF", "ENDIF"),
            *line,
            *[gain] * control.is_direct,
        ]
        heat = ["SET $heat = $gain * ($inlet - $level)", *limited(control, "$heat")]
        new_inlet = [
            *[gain] * (not control.is_direct),
            *heat,
            *_settle(first, self.live, [*line, gain, *heat]),
            f"SET $outlet = {_OUTLET}" if control.is_direct else OUTLET_FROM_HEAT,
        ]

        def standing(value: Lookup) -> list[str]:
            return [f"SET $outlet = {value('outlet_source_0')} + $outlet_memory"]

        return on_change(control, by_count(standing, first, self.live), new_flow, new_inlet)

    def _after_another_flow(self) -> list[str]:
        """How much of the last steps' heat reaches the outlet depends on this step's flow as well as on theirs."""
        if not self.unit.parameters.flows:
            return []
        anchor, earlier_heat = self.live("anchor_flow"), self.live("heat_received")
        lines = [
            f"SET assumed = $flow_before + ($flow_before == 0) * {anchor}",
            f"IF (@Abs ($flow - assumed)) * ($count > 1) > {_OTHER_FLOW} * $flow",
        ]
        for each in _READINGS:
            for flow, sign, heat in (("$flow_before", "+", "$heat_before"), (anchor, "-", earlier_heat)):
                true, taken = (f"(@CurveValue ${each}_carries {flow} {now})" for now in ("$flow", "assumed"))
                lines.append(f"SET ${each}_level = ${each}_level {sign} ({true} - {taken}) * {heat}")
        return [*lines, "ENDIF"]

    def _add_correction_tables(self) -> None:
        """The field's correction over flow and temperature, which the programs look up as the model does."""
        field = self.unit.inner
        flows, table = field.prepared["flows"] * field.boreholes, field.prepared["correction"]
        share = flows / self.unit.parameters.design_flow
        rows = (share > 0.01) & (share < 4)
        rows[:2] = True
        # Beyond the fluid's published range the table is flat.
        changing = np.flatnonzero(np.diff(table[rows]).any(axis=0))
        columns = np.arange(changing[0], changing[-1] + 2) if len(changing) else np.arange(2)
        flows, table = flows[rows], table[np.ix_(rows, columns)]
        temperatures = field.prepared["lowest_temperature"] + columns
        self._add_table("corrections", flows, temperatures, table)
        # Each point of a coarser table covers its neighbours' reach, so that what lies between two is a bound too.
        slopes = np.pad(np.abs(np.diff(table)), [(_REACH, _REACH), (2 * _REACH, 2 * _REACH)], "edge")
        steepest = sliding_window_view(slopes, (2 * _REACH + 1, 4 * _REACH)).max(axis=(2, 3))
        coarse = [[*range(0, size - 1, _REACH), size - 1] for size in table.shape]
        self._add_table("slopes", flows[coarse[0]], temperatures[coarse[1]], steepest[np.ix_(*coarse)])

    def _add_table(self, word: str, rows: Array, columns: Array, values: Array) -> None:
        add, name = self.document.add, self.name(word)
        axes = {f"{name}_rows": rows.tolist(), f"{name}_columns": columns.tolist()}
        for axis, at in axes.items():
            add("Table:IndependentVariable", axis, "Linear", "Constant", at[0], at[-1], *[""] * 5, *at)
        add("Table:IndependentVariableList", f"{name}_axes", *axes)
        listed = values.round(10).ravel().tolist()
        add("Table:Lookup", f"{name}_table", f"{name}_axes", *[""] * 8, *listed, per_line=10)
        add(f"{EMS}CurveOrTableIndexVariable", name, f"{name}_table")


def _settle(first: Lookup, live: Lookup, solve: list[str]) -> list[str]:
    """Keep `$correction`, the outlet's shift over the heat through the film, true to the heat that `solve` finds.

    It is looked up again only when the film's heat or the fluid's temperature has moved far enough to matter.
    """

    def wall(value: Lookup) -> list[str]:
        return [
            f"SET wall = {value('wall_free')} + {value('wall_carry')} * $heat_before",
            f"SET wall_gain = {value('wall_gain')}",
        ]

    through = "$film_level + $film_resistance * $heat"
    moved = f"$per_film * (@Abs ({through} - $settled_film)) + $per_kelvin * (@Abs ({_MEAN} - $settled_mean))"
    return [
        f"IF {moved} > {_HOLDS}",
        *by_count(wall, first, live),
        "SET passes = 20",
        "WHILE passes > 0",
        f"SET $settled_mean = {_MEAN}",
        f"SET $settled_film = {through}",
        "SET r = @CurveValue $corrections $flow $settled_mean",
        "SET excess = $outlet_level - wall + ($outlet_resistance - wall_gain) * $heat",
        "SET before = $correction",
        "SET $correction = 0",
        "IF $settled_film * excess > 0",
        "SET to_wall = excess / $settled_film",
        f"SET $correction = @Min ({MOST_AWAY:g} * to_wall) (@Max (0 - to_wall) r)",
        "ENDIF",
        *solve,
        "SET passes = (passes - 1) * ((@Abs (($correction - before) * $settled_film)) > 0.01)",
        "ENDWHILE",
        "SET $per_film = @Abs r",
        "SET steepest = @CurveValue $slopes $flow $settled_mean",
        f"SET $per_kelvin = @Max {_HOLDS / _REACH:g} (steepest * (@Abs $settled_film))",
        "ENDIF",
    ]

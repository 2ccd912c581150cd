"""Any model in a loop, by the table of its outlet that `gshp_fmi.wrappers.tables` keeps."""

from pathlib import Path

import numpy as np

from gshp_fmi.energyplus.circuit import OUTLET_FROM_HEAT, Circuit, by_count, limited, on_change
from gshp_fmi.energyplus.loop_link import LoopLink
from gshp_fmi.energyplus.programs import Lookup, at_flow, constants, literal
from gshp_fmi.fmi.relay import IDLE_INPUT, build_relay
from gshp_fmi.wrappers.outlet_table import COLUMNS
from gshp_fmi.wrappers.tables import OutletTables

_FLOW_POINTS = 18
_COLUMNS = range(COLUMNS)


class TableLink(LoopLink):
    """One FMU holds the model, and a second relays its table."""

    unit: OutletTables
    tolerance = 0.5
    remedy = LoopLink.remedy + ' With via = "api" there is no such error.'

    def connect(self) -> Lookup:
        circuits = [
            {
                "design_flow": min(each.design_flow, each.most_flow) * each.control.effectiveness
                or each.design_flow,
                "flows": self._flows(each),
                "specific_heat": each.specific_heat,
            }
            for each in self.circuits
        ]
        self._relay = f"{self.prefix}_relay"
        self.unit = OutletTables(
            self.driven,
            step=self.step,
            held=self.held,
            circuits=circuits,
            published=self.published,
            relayed_file=f"{self._relay}.bin",
            journal=self.journal,
        )
        if not self.model.can_restore:
            self.notes.append(
                "The model cannot restore its state, so EnergyPlus gets its outlet temperature one step late. "
                "Use short steps, and see the outlet error in the summary."
            )
        self.recorded |= {port.name: self.answer(port.name) for port in self.unit.outputs}
        self.import_unit()
        first = {port.name: port.start for port in self.unit.relayed_ports}
        idle = {IDLE_INPUT.name: self.recorded[self.circuits[0].side.flow]}
        self.import_fmu(f"{self._relay}.fmu", idle, first)
        return constants(first)

    def write(self, folder: Path) -> None:
        super().write(folder)
        build_relay(self.unit.relayed_ports, f"{self._relay}.bin", folder / f"{self._relay}.fmu")

    def _flows(self, circuit: Circuit) -> list[float]:
        """A steady flow is tabulated too, as the anchor leaves it after a step in which the pump started."""
        points = self.placement.flow_points
        if self.placement.loop or not circuit.control.effectiveness:
            return []
        most = circuit.most_flow * circuit.control.effectiveness
        if points is None and circuit.connection.has_steady_flow:
            return [most]
        return list(
            (most * np.geomspace(1.1, 0.04, _FLOW_POINTS if points is None else points))[::-1].tolist()
        )

    def route_variables(self) -> tuple[str, ...]:
        return tuple(f"{word}{column}" for word in ("outlet", "heat") for column in _COLUMNS)

    def solve(self, circuit: Circuit, first: Lookup) -> list[str]:
        """Each column is a point of the outlet over the heat. The inlet that would pass that heat lies beyond it."""
        control, count = circuit.control, len(self.unit.parameters.circuits[circuit.place].flows)

        def row(value: Lookup) -> list[str]:
            def own(name: str) -> str:
                return value(circuit.key(name))

            flows = ["0", *(own(f"flow_{n}") for n in range(1, count + 1))]
            return [
                *at_flow("$flow", [f"SET $outlet{n} = {{outlet{n}}}" for n in _COLUMNS], flows, own),
                *(f"SET $heat{n} = own_rate * ({own(f'inlet{n}')} - $outlet{n})" for n in _COLUMNS),
            ]

        def between(left: int) -> list[str]:
            right = left + 1
            return [
                f"SET low = $outlet{left} + $heat{left} / rate",
                f"SET weight = ($inlet - low) / ($outlet{right} + $heat{right} / rate - low)",
                f"SET $heat = $heat{left} + weight * ($heat{right} - $heat{left})",
            ]

        new_flow = [
            f"SET own_rate = $flow * {literal(circuit.specific_heat)}",
            *by_count(row, first, self.live),
        ]

        def search(columns: range) -> list[str]:
            """By halves, as Erl takes time over each condition."""
            if len(columns) == 1:
                return between(columns[0])
            lower, upper = columns[: len(columns) // 2], columns[len(columns) // 2 :]
            condition = f"IF $inlet < $outlet{upper[0]} + $heat{upper[0]} / rate"
            return [condition, *search(lower), "ELSE", *search(upper), "ENDIF"]

        def standing(value: Lookup) -> list[str]:
            return [f"SET $outlet = {value(circuit.key('outlet0_0'))}"]

        heat = [f"SET rate = {control.exchanged} * $specific_heat", *search(_COLUMNS[:-1])]
        new_inlet = [*heat, *limited(control, "$heat"), OUTLET_FROM_HEAT]
        return on_change(control, by_count(standing, first, self.live), new_flow, new_inlet)

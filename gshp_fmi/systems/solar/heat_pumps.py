"""The heat pumps of Kani (1989), tables 2A to 2D: output and COP against the evaporator's inlet."""

from bisect import bisect
from itertools import pairwise
from typing import Self

from pydantic import model_validator

from gshp_fmi.parameters import Parameters, parameter

Row = tuple[float, float, float]
"""Evaporator inlet (degC), heating COP, heating output (W)."""


def _rows(temperatures: range, cops: tuple[float, ...], kilowatts: tuple[float, ...]) -> tuple[Row, ...]:
    return tuple(zip(map(float, temperatures), cops, (1e3 * each for each in kilowatts), strict=True))


_AIR = range(10, 31, 5)
TABLE_2A = _rows(_AIR, (3.0, 3.25, 3.5, 3.75, 4.0), (2.6, 2.8, 3.0, 3.2, 3.4))
TABLE_2B_A = _rows(_AIR, (3.0, 3.25, 3.5, 3.75, 3.75), (4.5, 5.25, 6.0, 6.8, 6.8))
TABLE_2B_B = _rows(_AIR, (3.0, 3.25, 3.5, 3.75, 3.75), (1.6, 1.8, 2.1, 2.4, 2.4))
TABLE_2C = _rows(range(-10, 16, 5), (2.0, 2.25, 2.5, 2.75, 3.0, 3.25), (4.0, 5.0, 6.0, 7.1, 8.4, 9.7))
TABLE_2D = _rows(_AIR, (2.9, 3.1, 3.3, 3.5, 3.5), (4.7, 5.4, 6.1, 6.9, 7.0))


class HeatPumpParameters(Parameters):
    """The system's own table, unless another is given."""

    scale: float = parameter("1", "Multiplies the table's output; the COP stays", 1.0, gt=0, le=100)
    table: tuple[Row, ...] | None = parameter(
        "",
        "Rows of evaporator inlet (degC), heating COP with pumps, and heating output (W)",
        None,
        min_length=2,
        max_length=100,
    )

    @model_validator(mode="after")
    def _physical(self) -> Self:
        for row in self.table or ():
            if row[1] <= 1 or row[2] <= 0:
                raise ValueError(f"table has the row {list(row)}; give a COP above 1 and an output above 0")
        for lower, upper in pairwise(self.table or ()):
            if upper[0] <= lower[0] or upper[2] * (1 - 1 / upper[1]) < lower[2] * (1 - 1 / lower[1]):
                raise ValueError(
                    f"table has {list(upper)} after {list(lower)}; the temperatures must rise, and the "
                    "evaporator's heat must not fall"
                )
        return self


class TableHeatPump:
    """Output and evaporator heat are linear between the rows and held beyond them. Part load costs nothing."""

    def __init__(self, parameters: HeatPumpParameters, default: tuple[Row, ...]) -> None:
        rows = parameters.table or default
        self._sources = [source for source, _, _ in rows]
        self._outputs = [parameters.scale * output for _, _, output in rows]
        self._taken = [parameters.scale * output * (1 - 1 / cop) for _, cop, output in rows]

    def at(self, source: float) -> tuple[float, float]:
        """The condenser's and the evaporator's heat (W), running fully."""
        return self._between(self._sources, source)

    def on_coil(self, store: float, conductance: float) -> tuple[float, float]:
        """The same, with brine colder than the `store` by the evaporator's heat over `conductance` (W/K).

        Where that would be below the table, the heat pump holds the brine at the table's end and gives less.
        """
        most = conductance * (store - self._sources[0])
        if most <= self._taken[0]:
            share = max(most, 0.0) / self._taken[0]
            return share * self._outputs[0], share * self._taken[0]
        stores = [each + taken / conductance for each, taken in zip(self._sources, self._taken, strict=True)]
        return self._between(stores, store)

    def _between(self, points: list[float], value: float) -> tuple[float, float]:
        upper, outputs, taken = bisect(points, value), self._outputs, self._taken
        if upper == 0 or upper == len(points):
            end = -1 if upper else 0
            return outputs[end], taken[end]
        back = (points[upper] - value) / (points[upper] - points[upper - 1])
        return (
            outputs[upper] + back * (outputs[upper - 1] - outputs[upper]),
            taken[upper] + back * (taken[upper - 1] - taken[upper]),
        )

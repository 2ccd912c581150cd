"""A manufacturer's table for one mode, and the curves that fit it."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from gshp_fmi.parameters import Parameters, parameter

_DENSITY = 1000.0
_HOTTEST_SOURCE = {"heating": 50.0, "cooling": 60.0}
"""In degC. A table that goes beyond these is nearly always in Fahrenheit."""
_ROWS = {"max_length": 100_000}


class Catalogue(Parameters):
    """Full-load rows. A column that is left out, or never changes, keeps the generic slope."""

    # Where a sheet has a table of corrections beside the main one, "#1" is the main one's column.
    file_columns: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "source_temperature": ("source temperature", "Source Side EWT", "source EWT", "EST", "EWT"),
        "capacity": (
            "Total Capacity #1",
            "total capacity",
            "heating capacity",
            "cooling capacity",
            "HC",
            "TC",
        ),
        "power": ("Power Usage #1", "power usage", "power input", "input power", "electric_power", "kW"),
        "load_temperature": ("load temperature", "Load Side EWT", "load EWT", "ELT", "EAT"),
        "source_flow": (
            "source flow",
            "Source Side Flow",
            "Source Side Flow Rate",
            "water flow",
            "flow",
            "GPM",
        ),
        "load_flow": ("load flow", "Load Side Flow Rate #1", "Load Side Flow Rate", "Load Side Flow"),
    }

    source_temperature: tuple[float, ...] = parameter("degC", "Entering source temperatures", **_ROWS)
    capacity: tuple[float, ...] = parameter("W", "Heat on the load side", **_ROWS)
    power: tuple[float, ...] = parameter("W", "Electric power", **_ROWS)
    load_temperature: tuple[float, ...] = parameter("degC", "Entering air or water temperatures", (), **_ROWS)
    source_flow: tuple[float, ...] = parameter("m3/s", "Flows on the source side", (), **_ROWS)
    load_flow: tuple[float, ...] = parameter("m3/s", "Flows of water on the load side", (), **_ROWS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        rows = len(self.source_temperature)
        if len(set(self.source_temperature)) < 2:
            raise ValueError("give rows for at least two source temperatures")
        for name, column in self:
            if len(column) != rows and (column or name in ("capacity", "power")):
                raise ValueError(f"{name} has {len(column)} values and source_temperature has {rows}")
            low, high = (-50, 100) if "temperature" in name else (0, 5 if "flow" in name else 1e9)
            for row, value in enumerate(column, 1):
                if not low < value <= high:
                    raise ValueError(
                        f"{name} is {value:g} in row {row}, not above {low:g} and up to {high:g} in SI units. "
                        "Mend it, or give the column's unit in its header"
                    )
        return self

    def fit(self, mode: str, generic: Mapping[str, Any], rated: Mapping[str, float]) -> dict[str, Any]:
        """The parameters of a mode, by least squares on the relative error, about the `rated` point.

        Where that is not given, it is the `generic` one brought within the table.
        """
        if (hottest := max(self.source_temperature)) > _HOTTEST_SOURCE[
            mode
        ] and "source_temperature" not in rated:
            raise ValueError(
                f"{mode}.table has a source temperature of {hottest:g} degC. If that is Fahrenheit, say so in the "
                f'header, as in "EWT [degF]"; if not, give the rated {mode}.source_temperature'
            )
        values = dict(generic)
        capacity, power = np.array(self.capacity), np.array(self.power)
        terms = {"rated": np.ones(len(power))}
        for side in ("source", "load"):
            if len(column := np.array(getattr(self, f"{side}_temperature"))):
                key = f"{side}_temperature"
                values[f"{side}_range"] = span = float(column.min()), float(column.max())
                values[key] = rated.get(key, float(np.clip(generic[key], *span)))
                terms[side] = column - values[key]
            if len(column := _DENSITY * np.array(getattr(self, f"{side}_flow"))):
                values[f"{side}_flow"] = flow = float(np.median(column))
                values[f"{side}_flow_range"] = float(column.min() / flow), float(column.max() / flow)
                terms[f"{side}_flow"] = 1 - flow / column
        terms["source_squared"] = terms["source"] ** 2
        if "load" in terms:
            terms |= {"load_squared": terms["load"] ** 2, "cross": terms["source"] * terms["load"]}
        self._check_cop(mode, capacity / power)

        kept: dict[str, Any] = {}
        for name, term in terms.items():  # only those that the rows can tell apart
            if np.linalg.matrix_rank(np.column_stack([*kept.values(), term])) > len(kept):
                kept[name] = term
        matrix, at_rating = np.column_stack(list(kept.values())), []
        for name, column in (("capacity_curve", capacity), ("power_curve", power)):
            first, *rest = np.linalg.lstsq(matrix / column[:, None], np.ones(len(column)))[0].tolist()
            values[name] = generic[name] | {
                key: each / first for key, each in zip(list(kept)[1:], rest, strict=True)
            }
            at_rating.append(first)
        return values | {"capacity": at_rating[0], "cop": at_rating[0] / at_rating[1]}

    def _check_cop(self, mode: str, cop: Any) -> None:
        wrong = (cop < (1.0 if mode == "heating" else 0.3)) | (cop > 30)
        if wrong.any():
            raise ValueError(
                f"row {wrong.argmax() + 1} of {mode}.table has a COP of {cop[wrong][0]:.3g}. Give the units of "
                'capacity and power in their headers, as in "capacity [kBtu/h]" and "power [kW]"'
            )

"""A manufacturer's table for one mode, and the curves that fit it."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from gshp_fmi.errors import InputError
from gshp_fmi.parameters import Parameters, parameter

_DENSITY = 1000.0
_HOTTEST_SOURCE = {"heating": 50.0, "cooling": 60.0}
"""In degC. A table that goes beyond these is nearly always in Fahrenheit."""
_ROWS = {"max_length": 100_000}
_OWN_COLUMNS = {
    "heating": {"capacity": ("heating capacity", "HC"), "power": ("heating power",)},
    "cooling": {"capacity": ("cooling capacity", "TC"), "power": ("cooling power",)},
}
_DOUBTFUL, _WRONG = 0.1, 0.25
"""A table with a row that the curves miss by these shares draws a warning, and is refused."""


class Catalogue(Parameters):
    """Full-load rows. A column that is left out, or never changes, keeps the generic slope."""

    # Where a sheet has a table of corrections beside the main one, "#1" is the main one's column.
    file_columns: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "source_temperature": ("source temperature", "Source Side EWT", "source EWT", "EST", "EWT"),
        "capacity": ("Total Capacity #1", "total capacity"),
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

    @classmethod
    def columns_at(cls, key: str, has: Callable[[str], bool]) -> Mapping[str, tuple[str, ...]]:
        mode, other = ("heating", "cooling") if key.endswith("heating.table") else ("cooling", "heating")
        own, others = _OWN_COLUMNS[mode], _OWN_COLUMNS[other]
        columns = {**cls.file_columns, "capacity": own["capacity"] + cls.file_columns["capacity"]}
        if foreign := next(filter(has, others["capacity"]), None):
            if not any(map(has, ("capacity", *columns["capacity"]))):
                raise InputError(
                    f"{key} names a file with the {other} capacity {foreign!r}, and none for {mode}."
                )
            if not any(map(has, own["power"] + others["power"])):
                raise InputError(
                    f"{key} names a file with capacities for both modes, so it is unclear whose its power is. "
                    'Call the columns "heating power" and "cooling power", or remove the other mode\'s.'
                )
            # Only here, as some catalogues call the capacity so.
            columns["power"] = own["power"] + columns["power"]
        return columns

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
        self._check_cop(mode, np.divide(self.capacity, self.power))
        if misfit := self.misfit(mode, _WRONG):
            raise ValueError(misfit)
        within = {
            key: float(np.clip(generic[key], min(column), max(column)))
            for key in ("source_temperature", "load_temperature")
            if (column := getattr(self, key))
        }
        point, terms = self._terms({**within, **rated})
        values = {**generic, **point}
        matrix, at_rating = np.column_stack(list(terms.values())), []
        for name, column in (("capacity_curve", self.capacity), ("power_curve", self.power)):
            first, *rest = np.linalg.lstsq(matrix / np.array(column)[:, None], np.ones(len(column)))[
                0
            ].tolist()
            values[name] = generic[name] | {
                key: each / first for key, each in zip(list(terms)[1:], rest, strict=True)
            }
            at_rating.append(first)
        return values | {"capacity": at_rating[0], "cop": at_rating[0] / at_rating[1]}

    def misfit(self, mode: str, share: float = _DOUBTFUL) -> str | None:
        """What to tell the user, if the curves miss a row by more than that share."""
        matrix = np.column_stack(list(self._terms({})[1].values()))
        for name in ("capacity", "power"):
            basis = np.linalg.qr(matrix / np.array(getattr(self, name))[:, None])[0]
            errors = basis @ basis.sum(axis=0) - 1
            if np.abs(errors).max() > share:
                # A wrong row pulls the curves off its neighbours. It is the one without which they fit best.
                row = (errors**2 / np.maximum(1 - (basis**2).sum(axis=1), 1e-9)).argmax()
                return (
                    f"the curves miss the {name} in {mode}.table by up to {np.abs(errors).max():.0%}. Check row "
                    f"{row + 1}, and that all rows are for one unit at one speed and air flow"
                )
        return None

    def _terms(self, rated: Mapping[str, float]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The rated point with its ranges, and those terms of the curves that the rows can tell apart."""
        point: dict[str, Any] = {}
        terms = {"rated": np.ones(len(self.power))}
        for side in ("source", "load"):
            if len(column := np.array(getattr(self, key := f"{side}_temperature"))):
                point[f"{side}_range"] = float(column.min()), float(column.max())
                point[key] = rated.get(key, float(np.median(column)))
                terms[side] = column - point[key]
            if len(column := _DENSITY * np.array(getattr(self, key := f"{side}_flow"))):
                point[key] = flow = rated.get(key, float(np.median(column)))
                if np.ptp(column) and flow > 0:
                    point[f"{key}_range"] = float(column.min() / flow), float(column.max() / flow)
                    terms[key] = 1 - flow / column
        terms["source_squared"] = terms["source"] ** 2
        if "load" in terms:
            terms |= {"load_squared": terms["load"] ** 2, "cross": terms["source"] * terms["load"]}
        kept: dict[str, Any] = {}
        for name, term in terms.items():
            if np.linalg.matrix_rank(np.column_stack([*kept.values(), term])) > len(kept):
                kept[name] = term
        return point, kept

    def _check_cop(self, mode: str, cop: Any) -> None:
        wrong = (cop < (1.0 if mode == "heating" else 0.3)) | (cop > 30)
        if wrong.any():
            raise ValueError(
                f"row {wrong.argmax() + 1} of {mode}.table has a COP of {cop[wrong][0]:.3g}. Give the units of "
                'capacity and power in their headers, as in "capacity [kBtu/h]" and "power [kW]"'
            )

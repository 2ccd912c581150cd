"""A reference to a table's column, and the unit that goes with it."""

import re

from gshp_fmi.errors import InputError
from gshp_fmi.io.tables import Table
from gshp_fmi.io.units import convert, convertible, is_unit, same_unit
from gshp_fmi.parameters import Parameters, parameter

# At the end of a name these are as often subscripts: fluid, inlet, return.
_DOUBTFUL = {"f", "k", "in", "a", "y", "t", "g", "j", "tr", "rt"}


class Column(Parameters):
    """Where a quantity is in a table."""

    column: str = parameter("", "the name of the column, or its number from 1")
    unit: str | None = parameter("", "its unit, if the header gives none", None)
    minus: str | None = parameter("", "a column to subtract, for loads given as two positive columns", None)
    scale: float = parameter("1", "a factor on the converted values", 1.0)


def unit_of(table: Table, name: str, stated: str | None, target: str) -> str | None:
    """The unit of a column, checked to be convertible to `target`: as stated, or else as its header says."""
    header = table.unit(name)
    where = f"{table.path}, column {table.full_name(name)!r}"
    marked = header if header and is_unit(header) and not same_unit(header, "1") else None
    if stated and marked and is_unit(stated) and not same_unit(stated, marked):
        raise InputError(f"{where}: the header says {header!r} and `unit` says {stated!r}. Correct one.")
    unit = stated or header or _unit_in_name(table.full_name(name), target, where)
    if unit is not None:
        try:
            convert(0.0, unit, target, density=1.0, interval=1.0)
        except InputError as error:
            mend = (
                "" if stated or is_unit(unit) else " If the header means no unit, give the column's `unit`."
            )
            raise InputError(f"{where}: {error}{mend}") from None
    return unit


def _unit_in_name(name: str, target: str, where: str) -> str | None:
    """The unit that ends a name such as "load_kW", "Flow, L/min", "flow_m3_h" or "hours"."""
    name = re.sub(r"\s*\(.*", "", name)
    for start in [0, *(match.end() for match in re.finditer(r"[\s_,/]+|(?=°)", name))]:
        ending = name[start:].replace("_", "/")
        if not convertible(ending, target) or (start == 0 and len(ending) == 1 and ending != "h"):
            continue
        if ending.casefold() in _DOUBTFUL and not same_unit(ending, target):
            raise InputError(f"{where}: {ending!r} may or may not be its unit. Give the column's `unit`.")
        return ending
    return None

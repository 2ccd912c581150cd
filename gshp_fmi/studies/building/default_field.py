"""The borefield of a converted building whose case gives only the ground."""

import math
from collections.abc import Mapping

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.ground.vertical.layout import MOST_BOREHOLES
from gshp_fmi.ground.vertical.parameters import Ground

USUAL_LENGTH, LENGTHS = 130.0, (90.0, 170.0)
"""In metres: what the number of boreholes is chosen for, and what is then accepted."""
LAYOUT = {"shape": "rectangle", "nx": 1, "ny": 1, "spacing": 6.1}
MANY_METRES = 5e3
"""A first guess, where nothing is known of the loads."""
_PER_METRE = 80.0
"""Watts of the heat pumps' capacity, which has margins and is never all in use. It is for a first guess."""
_TO_GROUND = {"heating_capacity": 0.72, "cooling_capacity": 1.2}
_LIMITS, _LEAST_ROOM = (0.0, 35.0), (7.0, 12.0)


def needs_field(case: CaseFile) -> bool:
    """Whether the case asks for a conversion and leaves the field to be found."""
    settings = case.tables.energyplus
    return bool(settings and settings.convert and case.tables.model is None)


def field(ground: Ground) -> dict[str, object]:
    """A table like [model]: single U-tubes of 32 mm, in good grout, with antifreeze for -10 degC or colder."""
    return {
        "type": "borefield",
        "layout": LAYOUT,
        "ground": ground.model_dump(mode="json", exclude_unset=True),
        "fluid": {"name": "propylene_glycol", "concentration": 0.25 if ground.temperature > 6 else 0.35},
        "borehole": {
            "length": USUAL_LENGTH,
            "radius": 0.076,
            "shank_spacing": 0.06,
            "pipe": {"outer_radius": 0.016, "inner_radius": 0.013},
            "grout": {"conductivity": 1.6},
        },
    }


def limits(ground: Ground) -> dict[str, object]:
    """A table like [size]. The usual limits, widened where the ground's own temperature is near one."""
    low, high = ground.temperature - _LEAST_ROOM[0], ground.temperature + _LEAST_ROOM[1]
    return {"outlet_temperature": [min(_LIMITS[0], low), max(_LIMITS[1], high)]}


def guessed_length(sizes: Mapping[str, float]) -> float:
    """The metres of borehole that are likely to do for heat pumps of these capacities."""
    return max(sizes[name] * share for name, share in _TO_GROUND.items()) / _PER_METRE


def laid_out(metres: float) -> dict[str, object]:
    """The changes that share so many metres among a rectangle of boreholes, about twice as long as wide."""
    count = min(max(metres / USUAL_LENGTH, 1.0), 0.95 * MOST_BOREHOLES)
    rows = max(math.floor(math.sqrt(count / 2) + 0.5), 1)
    columns = max(round(count / rows), 1)
    length = round(max(metres / (rows * columns), 20.0), 1)
    return {"model.layout.nx": columns, "model.layout.ny": rows, "model.borehole.length": length}

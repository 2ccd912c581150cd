"""The design against a conventional system, and how much that hangs on each uncertain input."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gshp_fmi.errors import InputError
from gshp_fmi.studies.economics import Economics, internal_rate_of_return, net_present_value, simple_payback
from gshp_fmi.studies.screening.design import Design, find_design


def compare(design: Design, economics: Economics) -> dict[str, Any]:
    """A year's costs and emissions (kg), and with first costs the worth. What cannot be known is None."""
    totals, costs = design.totals, design.settings.costs
    figures: dict[str, Any] = {}
    for prefix in ("", "conventional_"):
        bought = totals[f"{prefix}electricity"], totals[f"{prefix}fuel"]
        figures[f"{prefix}annual_cost"] = economics.annual_cost(*bought)
        figures[f"{prefix}emissions"] = economics.emissions(*bought)
    saving = figures["conventional_annual_cost"] - figures["annual_cost"]
    if not costs:
        return figures | {"annual_saving": saving}
    metres = design.connection.size if design.connection.field else 0.0
    first, saving = (
        costs.heat_pump + costs.loop + costs.loop_per_metre * metres,
        saving + costs.maintenance_saving,
    )
    extra, life, escalation = first - costs.conventional, economics.life, economics.escalation
    return figures | {
        "annual_saving": saving,
        "first_cost": first,
        "conventional_first_cost": costs.conventional,
        "extra_cost": extra,
        "simple_payback": simple_payback(extra, saving),
        "net_present_value": net_present_value(extra, saving, life, economics.discount_rate, escalation),
        "internal_rate_of_return": internal_rate_of_return(extra, saving, life, escalation),
    }


def sensitivity(design: Design, economics: Economics) -> dict[str, dict[str, Any]]:
    """`compare` with each input in turn lower and higher. The ground and the COP size the loop anew."""
    share, found = design.settings.sensitivity, dict[str, dict[str, Any]]()
    for side, factor in (("lower", 1 - share), ("higher", 1 + share)):
        for name, varied, prices in _varied(design, economics, factor):
            found.setdefault(name, {})[side] = compare(varied, prices)
    return {name: sides for name, sides in found.items() if len(sides) == 2}


def _varied(design: Design, economics: Economics, factor: float) -> Iterator[tuple[str, Design, Economics]]:
    settings, climate = design.settings, design.demand.climate

    def scaled(table: Any, *names: str) -> Any:
        return table.model_copy(update={name: factor * getattr(table, name) for name in names})

    def having(**tables: Any) -> Any:
        return settings.model_copy(update=tables)

    for name in ("electricity_price", "fuel_price", "discount_rate", "escalation"):
        if getattr(economics, name) and (name != "fuel_price" or design.totals["conventional_fuel"]):
            yield name, design, scaled(economics, name)
    for name, keys in (("loop_cost", ("loop", "loop_per_metre")), ("heat_pump_cost", ("heat_pump",))):
        yield name, replace(design, settings=having(costs=scaled(settings.costs, *keys))), economics
    machine = scaled(settings.heat_pump, "heating_cop", "cooling_cop")
    machine = machine.model_copy(update={"heating_cop": max(machine.heating_cop, 1.6)})
    resized = {"heat_pump_cop": having(heat_pump=machine)}
    if design.connection.field:
        ground = settings.ground.model_copy(
            update={"conductivity": factor * design.demand.earth.conductivity}
        )
        resized["ground_conductivity"] = having(ground=ground)
    for name, changed in resized.items():
        with suppress(InputError):  # a design at the edge of what is possible has no neighbour on one side
            yield name, find_design(changed, climate), economics

"""Lets a plant serve zones.

The plant offers a capacity. EnergyPlus meets each thermostat's load within it, in the same step, and the
plant is told what was drawn. Only the offer is late, so the lag cannot make the zones oscillate.

In cooling the air leaves nearly saturated, as from a wet coil, and the plant's load includes the condensate's heat.

Erl is interpreted and runs several times a step, so the programs do no more than each step needs.
"""

import re
from typing import Any

import numpy as np

from gshp_fmi.case.energyplus_table import OutputVariable, Placement
from gshp_fmi.component import Arrays, Component
from gshp_fmi.energyplus import meters, programs, zones
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.link import EMS, Link
from gshp_fmi.errors import InputError
from gshp_fmi.wrappers.exchange import ZoneOffers

_SIDES = ("heating", "cooling")
_SUPPLY = {"heating": ("+", 30), "cooling": ("-", 12)}
"""Kelvin from the zone's air to the supply air."""
_SUPPLY_HUMIDITY = 0.9
"""The most relative humidity of cooled air."""
_VAPOUR = 2.523e6
"""The enthalpy of water vapour in cooled air, in J/kg."""
_MUCH_COOLING = 0.25
"""Of all that a plant delivers."""
_ALL, _OFTEN = 0.97, 0.05
"""A plant is too small if this share of its offer is drawn in more than that share of the steps."""
_INTERNALS = {
    "to_heating": "Remaining Sensible Load to Heating Setpoint",
    "to_cooling": "Remaining Sensible Load to Cooling Setpoint",
    "air": "Inlet Temperature for Primary Air Connection",
    "moisture": "Inlet Humidity Ratio for Primary Air Connection",
}
"""Each zone's call renews those of all zones, so they are few."""
_ACTUATORS = {
    "intake": "Inlet Mass Flow Rate",
    "supply": "Outlet Mass Flow Rate",
    "supply_air": "Outlet Temperature",
    "supply_moisture": "Outlet Humidity Ratio",
}


class ZoneLink(Link):
    """Ports that end in _1, _2 and so on belong to one zone each. Without them, all zones share the plant's.

    A zone's own cooling load is sensible only, as such a model may meet it by opening windows.
    """

    def __init__(
        self, document: Document, model: Component[Any], placement: Placement, prefix: str, step: float
    ) -> None:
        super().__init__(document, model, placement, prefix)
        self._zones = zones.checked_zones(document, placement.zones)
        self._numbers = range(1, len(self._zones) + 1)
        self._inputs, self._outputs = (
            {port.name for port in ports} for ports in (model.inputs, model.outputs)
        )
        self._suffixes = self._checked_suffixes()
        self._sides = [side for side in _SIDES if f"{side}_load{self._suffixes[0]}" in self._inputs]
        self._loads = [
            f"{side}_load{suffix}" for side in self._sides for suffix in dict.fromkeys(self._suffixes)
        ]

        self.recorded |= {load: self.output(load, "ZoneTimestep", "W") for load in self._loads}
        for number, zone in zip(self._numbers, self._zones, strict=True):
            self.recorded[f"zone_temperature_{number}"] = OutputVariable(
                key=zone, variable="Zone Mean Air Temperature"
            )
        held = self.further_inputs(set(self.recorded))
        for side in self._sides:
            self.recorded[f"{side}_counted"] = self.output(f"{side}_at_zones", "SystemTimestep", "W")
            self.recorded[f"{side}_delivered"] = self.answer(f"{side}_delivered")
        metered = meters.ports_to_meter(model, model.purchases())
        self.unit = ZoneOffers(model, step=step, held=held, metered=metered, journal=self.journal)

        first = self.import_unit()
        document.add("Schedule:Constant", self.name("off"), self.name("any_number"), 0)
        shared, coils = zones.switch_off(document, self._zones, self.name("off"), self.notes)
        self._add_programs(first)
        self._close_valves(coils)
        meters.add(self, meters.of_ports(self, model.purchases(), programs.live), step, lag=2)
        for number, zone in zip(self._numbers, self._zones, strict=True):
            self._add_zone(number, zone, zone.lower() in shared)

    def _checked_suffixes(self) -> list[str]:
        """The ending of each zone's ports."""
        own = {
            int(found[1])
            for name in self._inputs
            if (found := re.fullmatch(r"(?:heat|cool)ing_load_(\d+)", name))
        }
        if own and own != set(self._numbers):
            raise InputError(
                f"energyplus.zones names {len(self._zones)} zones, and the model has {len(own)}."
            )
        suffixes = [f"_{number}" if own else "" for number in self._numbers]
        loads = [side for side in _SIDES if f"{side}_load{suffixes[0]}" in self._inputs]
        needed = {
            f"{side}_{word}"
            for side in loads
            for word in ("delivered", *(f"capacity{each}" for each in suffixes))
        }
        if not loads or needed - self._outputs:
            lacking = (
                f"the outputs {', '.join(sorted(needed - self._outputs))}"
                if loads
                else "a heating_load or cooling_load input"
            )
            raise InputError(
                f"energyplus.zones needs a plant, and a {type(self.model).__name__} lacks {lacking}."
            )
        return suffixes

    def _add_programs(self, first: programs.Lookup) -> None:
        offers = [port.name for port in self.unit.outputs if re.search("capacity|setpoint|gain", port.name)]
        wanted = [f"{side}_wanted" for side in _SIDES]
        wanted += [f"wants_{side}_{number}" for side in _SIDES for number in self._numbers]
        own = [f"{word}_{number}" for word in ("rate", "latent") for number in self._numbers]
        self.variables(
            ["count", *self._loads, *offers, *(f"{side}_at_zones" for side in _SIDES), *wanted, *own]
        )
        self.document.add(
            f"{EMS}Sensor", self.name("pressure"), "Environment", "Site Outdoor Air Barometric Pressure"
        )
        # EnergyPlus calls the units while it sets itself up, before any environment has begun.
        idle = {"supply_air": 20, "supply_moisture": 0.008}
        start = [
            f"SET ${word}_{number} = {value}" for word, value in idle.items() for number in self._numbers
        ]
        start += [f"SET ${name} = 0" for name in (*wanted, *own)]
        self._start = self.program("start", "UserDefinedComponentModel", start)
        # As in a loop, the first step would get an offer left from the warm-up.
        begin = ["SET $count = ($count + 1) * (1 - WarmupFlag)", "IF $count < 2"]
        begin += [*(f"SET ${name} = {first(name)}" for name in offers), "ELSE"]
        for name in offers:
            begin.append(f"SET ${name} = {'@Max 0 ' * ('capacity' in name)}{programs.live(name)}")
        begin.append("ENDIF")
        begin += [f"SET ${load} = 0" for load in self._loads]
        for number, zone in zip(self._numbers, self._zones, strict=True):
            if f"zone_gain_{number}" in offers:
                equipment = f"{self.prefix} gain {number}"
                self.document.add(
                    "OtherEquipment", equipment, "None", zone, self.name("off"), "EquipmentLevel", 0
                )
                self.document.add(
                    f"{EMS}Actuator", self.name(f"power_{number}"), equipment, "OtherEquipment", "Power Level"
                )
                copies = zones.multiplier(self.document, zone)
                begin.append(f"SET $power_{number} = $zone_gain_{number} / {copies:g}")
            if f"cooling_setpoint_{number}" in offers:
                self.document.add(
                    f"{EMS}Actuator",
                    self.name(f"thermostat_{number}"),
                    zone,
                    "Zone Temperature Control",
                    "Cooling Setpoint",
                )
                self.document.add(
                    f"{EMS}Sensor",
                    self.name(f"lowest_{number}"),
                    zone,
                    "Zone Thermostat Heating Setpoint Temperature",
                )
                begin.append(
                    f"SET $thermostat_{number} = @Max $cooling_setpoint_{number} ($lowest_{number} + 0.01)"
                )
        self.program("begin", "BeginZoneTimestepBeforeInitHeatBalance", begin)

        # What a zone got follows from its air at the end of the step, not from what was asked for.
        end = ["SET share = SystemTimeStep / ZoneTimeStep * (1 - WarmupFlag)"]
        end += [f"SET ${side}_at_zones = 0" for side in self._sides]
        for number, suffix in zip(self._numbers, self._suffixes, strict=True):
            end.append(
                f"SET got = $rate_{number} * ($supply_air_{number} - $zone_air_{number}) - $latent_{number}"
            )
            for place, side in enumerate(self._sides):
                sign = _SUPPLY[side][0]
                end.append(f"{'ELSEIF' if place else 'IF'} got {'>' if sign == '+' else '<'} 0")
                end.append(f"SET ${side}_at_zones = ${side}_at_zones {sign} got")
                if suffix:
                    end.append(f"SET ${side}_load{suffix} = ${side}_load{suffix} {sign} share * got")
            end.append("ENDIF")
        if not self._suffixes[0]:
            end += [f"SET ${side}_load = ${side}_load + share * ${side}_at_zones" for side in self._sides]
        self.program("end", "EndOfSystemTimestepBeforeHVACReporting", end)

    def _close_valves(self, coils: list[tuple[str, str]]) -> None:
        """Every water coil that is off, since not all have an owner whose limit on the water can be set to zero."""
        for number, (kind, name) in enumerate(coils, 1):
            valve = self.name(f"valve_{number}")
            self.document.add(f"{EMS}Actuator", valve, name, f"Plant Component {kind}", "On/Off Supervisory")
        if coils:
            closing = [f"SET $valve_{number} = 0" for number in range(1, len(coils) + 1)]
            self.program("close", "BeginTimestepBeforePredictor", closing)

    def _add_zone(self, number: int, zone: str, is_shared: bool) -> None:
        add, unit = self.document.add, f"{self.prefix} unit {number}"
        wants = {"heating": f"$to_heating_{number}", "cooling": f"(0 - $to_cooling_{number})"}
        if any(kind.startswith("thermostatsetpoint:single") for kind in self.document.types()):
            # Under control types 1 and 2, which only heat and only cool, both loads are to the one set point.
            add(f"{EMS}Sensor", self.name(f"control_{number}"), zone, "Zone Thermostat Control Type")
            wants = {
                side: f"({wants[side]} * ($control_{number} <> {other}))"
                for side, other in (("heating", 2), ("cooling", 1))
            }
        lines = [f"SET specific_heat = @CpAirFnW $moisture_{number}"]
        for place, side in enumerate(self._sides):
            lines.append(f"{'ELSEIF' if place else 'IF'} {wants[side]} > 0.001")
            lines += self._serve(number, side, wants[side])
            lines += self._withdraw(number, [other for other in self._sides if other != side])
        lines += [f"ELSEIF $rate_{number} + $wants_heating_{number} + $wants_cooling_{number} > 0"]
        lines += [f"SET ${word}_{number} = 0" for word in ("rate", "latent")]
        lines += [*self._withdraw(number, self._sides), "ENDIF"]
        lines += [
            f"SET $intake_{number} = $rate_{number} / specific_heat",
            f"SET $supply_{number} = $intake_{number}",
        ]
        manager = self.program(f"serve_{number}", "UserDefinedComponentModel", lines)
        nodes = zones.add_unit(self.document, zone, unit, self.name("off"), is_shared)
        add(zones.KIND, unit, manager, self._start, *nodes, "", "", 0)
        for word, meaning in _INTERNALS.items():
            add(f"{EMS}InternalVariable", self.name(f"{word}_{number}"), unit, meaning)
        for word, meaning in _ACTUATORS.items():
            add(f"{EMS}Actuator", self.name(f"{word}_{number}"), unit, "Primary Air Connection", meaning)
        add(f"{EMS}Sensor", self.name(f"zone_air_{number}"), zone, "Zone Air Temperature")

    def _serve(self, number: int, side: str, load: str) -> list[str]:
        """Supply the air that meets a zone's sensible `load`, or as much of it as the capacity allows."""
        suffix, (sign, rise) = self._suffixes[number - 1], _SUPPLY[side]
        capacity, total = f"${side}_capacity{suffix}", load
        lines = [f"SET $supply_air_{number} = $air_{number} {sign} {rise}"]
        if side == "cooling" and not suffix:
            wettest = f"@WFnTdbRhPb $supply_air_{number} {_SUPPLY_HUMIDITY} $pressure"
            dried = f"($moisture_{number} - $supply_moisture_{number})"
            lines += [
                f"SET $supply_moisture_{number} = @Min $moisture_{number} ({wettest})",
                f"SET wet = {dried} * {_VAPOUR / rise:.1f} / specific_heat",
            ]
            total = f"({load} * (1 + wet))"
        else:
            lines += [f"SET $supply_moisture_{number} = $moisture_{number}", "SET wet = 0"]
        if not suffix:  # zones that share a capacity get the same share of what they want
            lines += [
                f"SET ${side}_wanted = ${side}_wanted - $wants_{side}_{number} + {total}",
                f"SET $wants_{side}_{number} = {total}",
            ]
            total = f"${side}_wanted"
        return [
            *lines,
            f"SET $rate_{number} = {load} * (@Min 1 ({capacity} / {total})) / {rise}",
            f"SET $latent_{number} = {rise} * wet * $rate_{number}",
        ]

    def _withdraw(self, number: int, sides: list[str]) -> list[str]:
        """Take what a zone last wanted out of the shared totals."""
        return [
            line
            for side in sides
            if not self._suffixes[0]
            for line in (
                f"IF $wants_{side}_{number} > 0",
                f"SET ${side}_wanted = ${side}_wanted - $wants_{side}_{number}",
                f"SET $wants_{side}_{number} = 0",
                "ENDIF",
            )
        ]

    def check(self, recorded: Arrays, direct: Arrays) -> tuple[Arrays, dict[str, float]]:
        temperatures = {
            name: values for name, values in recorded.items() if name.startswith("zone_temperature_")
        }
        sides = {side: (recorded[f"{side}_counted"], recorded[f"{side}_delivered"]) for side in self._sides}
        totals = {side: counted.sum() for side, (counted, _) in sides.items()}
        if self._suffixes[0] and totals.get("cooling", 0) > _MUCH_COOLING * sum(totals.values()):
            self.notes.append(
                "A model with ports for each zone cools without drying the air. Where a coil would be wet, its "
                "load and the zones' humidity are wrong."
            )
        for load in () if self._suffixes[0] else self._loads:  # a zone's own offer may be an open window's
            drawn, offered = recorded[load][2:], direct[load.replace("load", "capacity")][:-2]
            if len(drawn) and (share := np.mean((drawn > 0) & (drawn > _ALL * offered))) > _OFTEN:
                self.notes.append(
                    f"In {100 * share:.0f} % of the steps, {load} was all that the plant offered. The zones wanted "
                    "more, so its loads are less than the building's."
                )
        return temperatures | direct, {"energy_mismatch": self.mismatch(sides)}

"""The loop that joins the heat pumps to the ground, with a place in it for the coupled exchanger."""

import re
from pathlib import Path

import numpy as np

from gshp_fmi.component import Arrays
from gshp_fmi.energyplus.retrofit.fitting import PREFIX, constant
from gshp_fmi.energyplus.retrofit.objects import Item, Objects
from gshp_fmi.energyplus.retrofit.trials import Trials
from gshp_fmi.errors import RunError
from gshp_fmi.properties.fluids import Fluid

NAME, EXCHANGER = f"{PREFIX} ground loop", f"{PREFIX} ground exchanger"
_SOURCE, _PLACEHOLDER = "PlantComponent:TemperatureSource", "GroundHeatExchanger:System"
_GLYCOLS = {"propylene_glycol": "PropyleneGlycol", "ethylene_glycol": "EthyleneGlycol"}
_DESIGN_WATER, _DESIGN_RISE = 20.0, 5.6
"""EnergyPlus rates the cooling at the first, in degC, and the heating at that less the second."""
_LEAST_FLOW = 0.25
"""The pump's, over its design flow."""
_CIRCULATION = 4
"""Minutes of the design flow that the pipes outside the boreholes hold, as 300 m do at 1.25 m/s.

EnergyPlus works out a coil's outlet from the inlet of the pass before, which loses or makes heat while that moves.
With its default of 2 minutes, that is up to twice as much.
"""
_AUTOSIZE = "Autosize"


class GroundLoop:
    """A variable-speed pump, and the coils in parallel with a bypass. A constant source stands for the ground."""

    def __init__(self, objects: Objects, coils: list[Item], fluid: Fluid, head: float, start: float) -> None:
        """The pump's `head` is in Pa. EnergyPlus fills the loop at `start` degC."""
        self._objects = objects
        add = objects.add
        inlet, pumped, supply, arrival, back = (
            f"{NAME} {node}"
            for node in ("pump inlet", "to ground", "from ground", "demand inlet", "demand outlet")
        )
        self._pump = add(
            "Pump:VariableSpeed",
            f"{NAME} pump",
            inlet,
            pumped,
            design_maximum_flow_rate=_AUTOSIZE,
            design_pump_head=head,
            design_power_consumption=_AUTOSIZE,
            # Part of the head is held across the coils, and the rest falls with the square of the flow.
            coefficient_2_of_the_part_load_performance_curve=0.4,
            coefficient_4_of_the_part_load_performance_curve=0.6,
            design_minimum_flow_rate=_AUTOSIZE,
            design_minimum_flow_rate_fraction=_LEAST_FLOW,
            pump_control_type="Intermittent",
            end_use_subcategory="Ground Loop",
        )
        self._source = add(_SOURCE, EXCHANGER, pumped, supply, _AUTOSIZE, "Constant", _DESIGN_WATER)
        through = [self._pump.kind.name, self._pump.name, inlet, pumped, _SOURCE, EXCHANGER, pumped, supply]
        self._branch = add("Branch", f"{NAME} supply", "", *through)
        self._equipment = add("PlantEquipmentList", f"{NAME} equipment", _SOURCE, EXCHANGER)
        scheme = add("PlantEquipmentOperation:Uncontrolled", f"{NAME} operation", self._equipment.name)
        always = constant(objects, f"{NAME} on", 1)
        add("PlantEquipmentOperationSchemes", f"{NAME} schemes", scheme.kind.name, scheme.name, always)
        level = constant(objects, f"{NAME} set point", start)  # which nothing follows
        add("SetpointManager:Scheduled", f"{NAME} set point", "Temperature", level, supply)

        first, last = self._pipe("inlet", inlet=arrival), self._pipe("outlet", outlet=back)
        parallel = [
            add(
                "Branch",
                each.name,
                "",
                each.kind.name,
                each.name,
                *(each[f"water_{end}_node_name"] for end in ("inlet", "outlet")),
            ).name
            for each in coils
        ] + [self._pipe("bypass")]
        splitter = add("Connector:Splitter", f"{NAME} splitter", first, *parallel)
        mixer = add("Connector:Mixer", f"{NAME} mixer", last, *parallel)
        connectors = [value for each in (splitter, mixer) for value in (each.kind.name, each.name)]
        self._loop = add(
            "PlantLoop",
            NAME,
            plant_equipment_operation_scheme_name=f"{NAME} schemes",
            loop_temperature_setpoint_node_name=supply,
            maximum_loop_temperature=80,
            minimum_loop_temperature=-30,
            maximum_loop_flow_rate=_AUTOSIZE,
            loop_circulation_time=_CIRCULATION,
            plant_side_inlet_node_name=inlet,
            plant_side_outlet_node_name=supply,
            plant_side_branch_list_name=add("BranchList", f"{NAME} supply side", self._branch.name).name,
            demand_side_inlet_node_name=arrival,
            demand_side_outlet_node_name=back,
            demand_side_branch_list_name=add(
                "BranchList", f"{NAME} demand side", first, *parallel, last
            ).name,
            demand_side_connector_list_name=add("ConnectorList", f"{NAME} connectors", *connectors).name,
        )
        add("Sizing:Plant", NAME, "Condenser", _DESIGN_WATER, _DESIGN_RISE)
        self._fill(fluid)

    def _pipe(self, word: str, inlet: str = "", outlet: str = "") -> str:
        name = f"{NAME} {word}"
        nodes = inlet or f"{name} start", outlet or f"{name} end"
        self._objects.add("Pipe:Adiabatic", name, *nodes)
        return self._objects.add("Branch", name, "", "Pipe:Adiabatic", name, *nodes).name

    def _fill(self, fluid: Fluid) -> None:
        """EnergyPlus has water and two glycols. It gets any other fluid as a table."""
        add, name = self._objects.add, f"{NAME} fluid"
        self._loop["fluid_type"] = "Water" if fluid.name == "water" else "UserDefinedFluidType"
        if fluid.name in _GLYCOLS:
            add("FluidProperties:GlycolConcentration", name, _GLYCOLS[fluid.name], "", fluid.concentration)
        elif fluid.name != "water":
            table, own = fluid.table().at(np.arange(-40.0, 101.0, 5)), f"{name} table"
            add("FluidProperties:Name", own, "Glycol")
            add("FluidProperties:Temperatures", own, *table.temperature.tolist())
            for kind, values in {
                "Density": table.density,
                "SpecificHeat": table.specific_heat,
                "Viscosity": table.viscosity,
                "Conductivity": table.conductivity,
            }.items():
                add("FluidProperties:Concentration", own, kind, own, 1, *values.tolist())
            add("FluidProperties:GlycolConcentration", name, "UserDefinedGlycolType", own, 1)
        self._loop["user_defined_fluid_type"] = name * (fluid.name != "water")

    def sizes(self, trials: Trials) -> dict[str, float]:
        """The loop's design "flow" in m3/s, and all heat pumps' rated "heating" and "cooling" in W."""
        trial = trials.copy(self._objects)
        (dates,) = trial.of("RunPeriod")
        for part in ("month", "day_of_month"):
            dates[f"end_{part}"] = dates[f"begin_{part}"]
        return {
            name: float(value)
            for name, value in trials.run(trial, "sizes the heat pumps", _read_sizes).items()
        }

    def make_room(self, flow: float) -> None:
        """Fix the flow, in m3/s, and put a ground exchanger called `EXCHANGER` there for a model to replace."""
        self._pump["design_maximum_flow_rate"] = self._loop["maximum_loop_flow_rate"] = flow
        self._pump["design_minimum_flow_rate"] = _LEAST_FLOW * flow
        self._objects.remove([self._source])
        self._objects.add(_PLACEHOLDER, *self._source.values[:3], flow)
        for holder in (self._branch, self._equipment):
            holder.values = [_PLACEHOLDER if value == _SOURCE else value for value in holder.values]


def _read_sizes(folder: Path) -> Arrays:
    text = (folder / "eplusout.eio").read_text("utf-8", "replace")
    patterns = {
        "flow": rf"PlantLoop, {NAME}, Maximum Loop Flow Rate",
        "heating": rf", {PREFIX} .* heating coil, Design Size Rated Heating Capacity",
        "cooling": rf", {PREFIX} .* cooling coil, Design Size Rated Total Cooling Capacity",
    }
    sizes = {}
    for name, pattern in patterns.items():
        found = dict(re.findall(rf"({pattern}) \[.*\], *(\S+)", text, re.IGNORECASE))
        sizes[name] = np.array(sum(map(float, found.values())))
    if not sizes["flow"] > 0:
        raise RunError(
            "EnergyPlus found no load to size the heat pumps for. Check the building's design days."
        )
    return sizes

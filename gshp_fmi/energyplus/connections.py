"""Makes room for a model in the plant: in place of an exchanger or a store, or ahead of a loop's equipment."""

import math
from dataclasses import dataclass
from typing import Any

from gshp_fmi.energyplus import controls
from gshp_fmi.energyplus.autosized import Autosized
from gshp_fmi.energyplus.controls import Control, Setpoints
from gshp_fmi.energyplus.document import Document, mentions
from gshp_fmi.energyplus.loops import Loop, Place, number, place_of, read_loops
from gshp_fmi.errors import InputError, suggestion

KIND = "PlantComponent:UserDefined"
EXCHANGERS = tuple(
    f"GroundHeatExchanger:{kind}" for kind in ("System", "Slinky", "HorizontalTrench", "Pond", "Surface")
)
ICE_TANKS = ("ThermalStorage:Ice:Simple", "ThermalStorage:Ice:Detailed")
WATER_TANKS = ("ThermalStorage:ChilledWater:Mixed", "ThermalStorage:ChilledWater:Stratified")
REPLACEABLE = (*EXCHANGERS, *ICE_TANKS, *WATER_TANKS)

_TUBE_VELOCITY = 0.5
"""EnergyPlus's design flow of a pond or a surface is that of so many m/s in each circuit."""
_BY_OWN_SETPOINT = ("componentsetpoint", "thermalenergystorage")


@dataclass(frozen=True)
class Replaced:
    """An exchanger or a store of the IDF. A tank has two `places`, its use side first."""

    kind: str
    name: str
    object: Any
    """As eppy has it."""
    places: list[Place]


@dataclass(frozen=True)
class Connection:
    """A place in a plant loop for a user-defined component called `name`."""

    name: str
    inlet: str
    outlet: str
    loop: Loop
    control: Control
    volume_flow: float | None = None
    """The flow that a replaced component asks for, in m3/s."""
    most_volume_flow: float | None = None
    """The most that it can get, where that is known."""
    has_steady_flow: bool = False
    """Whether a constant-speed pump decides its flow."""


def find_replaced(document: Document, name: str | None) -> Replaced:
    """With no name, the only ground exchanger or, where there is none, the only store."""
    found = [(kind, each) for kind in REPLACEABLE for each in document.objects(kind)]
    if not found:
        raise InputError(
            f"{document.path} has no ground exchanger or store to replace. Name a loop or zones under [energyplus]; "
            "`gshp-fmi couple --list` shows them."
        )
    if name is None:
        chosen = [pair for pair in found if pair[0] in EXCHANGERS] or found
    else:
        chosen = [pair for pair in found if document.name_of(pair[1]).lower() == name.strip().lower()]
    if len(chosen) != 1:
        problem = (
            f"has no ground exchanger called {name!r}"
            if name and not chosen
            else "has several exchangers or stores"
        )
        hint = suggestion(name or "", [document.name_of(each) for _, each in found])
        raise InputError(f"energyplus.replace: {document.path} {problem}. {hint}")
    kind, own = chosen[0]
    name = document.name_of(own)
    fields = dict(zip(own.fieldnames[1:], document.find(kind, name), strict=False))
    inlets = [value for field, value in fields.items() if field.endswith("Inlet_Node_Name") and value]
    if not inlets:
        raise InputError(f"{document.path}: {name} is not connected to a loop.")
    return Replaced(kind, name, own, [place_of(document, name, inlet) for inlet in inlets])


def take_out(document: Document, name: str | None, autosized: Autosized) -> list[Connection]:
    """Remove a component, and make its branches, lists and schemes expect a user-defined one of that name."""
    replaced = find_replaced(document, name)
    kind, name = replaced.kind, replaced.name
    for user in ("EnergyManagementSystem:Sensor", "EnergyManagementSystem:Actuator"):
        for fields in (fields for fields in document.fields(user) if fields[1].lower() == name.lower()):
            raise InputError(
                f"{document.path}: {user} {fields[0]} depends on {name}, which is to be replaced. Point it at a "
                "node, or remove it."
            )
    connect = _tank if kind in WATER_TANKS else _ice_tank if kind in ICE_TANKS else _exchanger
    connections = [connect(document, replaced, place, autosized) for place in replaced.places]
    document.remove(replaced.object, f"{kind} {name} is replaced by {KIND} {name}")
    holders = [each for each in document.types() if each.startswith(("plantequipment", "condenserequipment"))]
    document.retype(("Branch", *sorted(holders)), name, kind, KIND)
    if kind in ICE_TANKS:
        _dispatch_both_ways(document, name)
    return connections


def _connection(
    document: Document, place: Place, control: Control, flow: float | None, loop_flow: float | None
) -> Connection:
    member, loop = place.member, place.loop
    steady_pumps = {
        document.name_of(pump).lower()
        for pump in document.objects("Pump:ConstantSpeed")
        if not pump.Pump_Flow_Rate_Schedule_Name
    }
    side = loop.supply if place.is_on_supply else loop.demand
    pumps = [each.name.lower() for branch in side for each in branch.active if each.is_pump]
    return Connection(
        member.name,
        member.inlet,
        member.outlet,
        loop,
        control,
        volume_flow=flow or loop_flow,
        most_volume_flow=min(flow, loop_flow or flow) if flow and place.has_bypass else loop_flow,
        has_steady_flow=bool(pumps)
        and set(pumps) <= steady_pumps
        and (not place.beside or (place.has_bypass and not any(each.active for each in place.beside))),
    )


def _dispatch(document: Document, place: Place, **common: Any) -> Control:
    """As EnergyPlus treats its own exchangers: under a scheme that gives loads, no load means no flow."""
    if place.is_in_line_with_pump and not common.get("schedule"):
        return controls.Pumped(**common)
    loop, schemes = place.loop, place.loop.schemes_of(document, place.member)
    free = tuple(scheme.schedule for scheme in schemes if scheme.kind == "uncontrolled")
    if len(free) == len(schemes):
        return Control(**common)
    if not place.has_bypass:
        return controls.Dispatched(free_schedules=free, **common)
    is_own = any(scheme.kind in _BY_OWN_SETPOINT for scheme in schemes)
    setpoints = Setpoints(place.member.outlet if is_own else loop.fields.setpoint_node, loop.has_deadband)
    return controls.Cycling(
        free_schedules=free, setpoints=setpoints, side_inlet=loop.fields.supply_inlet, **common
    )


def _exchanger(document: Document, replaced: Replaced, place: Place, autosized: Autosized) -> Connection:
    own = replaced.object
    if "Design_Flow_Rate" in own.fieldnames:
        flow = number(own.Design_Flow_Rate)
    else:
        bore, circuits = number(own.Hydronic_Tubing_Inside_Diameter), number(own.Number_of_Tubing_Circuits)
        flow = math.pi / 4 * bore**2 * circuits * _TUBE_VELOCITY if bore and circuits else None
    control = (
        Control() if replaced.kind.endswith("Trench") else _dispatch(document, place)
    )  # a trench always asks
    return _connection(document, place, control, flow, place.loop.most_flow)


def _ice_tank(document: Document, replaced: Replaced, place: Place, autosized: Autosized) -> Connection:
    own, setpoints = replaced.object, Setpoints(place.member.outlet, place.loop.has_deadband)
    control = controls.Store(setpoints=setpoints)
    if replaced.kind.endswith("Detailed"):
        freezing = number(own.Freezing_Temperature_of_Storage_Medium) or 0.0
        schedule = str(own.Availability_Schedule_Name)
        control = controls.Store(setpoints=setpoints, schedule=schedule, charges_below=freezing - 1)
    return _connection(document, place, control, None, autosized.loop_flow(place.loop))


def _tank(document: Document, replaced: Replaced, place: Place, autosized: Autosized) -> Connection:
    own = replaced.object
    side = "Use" if str(own.Use_Side_Inlet_Node_Name).lower() == place.member.inlet.lower() else "Source"
    effectiveness = own[f"{side}_Side_Heat_Transfer_Effectiveness"]
    common = {
        "schedule": str(own[f"{side}_Side_Availability_Schedule_Name"]),
        "effectiveness": 1.0 if effectiveness == "" else float(effectiveness),
    }
    if place.is_on_supply:
        control = _dispatch(document, place, **common)
    else:
        is_mixed = replaced.kind.endswith("Mixed")
        control = controls.Thermostat(
            setpoint_schedule=str(own.Setpoint_Temperature_Schedule_Name),
            deadband=document.numbers(own, "Deadband_Temperature_Difference")[0],
            sensor="store_temperature" if is_mixed else "sensor_temperature",
            lowest=None if own.Minimum_Temperature_Limit == "" else float(own.Minimum_Temperature_Limit),
            **common,  # type: ignore[arg-type]
        )
    field = f"{side} Side Design Flow Rate"
    flow = number(own[field.replace(" ", "_")]) or autosized.value(replaced.kind, replaced.name, field)
    return _connection(document, place, control, flow, place.loop.most_flow)


def _dispatch_both_ways(document: Document, name: str) -> None:
    """EnergyPlus does this to its own ice tanks, so that they are also given a set point to charge by."""
    to_operation = 5  # after the type and the name come two nodes and a flow
    for kind in ("PlantEquipmentOperation:ComponentSetpoint", "PlantEquipmentOperation:ThermalEnergyStorage"):
        for fields in (fields for fields in document.fields(kind) if mentions(fields, KIND, name)):
            at = to_operation - 1 + [each.lower() for each in fields].index(name.lower(), 2)
            if fields[at : at + 1] and fields[at].lower() != "dual":
                changed = [*fields[:at], "Dual", *fields[at + 1 :]]
                document.replace(kind, fields[0], changed, f"{fields[0]} operates {name} as Dual")


def find_loop(document: Document, name: str) -> Loop:
    loops = read_loops(document)
    for loop in (loop for loop in loops if loop.name.lower() == name.strip().lower()):
        return loop
    hint = suggestion(name, [loop.name for loop in loops])
    raise InputError(f"energyplus.loop: {document.path} has no plant or condenser loop {name!r}. {hint}")


def loop_duty(document: Document, loop: Loop) -> str | None:
    """ "cooling" or "heating", for a loop that does only that."""
    if loop.has_deadband:
        return None
    sizing = document.find("Sizing:Plant", loop.name)
    duties = (
        {sizing[1].lower()} if sizing else {each.kind.removesuffix("load") for each in loop.schemes(document)}
    )
    duties -= {"uncontrolled"}
    return next((duty for duty in ("cooling", "heating") if duties == {duty}), None)


def join(document: Document, loop: Loop, name: str, control: Control) -> Connection:
    """Make a place called `name` on a loop's supply side, just after the pump or pipe that it starts with."""
    members = loop.supply[0].members if loop.supply else []
    if not members or not (members[0].is_pump or members[0].kind.lower().startswith("pipe:")):
        raise InputError(
            f"energyplus.loop: the supply side of {loop.name} does not start with a pump or a pipe."
        )
    first, branch, inlet = members[0], document.find("Branch", loop.supply[0].name), f"{name} inlet"
    rerouted = [first.name] + [
        inlet if each.lower() == first.outlet.lower() else each
        for each in document.find(first.kind, first.name)[1:]
    ]
    document.replace(first.kind, first.name, rerouted, f"{first.kind} {first.name} now feeds {name}")
    added = [*branch[:2], *first._replace(outlet=inlet), KIND, name, inlet, first.outlet, *branch[6:]]
    document.replace("Branch", branch[0], added, f"Branch {branch[0]} now holds {KIND} {name}")

    # EnergyPlus wants every component in an operation scheme. Under this one it takes no part in the dispatch.
    document.add(f"{loop.family}EquipmentList", f"{name} list", KIND, name)
    document.add("PlantEquipmentOperation:Uncontrolled", f"{name} operation", f"{name} list")
    document.add("ScheduleTypeLimits", f"{name} limits")
    document.add("Schedule:Constant", f"{name} on", f"{name} limits", 1)
    kind = f"{loop.family}EquipmentOperationSchemes"
    if not (schemes := [each for each in document.find(kind, loop.fields.schemes) if each]):
        raise InputError(f"{document.path}: the operation schemes of {loop.name} are missing.")
    schemes += ["PlantEquipmentOperation:Uncontrolled", f"{name} operation", f"{name} on"]
    document.replace(kind, schemes[0], schemes, f"{schemes[0]} now runs {name}, uncontrolled")
    return Connection(name, inlet, first.outlet, loop, control)

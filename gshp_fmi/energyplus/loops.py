"""Makes room for a model in a plant loop: in place of a ground exchanger, or ahead of the loop's equipment."""

from dataclasses import dataclass
from typing import Any

from gshp_fmi.energyplus.document import Document, mentions
from gshp_fmi.errors import InputError, suggestion
from gshp_fmi.properties.fluids import Fluid

KIND = "PlantComponent:UserDefined"
EXCHANGERS = tuple(
    f"GroundHeatExchanger:{kind}" for kind in ("System", "Slinky", "HorizontalTrench", "Pond", "Surface")
)
LOOPS = ("PlantLoop", "CondenserLoop")
_EQUIPMENT_LISTS = ("PlantEquipmentList", "CondenserEquipmentList")
_GLYCOLS: dict[str, Any] = {"propyleneglycol": "propylene_glycol", "ethyleneglycol": "ethylene_glycol"}
_SCHEMES, _SETPOINT, SUPPLY_BRANCHES = 3, 4, 12
"""The places of these fields in either kind of loop."""


@dataclass(frozen=True)
class Connection:
    """A place in a plant loop."""

    name: str
    inlet: str
    outlet: str
    fluid: Fluid | None
    """The loop's, unless the IDF defines one of its own."""
    volume_flow: float | None = None
    """The design flow of a replaced exchanger, in m3/s."""
    setpoint_node: str = ""
    """Of a loop that the model joins, through a circuit of its own."""
    has_deadband: bool = False
    is_dispatched: bool = False
    """Whether it asks for flow only when the loop's operation scheme gives it a load."""
    has_steady_flow: bool = False
    """Whether a constant-speed pump sends all the loop's flow through it."""


def find_exchanger(document: Document, name: str | None) -> tuple[str, Any, Any, list[str]]:
    """Its type, the object, its loop, and the branches on its side of the loop. With no name, the only one."""
    found = [(kind, each) for kind in EXCHANGERS for each in document.objects(kind)]
    if not found:
        raise InputError(
            f"{document.path} has no ground exchanger to replace. Name a loop or zones under [energyplus]; "
            "`gshp-fmi couple --list` shows them."
        )
    chosen = [pair for pair in found if name is None or str(pair[1].Name).lower() == name.strip().lower()]
    if len(chosen) != 1:
        problem = (
            f"has no ground exchanger called {name!r}"
            if name and not chosen
            else "has several ground exchangers"
        )
        hint = suggestion(name or "", [str(each.Name) for _, each in found])
        raise InputError(f"energyplus.replace: {document.path} {problem}. {hint}")
    kind, exchanger = chosen[0]
    branches = [
        fields[0] for fields in document.fields("Branch") if mentions(fields, kind, str(exchanger.Name))
    ]
    for side in (
        fields for fields in document.fields("BranchList") if branches and mentions(fields, branches[0])
    ):
        for loop_kind in LOOPS:
            for fields in document.fields(loop_kind):
                if mentions(fields, side[0]):
                    return kind, exchanger, document.objects(loop_kind, fields[0])[0], side[1:]
    raise InputError(
        f"{document.path}: {exchanger.Name} is not on a branch of any PlantLoop or CondenserLoop."
    )


def take_out(document: Document, name: str | None) -> Connection:
    """Remove an exchanger, and make its branch and equipment lists expect a user-defined one of that name."""
    kind, exchanger, loop, side = find_exchanger(document, name)
    name = str(exchanger.Name)
    inlet, outlet = (
        str(exchanger[field]) for field in exchanger.fieldnames if field.endswith("let_Node_Name")
    )
    flows = (
        exchanger.Design_Flow_Rate if "Design_Flow_Rate" in exchanger.fieldnames else "",
        loop.Maximum_Loop_Flow_Rate,
    )
    connection = Connection(
        name,
        inlet,
        outlet,
        fluid_of(document, loop),
        volume_flow=next((flow for flow in flows if isinstance(flow, float) and flow > 0), None),
        is_dispatched=_is_dispatched(document, kind, name),
        has_steady_flow=_is_steady(document, side),
    )
    document.remove(exchanger, f"{kind} {name} is replaced by {KIND} {name}")
    document.retype(("Branch", *_EQUIPMENT_LISTS), name, kind, KIND)
    return connection


def join(document: Document, loop_name: str, name: str) -> Connection:
    """Make a place called `name` on a loop's supply side, just after the pump or pipe that it starts with."""
    kind = next((kind for kind in LOOPS if document.find(kind, loop_name.strip())), None)
    if kind is None:
        hint = suggestion(loop_name, [fields[0] for each in LOOPS for fields in document.fields(each)])
        raise InputError(
            f"energyplus.loop: {document.path} has no plant or condenser loop {loop_name!r}. {hint}"
        )
    fields, loop = document.find(kind, loop_name.strip()), document.objects(kind, loop_name.strip())[0]
    if loop.Fluid_Type.lower() == "steam":
        raise InputError(f"energyplus.loop: {loop.Name} carries steam.")
    branch = document.find("Branch", [*document.find("BranchList", fields[SUPPLY_BRANCHES]), "", ""][1])
    if len(branch) < 6 or not branch[2].lower().startswith(("pump:", "headeredpumps:", "pipe:")):
        raise InputError(
            f"energyplus.loop: the supply side of {loop.Name} does not start with a pump or a pipe."
        )

    first_kind, first, _, outlet = branch[2:6]
    inlet = f"{name} inlet"
    rerouted = [first] + [
        inlet if each.lower() == outlet.lower() else each for each in document.find(first_kind, first)[1:]
    ]
    document.replace(first_kind, first, rerouted, f"{first_kind} {first} now feeds {name}")
    added = [*branch[:5], inlet, KIND, name, inlet, outlet, *branch[6:]]
    document.replace("Branch", branch[0], added, f"Branch {branch[0]} now holds {KIND} {name}")

    # EnergyPlus wants every component in an operation scheme. Under this one it takes no part in the dispatch.
    family = "Plant" if kind == "PlantLoop" else "Condenser"
    document.add(f"{family}EquipmentList", f"{name} list", KIND, name)
    document.add("PlantEquipmentOperation:Uncontrolled", f"{name} operation", f"{name} list")
    document.add("ScheduleTypeLimits", f"{name} limits")
    document.add("Schedule:Constant", f"{name} on", f"{name} limits", 1)
    schemes = [each for each in document.find(f"{family}EquipmentOperationSchemes", fields[_SCHEMES]) if each]
    if not schemes:
        raise InputError(f"{document.path}: the operation schemes of {loop.Name} are missing.")
    schemes += ["PlantEquipmentOperation:Uncontrolled", f"{name} operation", f"{name} on"]
    document.replace(
        f"{family}EquipmentOperationSchemes",
        schemes[0],
        schemes,
        f"{schemes[0]} now runs {name}, uncontrolled",
    )
    deadband = mentions(fields, "DualSetpointDeadband")
    return Connection(
        name, inlet, outlet, fluid_of(document, loop), setpoint_node=fields[_SETPOINT], has_deadband=deadband
    )


def fluid_of(document: Document, loop: Any) -> Fluid | None:
    """A loop's fluid, unless the IDF defines one of its own."""
    if loop.Fluid_Type.lower() != "userdefinedfluidtype":
        return Fluid()
    for mixture in document.objects("FluidProperties:GlycolConcentration", loop.User_Defined_Fluid_Type):
        name, share = _GLYCOLS.get(mixture.Glycol_Type.lower()), mixture.Glycol_Concentration
        if name and 0 < (share or 0) <= 0.6:
            return Fluid(name=name, concentration=share)
    return None


def _is_dispatched(document: Document, kind: str, name: str) -> bool:
    """As EnergyPlus treats its own exchangers under a heating- or cooling-load scheme. Its trench always asks."""
    if kind.endswith("HorizontalTrench"):
        return False
    lists = [
        fields[0]
        for each in _EQUIPMENT_LISTS
        for fields in document.fields(each)
        if mentions(fields, kind, name)
    ]
    schemes = [
        fields
        for each in ("Cooling", "Heating")
        for fields in document.fields(f"PlantEquipmentOperation:{each}Load")
    ]
    return any(mentions(scheme, each) for scheme in schemes for each in lists)


def _is_steady(document: Document, side: list[str]) -> bool:
    """One path through this side of the loop, and on it a constant-speed pump with no flow schedule."""
    branches = [document.find("Branch", name) for name in side if name]
    pumps = [pump for pump in document.objects("Pump:ConstantSpeed") if not pump.Pump_Flow_Rate_Schedule_Name]
    return len(branches) in (1, 3) and any(
        mentions(each, "Pump:ConstantSpeed", pump.Name) for each in branches for pump in pumps
    )

"""Finds the ground exchanger to replace, and what the IDF says of its loop."""

from dataclasses import dataclass
from typing import Any

from gshp_fmi.energyplus.document import Document
from gshp_fmi.errors import InputError, suggestion
from gshp_fmi.properties.fluids import Fluid

KINDS = tuple(
    f"GroundHeatExchanger:{kind}" for kind in ("System", "Slinky", "HorizontalTrench", "Pond", "Surface")
)
_EQUIPMENT_LISTS = ("PlantEquipmentList", "CondenserEquipmentList")
_GLYCOLS: dict[str, Any] = {"propyleneglycol": "propylene_glycol", "ethyleneglycol": "ethylene_glycol"}


@dataclass(frozen=True)
class Connection:
    """A place in a plant loop."""

    name: str
    inlet: str
    outlet: str
    volume_flow: float
    """The design flow, in m3/s."""
    fluid: Fluid | None
    """The loop's, unless the IDF defines one of its own."""
    is_dispatched: bool
    """Whether it asks for flow only when the loop's operation scheme gives it a load."""
    has_steady_flow: bool
    """Whether a constant-speed pump sends all the loop's flow through it."""


def take_out(document: Document, name: str | None, new_kind: str) -> Connection:
    """Remove the exchanger, and make its branch and equipment lists expect a `new_kind` of the same name."""
    found = [(kind, each) for kind in KINDS for each in document.objects(kind)]
    names = [str(each.Name) for _, each in found]
    if not found:
        raise InputError(f"{document.path} has no GroundHeatExchanger object for the model to replace.")
    chosen = [
        pair
        for pair, own in zip(found, names, strict=True)
        if name is None or own.lower() == name.strip().lower()
    ]
    if len(chosen) != 1:
        problem = (
            f"has no ground exchanger called {name!r}"
            if name and not chosen
            else "has several ground exchangers"
        )
        raise InputError(f"energyplus.replace: {document.path} {problem}. {suggestion(name or '', names)}")
    kind, exchanger = chosen[0]
    name = str(exchanger.Name)
    inlet, outlet = (
        str(exchanger[field]) for field in exchanger.fieldnames if field.endswith("let_Node_Name")
    )

    branch = next((fields for fields in document.fields("Branch") if _mentions(fields, kind, name)), None)
    loop, side = _loop_of(document, branch[0]) if branch else (None, [])
    if loop is None:
        raise InputError(f"{document.path}: {name} is not on a branch of any PlantLoop or CondenserLoop.")
    flow = exchanger.Design_Flow_Rate if "Design_Flow_Rate" in exchanger.fieldnames else ""
    flow = next(
        (value for value in (flow, loop.Maximum_Loop_Flow_Rate) if isinstance(value, float) and value > 0),
        None,
    )
    if flow is None:
        raise InputError(
            f"{document.path}: give {name} a design flow rate, or {loop.Name} a maximum flow rate."
        )
    connection = Connection(
        name,
        inlet,
        outlet,
        flow,
        _fluid_of(document, loop),
        _is_dispatched(document, kind, name),
        _is_steady(document, side),
    )
    document.remove(exchanger, f"{kind} {name} is replaced by {new_kind} {name}")
    document.retype(("Branch", *_EQUIPMENT_LISTS), name, kind, new_kind)
    return connection


def _mentions(fields: list[str], *words: str) -> bool:
    lower, wanted = [field.lower() for field in fields[1:]], [word.lower() for word in words]
    return any(lower[at : at + len(wanted)] == wanted for at in range(len(lower)))


def _loop_of(document: Document, branch: str) -> tuple[Any, list[str]]:
    """The loop that has a branch, and the branches on that side of it."""
    for branches in document.fields("BranchList"):
        if _mentions(branches, branch):
            for kind in ("PlantLoop", "CondenserLoop"):
                for fields, loop in zip(document.fields(kind), document.objects(kind), strict=True):
                    if _mentions(fields, branches[0]):
                        return loop, branches[1:]
    return None, []


def _fluid_of(document: Document, loop: Any) -> Fluid | None:
    if loop.Fluid_Type.lower() != "userdefinedfluidtype":
        return Fluid()
    for mixture in document.objects("FluidProperties:GlycolConcentration"):
        name, share = _GLYCOLS.get(mixture.Glycol_Type.lower()), mixture.Glycol_Concentration
        if mixture.Name.lower() == loop.User_Defined_Fluid_Type.lower() and name and 0 < (share or 0) <= 0.6:
            return Fluid(name=name, concentration=share)
    return None


def _is_dispatched(document: Document, kind: str, name: str) -> bool:
    """As EnergyPlus treats its own exchangers under a heating- or cooling-load scheme."""
    lists = [
        fields[0]
        for each in _EQUIPMENT_LISTS
        for fields in document.fields(each)
        if _mentions(fields, kind, name)
    ]
    schemes = [
        fields
        for each in ("CoolingLoad", "HeatingLoad")
        for fields in document.fields(f"PlantEquipmentOperation:{each}")
    ]
    return any(_mentions(scheme, each) for scheme in schemes for each in lists)


def _is_steady(document: Document, side: list[str]) -> bool:
    """One path through this side of the loop, and on it a constant-speed pump with no flow schedule."""
    names = {name.lower() for name in side if name}
    branches = [fields for fields in document.fields("Branch") if fields[0].lower() in names]
    pumps = [pump for pump in document.objects("Pump:ConstantSpeed") if not pump.Pump_Flow_Rate_Schedule_Name]
    return len(names) in (1, 3) and any(
        _mentions(branch, "Pump:ConstantSpeed", pump.Name) for branch in branches for pump in pumps
    )

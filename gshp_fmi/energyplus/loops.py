"""A building's plant loops, as far as the coupling needs to know them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gshp_fmi.energyplus.document import Document, mentions
from gshp_fmi.energyplus.loop_fluids import fluid_named
from gshp_fmi.errors import InputError
from gshp_fmi.properties.fluids import Fluid

LOOPS = ("PlantLoop", "CondenserLoop")
EQUIPMENT_LISTS = ("PlantEquipmentList", "CondenserEquipmentList")


class Member(NamedTuple):
    """A component on a branch."""

    kind: str
    name: str
    inlet: str
    outlet: str

    @property
    def is_pump(self) -> bool:
        return self.kind.lower().startswith(("pump:", "headeredpumps:"))

    @property
    def is_idle(self) -> bool:
        """Whether it does nothing to the fluid."""
        return self.kind.lower().startswith("pipe:adiabatic")


class Branch(NamedTuple):
    name: str
    members: list[Member]

    @property
    def active(self) -> list[Member]:
        return [each for each in self.members if not each.is_idle]


class _Fields(NamedTuple):
    """The first fields of either kind of loop."""

    name: str
    fluid_type: str
    fluid_name: str
    schemes: str
    setpoint_node: str
    highest_temperature: str
    lowest_temperature: str
    most_flow: str
    least_flow: str
    volume: str
    supply_inlet: str
    supply_outlet: str
    supply_branches: str
    supply_connectors: str
    demand_inlet: str
    demand_outlet: str
    demand_branches: str


class Scheme(NamedTuple):
    """One of a loop's operation schemes. `kind` is what follows PlantEquipmentOperation:, in lower case."""

    kind: str
    fields: list[str]
    schedule: str


@dataclass(frozen=True)
class Loop:
    """A PlantLoop or a CondenserLoop, as the document had it when this was read."""

    kind: str
    fields: _Fields
    has_deadband: bool
    supply: list[Branch]
    demand: list[Branch]

    @property
    def name(self) -> str:
        return self.fields.name

    @property
    def family(self) -> str:
        """What the types of its lists and schemes start with."""
        return self.kind.removesuffix("Loop")

    @property
    def most_flow(self) -> float | None:
        """In m3/s, unless it is autosized."""
        return number(self.fields.most_flow)

    def members(self) -> Iterator[Member]:
        """All that do something to the fluid."""
        return (member for branch in (*self.supply, *self.demand) for member in branch.active)

    def fluid(self, document: Document) -> Fluid:
        if self.fields.fluid_type.lower() == "steam":
            raise InputError(f"{document.path}: {self.name} carries steam.")
        is_mixture = self.fields.fluid_type.lower() == "userdefinedfluidtype"
        return fluid_named(document, self.fields.fluid_name) if is_mixture else Fluid()

    def schemes(self, document: Document) -> list[Scheme]:
        listed = document.find(f"{self.family}EquipmentOperationSchemes", self.fields.schemes)[1:]
        return [
            Scheme(kind.lower().partition(":")[2], document.find(kind, name), schedule)
            for kind, name, schedule in zip(listed[::3], listed[1::3], listed[2::3], strict=False)
        ]

    def schemes_of(self, document: Document, member: Member) -> list[Scheme]:
        """Those that name a component, themselves or in an equipment list."""
        lists = [
            fields[0]
            for kind in EQUIPMENT_LISTS
            for fields in document.fields(kind)
            if mentions(fields, member.kind, member.name)
        ]
        return [
            scheme
            for scheme in self.schemes(document)
            if mentions(scheme.fields, member.kind, member.name)
            or any(mentions(scheme.fields, each) for each in lists)
        ]


@dataclass(frozen=True)
class Place:
    """Where a component sits."""

    member: Member
    branch: Branch
    loop: Loop
    is_on_supply: bool

    @property
    def beside(self) -> list[Branch]:
        """The branches that are parallel to its own."""
        parallel = (self.loop.supply if self.is_on_supply else self.loop.demand)[1:-1]
        return [each for each in parallel if each != self.branch] if self.branch in parallel else []

    @property
    def is_in_line_with_pump(self) -> bool:
        """Whether it shares the branch that all of its side's flow takes with a pump."""
        side = self.loop.supply if self.is_on_supply else self.loop.demand
        return self.branch == side[0] and any(each.is_pump for each in self.branch.members)

    @property
    def has_bypass(self) -> bool:
        """Whether the flow goes round it when it asks for none."""
        return self.branch.active == [self.member] and any(not each.active for each in self.beside)


def number(field: object) -> float | None:
    """A field's value, unless it is blank, autosized or zero."""
    try:
        return float(str(field)) or None
    except ValueError:
        return None


def read_loops(document: Document) -> list[Loop]:
    branches = {fields[0].lower(): fields for fields in document.fields("Branch") if fields}

    def side(name: str) -> list[Branch]:
        listed = (branches.get(each.lower()) for each in document.find("BranchList", name)[1:])
        return [
            Branch(
                fields[0], [Member(*fields[at : at + 4]) for at in range(2, len(fields) - 3, 4) if fields[at]]
            )
            for fields in listed
            if fields
        ]

    loops = []
    for kind in LOOPS:
        for given in document.fields(kind):
            fields = _Fields(*[*given, *[""] * len(_Fields._fields)][: len(_Fields._fields)])
            has_deadband = mentions(given, "DualSetpointDeadband")
            loops.append(
                Loop(kind, fields, has_deadband, side(fields.supply_branches), side(fields.demand_branches))
            )
    return loops


def place_of(document: Document, name: str, inlet: str) -> Place:
    """Of the component with that name and inlet node."""
    for loop in read_loops(document):
        for is_on_supply, side in ((True, loop.supply), (False, loop.demand)):
            for branch in side:
                for member in branch.members:
                    if (member.name.lower(), member.inlet.lower()) == (name.lower(), inlet.lower()):
                        return Place(member, branch, loop, is_on_supply)
    raise InputError(f"{document.path}: {name} is not on a branch of any PlantLoop or CondenserLoop.")

"""All of a building's objects at once, by field name, with the references between them.

`Document` suits a few edits. A retrofit looks at every object and removes hundreds, so it works on this
light copy, which the document then takes on.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gshp_fmi.energyplus.dictionary import definitions
from gshp_fmi.errors import InputError


class Field(NamedTuple):
    """`name` is the dictionary's in lower case, with underscores. `lists` are those that it takes a name from."""

    name: str
    lists: frozenset[str]
    is_node: bool


class Kind(NamedTuple):
    """A type of object. `lists` are those that its name is in, and its last `repeated` fields can recur."""

    name: str
    group: str
    lists: frozenset[str]
    fields: tuple[Field, ...]
    repeated: int

    def field(self, place: int) -> Field:
        """What the field at any place is."""
        beyond = place - len(self.fields)
        if beyond < 0:
            return self.fields[place]
        return self.fields[beyond % self.repeated - self.repeated] if self.repeated else _UNKNOWN


_UNKNOWN = Field("", frozenset(), False)


@dataclass(eq=False)
class Item:
    """One object. `spelled` is its type as the file has it."""

    kind: Kind
    spelled: str
    values: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.values[0] if self.values else ""

    def is_a(self, *starts: str) -> bool:
        """Whether its type starts with one of these."""
        return self.kind.name.startswith(starts)

    def has(self, name: str) -> bool:
        """Whether its type has such a field in this version."""
        return any(each.name == name for each in self.kind.fields)

    def __getitem__(self, name: str) -> str:
        place = self._place(name)
        return self.values[place] if place < len(self.values) else ""

    def __setitem__(self, name: str, value: object) -> None:
        place = self._place(name)
        self.values += [""] * (place + 1 - len(self.values))
        self.values[place] = _text(value)

    def __str__(self) -> str:
        return f"{self.kind.name} {self.name}"

    def filled(self) -> Iterator[tuple[Field, str]]:
        """The fields that have a value."""
        return ((self.kind.field(place), value) for place, value in enumerate(self.values) if value)

    def nodes(self) -> set[str]:
        """The nodes and lists of nodes that it names, in lower case."""
        return {value.lower() for each, value in self.filled() if each.is_node}

    def _place(self, name: str) -> int:
        for place, each in enumerate(self.kind.fields):
            if each.name == name:
                return place
        raise InputError(f"{self.kind.name} has no field {name!r} in this version of EnergyPlus.")


class Objects:
    """Read from the text of an IDF, with the engine's `dictionary`."""

    def __init__(self, text: str, dictionary: Path) -> None:
        self._dictionary = dictionary
        self._kinds: dict[str, dict[Item, None]] = {}
        self._names: dict[str, dict[Item, None]] = {}
        for each in re.sub(r"!.*", "", text).split(";")[:-1]:
            spelled, *values = (value.strip() for value in each.split(","))
            self._enter(Item(_kind(dictionary, spelled.lower()), spelled, values))

    def __iter__(self) -> Iterator[Item]:
        return iter([item for items in self._kinds.values() for item in items])

    def __contains__(self, item: Item) -> bool:
        return item in self._kinds.get(item.kind.name, ())

    def of(self, *kinds: str) -> list[Item]:
        """Every object of these types."""
        return [item for kind in kinds for item in self._kinds.get(kind, ())]

    def starting(self, *starts: str) -> list[Item]:
        """Every object whose type starts with one of these."""
        return self.of(*(kind for kind in self._kinds if kind.startswith(starts)))

    def named(self, name: str, *kinds: str) -> list[Item]:
        """The objects of that name, of any type or of these."""
        return [
            item
            for item in self._names.get(name.lower(), ())
            if name and (not kinds or item.kind.name in kinds)
        ]

    def members(self, name: str, kind: str) -> list[str]:
        """The names in a list of that type, or else the name itself."""
        lists = self.named(name, kind)
        return list(filter(None, lists[0].values[1:] if lists else [name]))

    def parts(self, item: Item) -> list[Item]:
        """The objects that `item` refers to."""
        found: list[Item] = []
        for place, value in enumerate(item.values):
            if others := [each for each in self._names.get(value.lower(), ()) if value and each is not item]:
                before, lists = item.values[place - 1].lower() * (place > 0), item.kind.field(place).lists
                typed = [each for each in others if each.kind.name.lower() == before]
                found += typed or [each for each in others if each.kind.lists & lists]
        return found

    def within(self, roots: Iterable[Item], groups: Iterable[str]) -> list[Item]:
        """`roots`, and all that they lead to through objects of the dictionary's `groups`."""
        found, passable = list(roots), set(groups)
        seen = set(found)
        for item in found:
            for part in self.parts(item):
                if part not in seen and part.kind.group in passable:
                    seen.add(part)
                    found.append(part)
        return found

    def add(self, kind: str, /, *values: object, **named: object) -> Item:
        """A new object, with its first fields in order and any others by name."""
        item = Item(_kind(self._dictionary, kind.lower()), kind, [_text(value) for value in values])
        for name, value in named.items():
            item[name] = value
        self._enter(item)
        return item

    def only(self, kind: str) -> Item:
        """The object of a type that a file has once. It is added if need be."""
        return next(iter(self.of(kind)), None) or self.add(kind)

    def remove(self, items: Iterable[Item]) -> None:
        for item in list(items):
            self._kinds[item.kind.name].pop(item, None)
            self._names.get(item.name.lower(), {}).pop(item, None)

    def text(self) -> str:
        """An IDF with a line for each field, as ExpandObjects needs. Schedules' hours share theirs."""
        return "".join(
            (", " if item.is_a("Schedule:Day:Hourly") else ",\n  ").join([item.spelled, *item.values])
            + ";\n\n"
            for item in self
        )

    def _enter(self, item: Item) -> None:
        self._kinds.setdefault(item.kind.name, {})[item] = None
        if item.kind.fields and item.kind.fields[0].name == "name":
            self._names.setdefault(item.name.lower(), {})[item] = None


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


@cache
def _kind(dictionary: Path, name: str) -> Kind:
    if name not in definitions(dictionary):
        raise InputError(f"EnergyPlus has no object of the type {name!r}.")
    group, block = definitions(dictionary)[name]
    head, *texts = re.split(r"\\field +", block)
    fields = []
    for text in texts:
        title = re.sub(r"[^a-z0-9]+", "_", text.partition("\n")[0].lower()).strip("_")
        is_node = "\\type node" in text or bool(re.search(r"(^|_)node(list)?(_|$)", title))
        fields.append(Field(title, frozenset(re.findall(r"\\object-list +(\S+)", text)), is_node))
    repeated = re.search(r"\\extensible:(\d+)", head)
    lists = frozenset(re.findall(r"\\reference +(\S+)", texts[0] if texts else ""))
    return Kind(block.partition(",")[0], group, lists, tuple(fields), int(repeated[1]) if repeated else 0)

"""An IDF under edit. What is not touched keeps its text, comments included.

Objects are read and changed through eppy, by field name. eppy keeps its data dictionary on a class and
takes seconds to parse a whole one, so each object type gets a subclass that knows that type alone. A
caller's own use of eppy is then not disturbed either.
"""

import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from gshp_fmi.energyplus.dictionary import definitions
from gshp_fmi.errors import InputError


@dataclass
class _Entry:
    """The text from the end of one object to the end of the next, and that object's fields."""

    text: str
    fields: list[str]
    parsed: Any = None


class SavedAs(NamedTuple):
    """How a file's text became bytes."""

    encoding: str = "utf-8"
    line_end: str = "\n"


PLAIN = SavedAs()


class Document:
    """`dictionary` is the engine's Energy+.idd. `changes` lists what was added or altered, in words."""

    def __init__(self, text: str, path: Path, dictionary: Path, saved_as: SavedAs = PLAIN) -> None:
        self.path, self.dictionary, self.saved_as = path, dictionary, saved_as
        self.changes: list[str] = []
        self.sensors: dict[tuple[str, str], str] = {}
        """The names of the Erl sensors that were added, by their key and variable."""
        self._added: list[str] = []
        bare = re.sub(r"!.*", lambda comment: " " * len(comment[0]), text)
        self._entries: list[_Entry] = []
        start = 0
        while (end := bare.find(";", start)) >= 0:
            self._entries.append(
                _Entry(text[start : end + 1], [field.strip() for field in bare[start:end].split(",")])
            )
            start = end + 1
        self._by_type: dict[str, list[_Entry]] = {}
        for entry in self._entries:
            self._by_type.setdefault(entry.fields[0].lower(), []).append(entry)
        self._tail = text[start:]
        if bare[start:].strip():
            raise InputError(
                f"{path} is cut off: its last object, {bare[start:].strip()[:40]!r}, has no semicolon."
            )

    def copy(self) -> "Document":
        """One that is edited apart from this."""
        other = Document(
            "".join(entry.text for entry in self._entries) + self._tail,
            self.path,
            self.dictionary,
            self.saved_as,
        )
        other.changes, other._added = list(self.changes), list(self._added)
        return other

    def types(self) -> set[str]:
        """The object types that are present, in lower case."""
        return {kind for kind, entries in self._by_type.items() if entries}

    def fields(self, kind: str) -> list[list[str]]:
        """The fields of every object of a type, as the file has them."""
        return [entry.fields[1:] for entry in self._of(kind)]

    def find(self, kind: str, name: str) -> list[str]:
        """The fields of one object, or none."""
        return next(
            (fields for fields in self.fields(kind) if fields and fields[0].lower() == name.lower()), []
        )

    def has(self, kind: str, name: str) -> bool:
        """Whether there is such an object, among the file's own or the added ones."""
        starts = tuple(f"{kind},\n  {name}{end}".lower() for end in ",;")
        return bool(self.find(kind, name)) or any(text.lower().startswith(starts) for text in self._added)

    def objects(self, kind: str, name: str | None = None) -> list[Any]:
        """Every object of a type, or those with a name, as eppy's. Pass one to `commit` after changing it."""
        entries = [each for each in self._of(kind) if name is None or each.fields[1].lower() == name.lower()]
        for entry in entries:
            if entry.parsed is None:
                text = ",".join(entry.fields) + ";"
                entry.parsed = _eppy_class(self.dictionary, kind.lower())(io.StringIO(text)).idfobjects[kind][
                    0
                ]
        return [entry.parsed for entry in entries]

    def name_of(self, own: Any) -> str:
        """Of an object of `objects`, as the file spells it; eppy makes a number of what looks like one."""
        return next(entry for entry in self._of(own.key) if entry.parsed is own).fields[1]

    @staticmethod
    def numbers(own: Any, *fields: str) -> list[float]:
        """Of an object of `objects`. A blank field has the data dictionary's default."""
        return [
            float(own[name] if own[name] != "" else own.getfieldidd(name).get("default", [""])[0])
            for name in fields
        ]

    def replace(self, kind: str, name: str, fields: Iterable[object], note: str) -> None:
        """Give the object of that name other fields."""
        entry = next(each for each in self._of(kind) if [*each.fields, ""][1].lower() == name.lower())
        self._rewrite(entry, [entry.fields[0], *map(_field, fields)])
        entry.parsed = None
        self.changes.append(note)

    def commit(self, changed: Any, note: str) -> None:
        """Write a changed object of `objects` back."""
        entry = next(entry for entry in self._entries if entry.parsed is changed)
        # eppy turns what looks like a number into one. A field that has kept its value keeps its spelling.
        before = _eppy_class(self.dictionary, entry.fields[0].lower())(
            io.StringIO(",".join(entry.fields) + ";")
        )
        kept = dict(enumerate(before.idfobjects[entry.fields[0]][0].fieldvalues[: len(entry.fields)]))
        fields = [
            entry.fields[at] if at in kept and kept[at] == value else _field(value)
            for at, value in enumerate(changed.fieldvalues)
        ]
        self._rewrite(entry, fields)
        self.changes.append(note)

    def remove(self, unwanted: Any, note: str) -> None:
        """Turn an object of `objects` into a comment."""
        self._drop(next(entry for entry in self._entries if entry.parsed is unwanted))
        self.changes.append(note)

    def remove_types(self, *starts: str) -> None:
        """Turn the file's own objects of all types that start so into comments."""
        for kind in [kind for kind in self.types() if kind.startswith(starts)]:
            for entry in self._of(kind):
                self._drop(entry)

    def spread(self) -> str:
        """The file's own objects with a line for each field, which is all that ExpandObjects can read."""
        return "".join(",\n  ".join(entry.fields) + ";\n\n" for entry in self._entries)

    def become(self, other: "Document", note: str) -> None:
        """Take on the objects of `other`. Those that both have keep their text."""
        own, others = ({tuple(entry.fields) for entry in each._entries} for each in (self, other))
        for entry in self._entries:
            if tuple(entry.fields) not in others:
                self._drop(entry)
        for entry in other._entries:
            if tuple(entry.fields) not in own:
                self._entries.append(_Entry("\n\n" + _split_lead(entry.text)[1], entry.fields))
                self._by_type.setdefault(entry.fields[0].lower(), []).append(self._entries[-1])
        self.changes.append(note)

    def _drop(self, entry: _Entry) -> None:
        lead, body = _split_lead(entry.text)
        entry.text = lead + "\n! " + body.replace("\n", "\n! ") + "\n"
        self._by_type[entry.fields[0].lower()] = [
            each for each in self._of(entry.fields[0]) if each is not entry
        ]

    def retype(self, holders: Iterable[str], name: str, old: str, new: str) -> None:
        """In objects of the types `holders`, change the type field before each mention of an object."""
        for entry in (entry for kind in holders for entry in self._of(kind)):
            lower = [field.lower() for field in entry.fields]
            places = [at for at in range(2, len(lower)) if lower[at : at + 2] == [old.lower(), name.lower()]]
            if places:
                self._rewrite(
                    entry, [new if at in places else field for at, field in enumerate(entry.fields)]
                )
                entry.parsed = None
                self.changes.append(f"{entry.fields[0]} {entry.fields[1]} now names {new} {name}")

    def add(self, kind: str, *values: object, per_line: int = 8) -> None:
        """Append a new object."""
        fields = [_field(value) for value in values]
        lines = [", ".join(fields[start : start + per_line]) for start in range(0, len(fields), per_line)]
        self._added.append(f"{kind},\n  " + ",\n  ".join(lines) + ";\n")

    def insert(self, kind: str, *values: object, note: str) -> None:
        """Append a new object that can then be found and changed like the file's own."""
        fields = [kind, *map(_field, values)]
        self._entries.append(_Entry(f"\n\n{', '.join(fields)};", fields))
        self._by_type.setdefault(kind.lower(), []).append(self._entries[-1])
        self.changes.append(note)

    def text(self) -> str:
        """The edited file."""
        header = "".join(f"! {change}\n" for change in ["Edited by gshp-fmi:", *self.changes])
        kept = "".join(entry.text for entry in self._entries) + self._tail
        return f"{kept}\n\n{header}\n" + "\n".join(self._added)

    def encoded(self) -> bytes:
        """The edited file, saved as the original was, unless a field has letters that EnergyPlus needs as UTF-8."""
        text = self.text()
        encoding = self.saved_as.encoding if re.sub(r"!.*", "", text).isascii() else "utf-8"
        return text.replace("\n", self.saved_as.line_end).encode(encoding, "replace")

    def _of(self, kind: str) -> list[_Entry]:
        return self._by_type.get(kind.lower(), [])

    @staticmethod
    def _rewrite(entry: _Entry, fields: list[str]) -> None:
        entry.text, entry.fields = _split_lead(entry.text)[0] + ",\n    ".join(fields) + ";", fields


def mentions(fields: list[str], *words: str) -> bool:
    """Whether `words` follow one another in an object's fields after its name, in any letter case."""
    lower, wanted = [field.lower() for field in fields[1:]], [word.lower() for word in words]
    return any(lower[at : at + len(wanted)] == wanted for at in range(len(lower)))


def _split_lead(text: str) -> tuple[str, str]:
    """The comments and blank lines before an object, and the object."""
    lead = re.match(r"(?:\s+|!.*)*", text)
    return text[: lead.end() if lead else 0], text[lead.end() if lead else 0 :]


def _field(value: object) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    if re.search(r"[,;!\n\r]", text):
        raise InputError(
            f"{text!r} cannot be written in an IDF, whose fields hold no comma, semicolon or '!'."
        )
    return text


@cache
def _eppy_class(dictionary: Path, kind: str) -> Any:
    from eppy.modeleditor import IDF

    own: Any = type("IDF", (IDF,), {"iddname": None, "idd_info": None, "block": None})
    texts = "".join(definitions(dictionary)[each].text for each in ("version", kind))
    with dictionary.open(encoding="latin-1") as file:
        header = file.readline() + "\\group Simulation Parameters\n"
    own.setiddname(io.StringIO(header + re.sub(r"\n!.*", "", texts)))
    return own

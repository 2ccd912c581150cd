"""An engine's Energy+.idd, cut into the definition of each type of object."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

_START = re.compile(r"\n(?:\\group +(?P<group>.*)|(?P<kind>[A-Za-z][\w:\-]*),[ \t]*(?=\n)|\Z)")


class Definition(NamedTuple):
    group: str
    text: str


@cache
def definitions(dictionary: Path) -> dict[str, Definition]:
    """By the type in lower case."""
    text, group, found = dictionary.read_text("latin-1") + "\n", "", {}
    for start, end in pairwise(_START.finditer(text)):
        if start["group"]:
            group = start["group"].strip()
        elif start["kind"]:
            found[start["kind"].lower()] = Definition(group, text[start.start() + 1 : end.start() + 1])
    return found

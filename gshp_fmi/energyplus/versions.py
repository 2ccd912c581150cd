"""Brings an IDF and an engine together.

In order: an engine of the file's own version; the file converted by the user's Transition programs; an engine of
another version that reads every field of the file as it was meant.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.engine import (
    OLDEST,
    VARIABLE,
    Engine,
    Release,
    installed_engines,
    named_engine,
    started,
    usable_engines,
)
from gshp_fmi.energyplus.schemas import Kind, kinds_of
from gshp_fmi.energyplus.sources import LARGEST, Source
from gshp_fmi.errors import InputError
from gshp_fmi.io.text import read_text

_UPDATER = Path("PreProcess", "IDFVersionUpdater")
_TRANSITION = re.compile(r"Transition-V(\d+)-(\d+)-\d+-to-V(\d+)-(\d+)-\d+(?:\.exe)?")
_MOST_NAMED = 8


@dataclass(frozen=True)
class _Transition:
    program: Path
    target: Release


def matched(source: Source, chosen: Path | None, notes: list[str]) -> tuple[Source, Engine]:
    """The building as the engine can read it, and that engine: the `chosen` one or the best that is installed."""
    named = named_engine(chosen)
    engines = [named] if named else usable_engines()
    release = source.release()
    own = next((each for each in engines if each.release == release), None)
    if own or release is None:
        engine = named or own or started(engines[0])  # starting one only to ask it takes a fifth of a second
        if release is None:
            notes.append(f"{source.path.name} has no Version object. It is taken to be for {engine.release}.")
        return source, engine
    if not source.is_json:
        known = _transitions([*engines, *installed_engines()])
        for engine in sorted(engines, key=lambda each: each.release):
            if chain := _chain(known, release, engine.release):
                notes.append(
                    f"{source.path.name} is for EnergyPlus {release}. A copy was converted to {engine.release} by "
                    f"the Transition programs in {chain[-1].program.parent}."
                )
                return _converted(source, chain), named or started(engine)
    engine = named or started(engines[0])
    if engine.release != release:  # which an engine that states no version may only now have shown
        _check_fields(source, release, engine)
        notes.append(
            f"{source.path.name} is for EnergyPlus {release}, and runs in the {_age(engine.release, release)} "
            f"{engine.release}, which has the same fields wherever the file fills one. Its results can differ "
            f"from those of {release}; for these, install that version."
        )
    return source, engine


def _age(release: Release, other: Release) -> str:
    return "newer" if release > other else "older"


def _transitions(engines: list[Engine]) -> dict[Release, _Transition]:
    """By the release that each converts from."""
    found: dict[Release, _Transition] = {}
    for engine in engines:
        for program in sorted((engine.program.parent / _UPDATER).glob("Transition-V*")):
            if name := _TRANSITION.fullmatch(program.name):
                old, new = Release(int(name[1]), int(name[2])), Release(int(name[3]), int(name[4]))
                if new > old:
                    found.setdefault(old, _Transition(program, new))
    return found


def _chain(known: dict[Release, _Transition], start: Release, end: Release) -> list[_Transition]:
    chain = []
    while start < end and start in known:
        chain.append(known[start])
        start = known[start].target
    return chain if start == end else []


def _converted(source: Source, chain: list[_Transition]) -> Source:
    """A Transition program reads two dictionaries and a table from its working folder, and writes there too."""
    with tempfile.TemporaryDirectory(prefix="gshp-fmi-") as name:
        folder = Path(name)
        (path := folder / "in.idf").write_text(source.text, encoding="utf-8")
        for step in chain:
            for version in re.findall(r"V(\d+-\d+-\d+)", step.program.name):
                for needed in step.program.parent.glob(f"*{version}*"):
                    if needed.suffix.lower() in (".idd", ".csv"):
                        shutil.copyfile(needed, folder / needed.name)
            try:
                done = subprocess.run(
                    [step.program, path], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True
                )
            except OSError as error:
                raise InputError(f"{step.program} cannot be started: {error}") from None
            if (new := path.with_suffix(".idfnew")).is_file():
                new.replace(path)
            converted = replace(source, text=read_text(path, limit=LARGEST))
            if done.returncode or converted.release() != step.target:
                log = path.with_suffix(".VCpErr")
                said = (log.read_bytes() if log.is_file() else done.stdout + done.stderr).decode(
                    "utf-8", "replace"
                )
                raise InputError(
                    f"{source.path}: {step.program.name} did not convert it. {said.strip()[-600:]}"
                )
        return converted


def _check_fields(source: Source, release: Release, engine: Engine) -> None:
    theirs, ours = kinds_of(release), kinds_of(engine.release)
    if theirs is None or ours is None:
        changes = [f"the fields of {release if theirs is None else engine.release} are not known here"]
    else:
        changes = list(filter(None, _changes(source, engine, theirs, ours)))
    if not changes:
        return
    remedy = f"Install EnergyPlus {release}, and name it with --energyplus or {VARIABLE} if it is not found"
    if release < engine.release:
        convert = f"convert the file with the IDFVersionUpdater of a full installation of {engine.release}"
        remedy = f"{remedy}; or {convert}" if release >= OLDEST else convert.replace("c", "C", 1)
    more = [f"and {len(changes) - _MOST_NAMED} more types"] if len(changes) > _MOST_NAMED else []
    raise InputError(
        f"{source.path} is for EnergyPlus {release}, and the engine, the {_age(engine.release, release)} "
        f"{engine.release}, would misread it: {'; '.join(changes[:_MOST_NAMED] + more)}. {remedy}."
    )


def _changes(
    source: Source, engine: Engine, theirs: dict[str, Kind], ours: dict[str, Kind]
) -> Iterator[str | None]:
    """For each type in the file: what the engine would misread, if anything."""
    objects: dict[str, Any]
    if source.is_json:
        objects = {kind.lower(): each for kind, each in source.parsed().items()}
    else:
        document = Document(source.text, source.path, engine.dictionary)
        objects = {kind: document.fields(kind) for kind in document.types()}
    compare = _lost if source.is_json else _change
    for kind in sorted(objects.keys() & theirs.keys()):
        old = theirs[kind]
        yield compare(old, ours[kind], objects[kind]) if kind in ours else f"{old.name} does not exist there"


def _lost(old: Kind, new: Kind, objects: object) -> str | None:
    """A field of an epJSON file that the engine would pass over in silence. It checks the choices itself."""
    kept, filled = {each.key for each in (*new.fixed, *new.repeated)}, set(_keys(objects))
    lost = (each for each in (*old.fixed, *old.repeated) if each.key in filled - kept)
    return next((f"{old.name} has no field {each.name!r}" for each in lost), None)


def _keys(value: object) -> Iterator[str]:
    """Of all that has a value, at any depth."""
    if isinstance(value, dict):
        yield from (key for key, each in value.items() if each != "")
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _keys(each)


def _change(old: Kind, new: Kind, objects: list[list[str]]) -> str | None:
    """The first field that an object fills, and that has another meaning or lacks that choice."""
    for fields in objects:
        for place, value in enumerate(fields):
            meant, read = old.field(place), new.field(place)
            if not value or meant is None:
                continue
            if read is None or read.key.strip("_") != meant.key.strip("_"):
                return f"{old.name} has {repr(read.name) if read else 'no field'} in place of {meant.name!r}"
            offered = [value.lower() in map(str.lower, each.choices) for each in (meant, read)]
            if offered == [True, False] and read.choices:
                return f"{old.name} has no {value!r} for {meant.name!r}"
    return None

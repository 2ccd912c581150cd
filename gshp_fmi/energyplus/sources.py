"""The text of a case's building: a user's IDF or epJSON, a template, or an eppy IDF."""

import ast
import json
import operator
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.energyplus_table import EnergyPlusSettings
from gshp_fmi.energyplus.document import PLAIN, Document, SavedAs
from gshp_fmi.energyplus.engine import OLDEST, Engine, Release, installed_engines
from gshp_fmi.energyplus.process import severe_errors
from gshp_fmi.energyplus.schemas import written_dictionary
from gshp_fmi.errors import InputError, suggestion
from gshp_fmi.io.text import decode, read_bytes, read_text
from gshp_fmi.shipped import shipped

LARGEST = 128_000_000
"""Bytes."""

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}


@dataclass(frozen=True)
class Source:
    """A building's text, with its parameters filled in, and how its file was saved."""

    text: str
    path: Path
    saved_as: SavedAs = PLAIN

    @property
    def is_json(self) -> bool:
        return self.text.lstrip().startswith("{")

    def parsed(self) -> dict[str, Any]:
        """The objects of an epJSON file, by type and name."""
        try:
            return dict(json.loads(self.text))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{self.path} cannot be read as epJSON: {error}") from None

    def release(self) -> Release | None:
        """From its Version object."""
        if self.is_json:
            found = re.search(r'"version_identifier"\s*:\s*"([^"]*)"', self.text)
        else:
            found = re.search(r"(?:\A|;)\s*version\s*,([^,;]*)", re.sub(r"!.*", "", self.text), re.IGNORECASE)
        return Release.of(found[1]) if found else None


def read_building(case: CaseFile, settings: EnergyPlusSettings) -> Source:
    """The building that [energyplus] names."""
    if case.building is not None:
        name = case.building.idfname
        path = Path(name).absolute() if isinstance(name, str | Path) else case.path.with_name("building.idf")
        case.files.append(path)
        return Source(case.building.idfstr(), path)
    if settings.idf:
        return read_file(case.file(settings.idf), settings.parameters)
    templates = {path.stem: path for path in sorted(shipped("idf_templates").glob("*.idf"))}
    if settings.template not in templates:
        problem = (
            f"template = {settings.template!r} is not known"
            if settings.template
            else "idf or template is missing"
        )
        raise InputError(f"energyplus.{problem}. {suggestion(settings.template or '', templates)}")
    return read_file(templates[settings.template], settings.parameters)


def read_file(path: Path, parameters: Mapping[str, float]) -> Source:
    """An IDF or an epJSON file. EnergyPlus reads no byte-order mark and no wide encoding, so those are not kept."""
    content = read_bytes(path, LARGEST)
    text, code_page = decode(content, path)
    is_windows = 2 * content.replace(b"\0", b"").count(b"\r\n") > content.count(b"\n")
    return Source(
        filled(text, parameters, path), path, SavedAs(code_page or "utf-8", "\r\n" if is_windows else "\n")
    )


def open_building(case: CaseFile, settings: EnergyPlusSettings, engine: Engine) -> Document:
    """`read_building`, `opened` for an engine of its version."""
    return opened(read_building(case, settings), engine)


def as_written(source: Source) -> Document:
    """For looking only: no program is run, so HVACTemplate objects stay as they are."""
    text, release = source.text, source.release()
    if source.is_json:
        import idfkit

        try:
            text = idfkit.write_idf(idfkit.load_epjson(str(source.path)))
        except (idfkit.IdfKitError, ValueError) as error:
            raise InputError(f"{source.path} cannot be read as epJSON: {error}") from None
    engine = next((each for each in installed_engines() if release in (None, each.release)), None)
    return Document(text, source.path, engine.dictionary if engine else written_dictionary(release or OLDEST))


def opened(source: Source, engine: Engine) -> Document:
    """HVACTemplate objects become the loops and zone equipment that they stand for, which can then be coupled."""
    path = source.path
    document = Document(
        _from_epjson(source, engine) if source.is_json else source.text,
        path,
        engine.dictionary,
        source.saved_as,
    )
    families = {kind.partition(":")[0] for kind in document.types()}
    if "hvactemplate" not in families or "groundheattransfer" in families:
        return document
    with tempfile.TemporaryDirectory(prefix="gshp-fmi-") as name:
        folder, program = Path(name), engine.tool("ExpandObjects")
        (folder / "in.idf").write_text(document.spread(), encoding="utf-8")
        shutil.copyfile(engine.dictionary, folder / engine.dictionary.name)
        try:
            subprocess.run([program], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=True)
            expanded = Document(read_text(folder / "expanded.idf", limit=LARGEST), path, engine.dictionary)
        except (OSError, subprocess.CalledProcessError) as error:
            raise InputError(
                f"{path}: ExpandObjects cannot expand its HVACTemplate objects: {error}"
            ) from None
    for _, severity, *message in expanded.fields("Output:PreprocessorMessage"):
        if severity.lower() in ("severe", "fatal"):
            raise InputError(f"{path}: ExpandObjects says: {' '.join(message)}")
    document.become(expanded, "the HVACTemplate objects are expanded")
    return document


def filled(text: str, given: Mapping[str, float], path: Path) -> str:
    """Replace each {{formula}}. A line `! parameter name = formula` declares a name and its default."""
    declared = dict(re.findall(r"^! *parameter +(\w+) *= *([^!#\n]+)", text, re.MULTILINE))
    for name in given.keys() - declared.keys():
        raise InputError(
            f"energyplus.parameters: {path.name} has no parameter {name!r}. {suggestion(name, declared)}"
        )
    if not declared or "{{" not in text:
        return text
    values: dict[str, float] = {}

    def value_of(formula: str) -> float:
        try:
            return float(_evaluate(ast.parse(formula.strip(), mode="eval").body, values))
        except (SyntaxError, KeyError, TypeError, ValueError, ArithmeticError, RecursionError):
            raise InputError(
                f"{path}: {formula.strip()!r} is not arithmetic on its parameters, or has no value."
            ) from None

    for name, default in declared.items():
        values[name] = given[name] if name in given else value_of(default)
    # The first alternative passes over comments.
    return re.sub(
        r"!.*|\{\{(.*?)\}\}", lambda found: f"{value_of(found[1]):.10g}" if found[1] else found[0], text
    )


def _evaluate(node: ast.expr, values: Mapping[str, float]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name):
            return values[name]
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)](_evaluate(operand, values))
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](_evaluate(left, values), _evaluate(right, values))
        case ast.Call(func=ast.Name(id="min" | "max" as name), args=arguments):
            return (min if name == "min" else max)(_evaluate(each, values) for each in arguments)
    raise ValueError(node)


def _from_epjson(source: Source, engine: Engine) -> str:
    with tempfile.TemporaryDirectory(prefix="gshp-fmi-") as name:
        folder = Path(name)
        # The engine converts only a file of its own version. `versions.matched` has seen that it can read this one.
        version = {"Version": {"Version 1": {"version_identifier": str(engine.release)}}}
        (folder / "building.epJSON").write_text(
            json.dumps(source.parsed() | version, ensure_ascii=False), "utf-8"
        )
        command = [*engine.command, "--convert-only", "building.epJSON"]
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode or not (folder / "building.idf").is_file():
            said = "\n".join(severe_errors(folder)[:3]) or done.stderr.decode("utf-8", "replace")[-500:]
            raise InputError(f"{source.path} is not epJSON that EnergyPlus {engine.version} reads:\n{said}")
        return read_text(folder / "building.idf", limit=LARGEST)

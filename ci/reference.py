"""Writes the tables of parameters and ports under docs/, and the JSON Schema. With --check it only compares."""

import json
import re
import sys
import tempfile
import types
import typing
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

import gshp_fmi
from gshp_fmi.case.logs import Settings
from gshp_fmi.case.schema import CaseTables
from gshp_fmi.parameters import Parameters, table_class, unit_of
from gshp_fmi.studies.calibration.settings import CalibrateSettings
from gshp_fmi.studies.economics import Economics
from gshp_fmi.studies.optimisation import OptimiseSettings
from gshp_fmi.studies.screening.settings import ScreenSettings
from gshp_fmi.studies.sweeps.design import SweepSettings
from gshp_fmi.systems.model_types import MODEL_TYPES, built_in
from validation.pages import ROOT, table

MARK = "<!-- The rest of this page is written by `python -m ci.reference`. -->"
STUDIES: dict[str, type[Parameters]] = {
    "inputs": Settings,
    "calibrate": CalibrateSettings,
    "optimise": OptimiseSettings,
    "screen": ScreenSettings,
    "sweep": SweepSettings,
    "economics": Economics,
}
"""The tables of a case that the code which reads them checks."""


def _allowed(field: FieldInfo) -> str:
    def choices(annotation: Any) -> list[Any]:
        if typing.get_origin(annotation) is typing.Literal:
            return list(typing.get_args(annotation))
        return [each for inner in typing.get_args(annotation) for each in choices(inner)]

    signs = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
    bounds = [
        f"{sign} {getattr(each, name):g}"
        for each in field.metadata
        for name, sign in signs.items()
        if hasattr(each, name)
    ]
    return ", ".join([f"`{each}`" for each in choices(field.annotation)] + bounds)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if value is None or isinstance(value, Parameters) or value in ((), {}):
        return ""
    return f"{value:g}" if isinstance(value, float) else f"`{json.dumps(value, default=str)}`"


def _rows(cls: type[Parameters], prefix: str, seen: dict[type, str]) -> Iterator[list[str]]:
    for name, field in cls.model_fields.items():
        inner, text = table_class(field.annotation), (field.description or "").replace("|", "\\|")
        text = text[:1].upper() + text[1:]
        if inner in seen:
            text += f"; keys as for `{seen[inner]}`"
        elif inner and inner.file_columns:
            text += f"; `file` may name a table of {', '.join(inner.file_columns)}"
        unit = "" if unit_of(field) == "1" else unit_of(field)
        yield [f"`{prefix}{name}`", unit, _default(field), _allowed(field), text]
        if inner and inner not in seen:
            seen[inner] = prefix + name
            is_single = typing.get_origin(field.annotation) in (None, typing.Union, types.UnionType)
            yield from _rows(inner, f"{prefix}{name}{'' if is_single else '.*'}.", seen)


def parameter_table(cls: type[Parameters]) -> str:
    return table(["Key", "Unit", "Default", "Allowed", "Meaning"], _rows(cls, "", {}))


def model_tables(kind: str, page: str) -> str:
    """The ports are those of the page's own example, which is thereby tested."""
    text = f"## Parameters\n\n{parameter_table(built_in(kind).parameters_class)}\n"
    if kind == "fmu":
        return text
    example = re.search(r"```toml\n(\[model\].*?)```", page, re.DOTALL)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(example[1], encoding="utf-8")
        with closing(gshp_fmi.load_case(Path(folder, "case.toml")).build()) as model:
            ports = [(port, "optional input" if port.optional else "input") for port in model.inputs]
            ports += [(port, "output") for port in model.outputs]
    rows = [[f"`{port.name}`", role, port.unit, port.description] for port, role in ports]
    return (
        f"{text}\n## Ports\n\nFor the example above.\n\n{table(['Port', 'Role', 'Unit', 'Meaning'], rows)}\n"
    )


def case_tables() -> dict[str, type[Parameters]]:
    own = {name: table_class(field.annotation) for name, field in CaseTables.model_fields.items()}
    return {name: cls for name in own if (cls := own[name] or STUDIES.get(name))}


def json_schema() -> dict[str, Any]:
    """For editors. It checks keys and types; a short form or a file in place of a table is let through."""

    def of(cls: type[Parameters]) -> dict[str, Any]:
        properties = {name: of_field(field) for name, field in cls.model_fields.items()}
        closed = not cls.file_columns and cls is not Settings
        return {"properties": properties, "additionalProperties": not closed}

    def of_field(field: FieldInfo) -> dict[str, Any]:
        unit = "" if unit_of(field) in ("", "1") else f" ({unit_of(field)})"
        return {"description": f"{field.description}{unit}"} | of_type(field.annotation, unit_of(field))

    def of_type(annotation: Any, unit: str) -> dict[str, Any]:
        origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
        if origin in (typing.Union, types.UnionType):
            options = [each for each in arguments if each is not type(None)]
            return of_type(options[0], unit) if len(options) == 1 else {}
        if origin is typing.Literal:
            return {"examples": list(arguments)}
        if origin in (tuple, dict):
            return {
                "items" if origin is tuple else "additionalProperties": of_type(
                    arguments[-(origin is dict)], unit
                )
            }
        if origin is None and table_class(annotation):
            return of(annotation)
        names = {float: "number", int: "integer", bool: "boolean"}
        return {"type": names[annotation]} if annotation in names and unit != "s" else {}

    models = []
    for kind in MODEL_TYPES:
        model = of(built_in(kind).parameters_class)
        model["properties"]["type"] = {}
        models.append({"if": {"properties": {"type": {"const": kind}}}, "then": model})
    schema = of(CaseTables)
    schema["properties"] |= {name: of(cls) for name, cls in case_tables().items()}
    kinds = {"type": {"type": "string", "examples": list(MODEL_TYPES)}}
    schema["properties"]["model"] = {"required": ["type"], "properties": kinds, "allOf": models}
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A gshp-fmi case"} | schema


def pages() -> Iterator[tuple[Path, str]]:
    def written_part(path: Path) -> str:
        return path.read_text("utf-8").partition(MARK)[0].rstrip() + f"\n\n{MARK}\n\n"

    for kind in MODEL_TYPES:
        path = ROOT / "docs" / "models" / f"{kind}.md"
        yield path, written_part(path) + model_tables(kind, written_part(path))
    path = ROOT / "docs" / "case-files.md"
    sections = [f"## `[{name}]`\n\n{parameter_table(cls)}\n" for name, cls in case_tables().items()]
    yield path, written_part(path) + "\n".join(sections)
    yield ROOT / "docs" / "case.schema.json", json.dumps(json_schema(), separators=(",", ":")) + "\n"


if __name__ == "__main__":
    stale = [(path, text) for path, text in pages() if not path.exists() or path.read_text("utf-8") != text]
    if stale and "--check" in sys.argv:
        sys.exit(f"Out of date: {', '.join(path.name for path, _ in stale)}. Run: python -m ci.reference")
    for path, text in stale:
        path.write_text(text, "utf-8")

"""modelDescription.xml and the documentation page, generated from a component's ports and parameters."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree import ElementTree

from gshp_fmi.fmi.compiler import IDENTIFIER
from gshp_fmi.version import __version__

_BASE = ("kg", "m", "s", "K")
_SYMBOLS = {
    "1": (0, 0, 0, 0),
    "kg": (1, 0, 0, 0),
    "m": (0, 1, 0, 0),
    "s": (0, 0, 1, 0),
    "K": (0, 0, 0, 1),
    "W": (1, 2, -3, 0),
    "J": (1, 2, -2, 0),
    "Pa": (1, -1, -2, 0),
}
_LOG_CATEGORIES = {
    "logStatusError": "Errors, which are always logged",
    "logStatusWarning": "Warnings from the model, such as a fluid near freezing",
    "logAll": "Every call",
}


@dataclass(frozen=True)
class Variable:
    """An FMI variable. Its value reference is its place in the list, from 1."""

    name: str
    causality: Literal["input", "output", "parameter"]
    unit: str
    description: str
    start: float
    is_integer: bool = False
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Description:
    """What the XML and the page say."""

    name: str
    summary: str
    guid: str
    variables: Sequence[Variable]
    source_files: Sequence[str]
    """Empty for a unit that needs Python."""
    can_restore: bool
    fixed_step: float | None = None


def structured_name(key: str) -> str:
    """A dotted key as FMI writes it: layers.0.thickness is layers[1].thickness."""
    return re.sub(r"\.(\d+)(?=\.)", lambda index: f"[{int(index[1]) + 1}]", key)


def base_unit(unit: str) -> dict[str, str] | None:
    """The attributes of FMI's BaseUnit for a unit such as "W/(m.K)"; None if a symbol is not known."""
    if unit == "degC":
        return {"K": "1", "offset": "273.15"}
    exponents = [0] * len(_BASE)
    for sign, part in zip((1, -1), unit.split("/", 1), strict=False):
        for factor in part.strip("()").split("."):
            match = re.fullmatch(r"([A-Za-z]+|1)(\d*)", factor)
            if not match or match[1] not in _SYMBOLS:
                return None
            power = sign * int(match[2] or 1)
            exponents = [sum_ + power * own for sum_, own in zip(exponents, _SYMBOLS[match[1]], strict=True)]
    return {name: str(exponent) for name, exponent in zip(_BASE, exponents, strict=True) if exponent}


def _add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, _attributes(attributes))


def _attributes(values: dict[str, object]) -> dict[str, str]:
    """Control characters have no spelling in XML."""
    return {
        name: str(value).lower() if isinstance(value, bool) else re.sub(r"[\x00-\x1f]", " ", str(value))
        for name, value in values.items()
        if value is not None
    }


def _add_variables(root: ElementTree.Element, description: Description, version: int) -> None:
    parent = _add(root, "ModelVariables")
    for reference, variable in enumerate(description.variables, 1):
        kind: dict[str, str] = {"causality": variable.causality, "variability": "continuous"}
        if variable.causality == "parameter":
            kind = {"causality": "internal", "variability": "parameter"}
            if version == 2:
                kind = {"causality": "parameter", "variability": "fixed"}
        scalar = _add(
            parent,
            "ScalarVariable",
            name=variable.name,
            valueReference=reference,
            description=variable.description,
            **kind,
        )
        if variable.is_integer:
            _add(scalar, "Integer", start=int(variable.start), min=variable.least, max=variable.most)
        else:
            start = None if variable.causality == "output" else repr(float(variable.start))
            _add(
                scalar, "Real", unit=variable.unit or None, start=start, min=variable.least, max=variable.most
            )


def model_description(description: Description, version: int) -> bytes:
    """The XML for FMI `version` 1 or 2."""
    root = ElementTree.Element("fmiModelDescription")
    root.attrib = _attributes(
        {
            "fmiVersion": f"{version}.0",
            "modelName": description.name,
            "modelIdentifier": IDENTIFIER if version == 1 else None,
            "guid": description.guid,
            "description": description.summary,
            "generationTool": f"gshp-fmi {__version__}",
            "variableNamingConvention": "structured",
            "numberOfContinuousStates": 0 if version == 1 else None,
            "numberOfEventIndicators": 0,
        }
    )
    capabilities = {
        "canHandleVariableCommunicationStepSize": description.fixed_step is None,
        "canNotUseMemoryManagementFunctions": True,
    }
    if version == 1:
        _add_variables(root, description, version)
        _add(_add(_add(root, "Implementation"), "CoSimulation_StandAlone"), "Capabilities", **capabilities)
    else:
        _fill_version_2(root, description, capabilities)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True))


def _fill_version_2(
    root: ElementTree.Element, description: Description, capabilities: dict[str, bool]
) -> None:
    restores = dict.fromkeys(("canGetAndSetFMUstate", "canSerializeFMUstate"), description.can_restore)
    # PyFMI refuses a unit that says it needs an execution tool, so the need for Python goes unsaid.
    interface = _add(
        root, "CoSimulation", modelIdentifier=IDENTIFIER, needsExecutionTool=False, **capabilities, **restores
    )
    if description.source_files:
        files = _add(interface, "SourceFiles")
        for name in description.source_files:
            _add(files, "File", name=name)
    if units := sorted({variable.unit for variable in description.variables if variable.unit}):
        definitions = _add(root, "UnitDefinitions")
        for unit in units:
            element = _add(definitions, "Unit", name=unit)
            if (base := base_unit(unit)) is not None:
                _add(element, "BaseUnit", **base)
    categories = _add(root, "LogCategories")
    for name, meaning in _LOG_CATEGORIES.items():
        _add(categories, "Category", name=name, description=meaning)
    _add(root, "DefaultExperiment", startTime=0, stopTime=86400, stepSize=description.fixed_step or 600)
    _add_variables(root, description, 2)

    structure = _add(root, "ModelStructure")
    outputs = [
        index for index, variable in enumerate(description.variables, 1) if variable.causality == "output"
    ]
    # After initialisation an output changes only in a step, so the unit closes no algebraic loop in its host.
    for tag, dependencies in (("Outputs", ""), ("InitialUnknowns", None)) if outputs else ():
        parent = _add(structure, tag)
        for index in outputs:
            _add(parent, "Unknown", index=index, dependencies=dependencies)


def documentation(description: Description) -> bytes:
    """The page that a host shows for the unit."""
    needs = (
        "This unit needs no Python. Its C sources are in the folder sources."
        if description.source_files
        else f"This unit starts a Python process, which needs gshp-fmi {__version__} or later. It uses the "
        "interpreter in the environment variable GSHP_FMI_PYTHON; without it, the one that built the unit, "
        "then python3 or python on PATH."
    )
    rows = "\n".join(
        "<tr>" + "".join(f"<td>{html.escape(str(cell))}</td>" for cell in cells) + "</tr>"
        for each in description.variables
        for cells in [(each.name, each.causality, each.unit, f"{each.start:.6g}", each.description)]
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{html.escape(description.name)}</title>
<style>body {{font-family: sans-serif; margin: 2em}} td, th {{padding: .2em 1em .2em 0; text-align: left}}</style>
</head><body><h1>{html.escape(description.name)}</h1>
<p>{html.escape(description.summary)}</p>
<p>{needs}</p>
<p>Inputs are held over a step. Temperatures are those at its end; heat rates and powers are its means.
Parameters can be set until initialisation ends.</p>
<table><tr><th>Name</th><th>Role</th><th>Unit</th><th>Start</th><th>Description</th></tr>
{rows}
</table></body></html>
""".encode()

"""An FMU's XML files, for FMI 1.0, 2.0 and 3.0."""

from xml.etree.ElementTree import Element

from gshp_fmi.component import Side
from gshp_fmi.fmi.description import Description, Variable
from gshp_fmi.fmi.markup import add, add_units, document, element
from gshp_fmi.version import __version__

_LOG_CATEGORIES = {
    "logStatusError": "Errors, which are always logged",
    "logStatusWarning": "Warnings from the model, such as a fluid near freezing",
    "logAll": "Every call",
}


def xml_files(description: Description, version: int) -> dict[str, bytes]:
    """By their names in the archive."""
    roots = {"modelDescription.xml": _model_description(description, version)}
    if version > 1 and description.sides:
        roots["terminalsAndIcons/terminalsAndIcons.xml"] = _terminals(description)
    if version == 3 and description.source_files:
        roots["sources/buildDescription.xml"] = _build_description(description)
    return {name: document(root) for name, root in roots.items()}


def _model_description(description: Description, version: int) -> Element:
    root = element(
        "fmiModelDescription",
        fmiVersion=f"{version}.0",
        modelName=description.name,
        modelIdentifier=description.identifier if version == 1 else None,
        **{"instantiationToken" if version == 3 else "guid": description.guid},
        description=description.summary,
        generationTool=f"gshp-fmi {__version__}",
        variableNamingConvention="structured",
        numberOfContinuousStates=0 if version == 1 else None,
        numberOfEventIndicators=0 if version < 3 else None,
    )
    if version == 1:
        _add_variables(root, description, version)
        add(
            add(add(root, "Implementation"), "CoSimulation_StandAlone"),
            "Capabilities",
            canHandleVariableCommunicationStepSize=description.fixed_step is None,
            canNotUseMemoryManagementFunctions=True,
        )
        return root
    _add_interface(root, description, version)
    add_units(root, "UnitDefinitions", [*(each.unit for each in description.variables), "s" * (version == 3)])
    categories = add(root, "LogCategories")
    for name, meaning in _LOG_CATEGORIES.items():
        add(categories, "Category", name=name, description=meaning)
    add(
        root,
        "DefaultExperiment",
        startTime=0,
        stopTime=86400,
        tolerance=1e-5 if description.is_exchange else None,
        stepSize=description.fixed_step or 600,
    )
    _add_variables(root, description, version)
    _add_structure(root, description, version)
    return root


def _add_interface(root: Element, description: Description, version: int) -> None:
    state = "FMUstate" if version == 2 else "FMUState"
    abilities: dict[str, object] = dict.fromkeys(
        (f"canGetAndSet{state}", f"canSerialize{state}"), description.can_restore
    )
    if version == 2:
        abilities["canNotUseMemoryManagementFunctions"] = True
    if not description.is_exchange:
        abilities["canHandleVariableCommunicationStepSize"] = description.fixed_step is None
    elif version == 2:
        abilities["providesDirectionalDerivative"] = True
    else:
        abilities |= {"providesDirectionalDerivatives": True, "needsCompletedIntegratorStep": True}
    # PyFMI refuses a unit that says it needs an execution tool, so the need for Python goes unsaid.
    interface = add(
        root,
        "ModelExchange" if description.is_exchange else "CoSimulation",
        modelIdentifier=description.identifier,
        needsExecutionTool=False,
        **abilities,
    )
    if version == 2 and description.source_files:
        files = add(interface, "SourceFiles")
        for name in description.source_files:
            add(files, "File", name=name)


def _role(variable: Variable, version: int) -> dict[str, str]:
    if variable.causality == "local" and version == 1:
        return {"causality": "internal", "variability": "continuous"}
    if variable.causality != "parameter":
        is_state = variable.causality == "local" and not variable.is_computed
        initial = {"initial": "exact"} if is_state else {}
        return {"causality": variable.causality, "variability": "continuous", **initial}
    if version == 1:
        return {"causality": "internal", "variability": "parameter"}
    return {"causality": "parameter", "variability": "fixed"}


def _value(variable: Variable) -> dict[str, object]:
    bounds = {"min": variable.least, "max": variable.most}
    if variable.is_integer:
        return {"start": int(variable.start), **bounds}
    return {
        "unit": variable.unit or None,
        "start": None if variable.is_computed else repr(float(variable.start)),
        "nominal": variable.nominal,
        "derivative": variable.rate_of,
        **bounds,
    }


def _add_variables(root: Element, description: Description, version: int) -> None:
    parent = add(root, "ModelVariables")
    for reference, variable in enumerate(description.variables, 1):
        names = {"name": variable.name, "valueReference": reference, "description": variable.description}
        role, value = _role(variable, version), _value(variable)
        if version == 3:
            add(parent, "Int32" if variable.is_integer else "Float64", **names, **role, **value)
        else:
            scalar = add(parent, "ScalarVariable", **names, **role)
            add(scalar, "Integer" if variable.is_integer else "Real", **value)
    if version == 3:
        taken = any(variable.name == "time" for variable in description.variables)
        name = "simulation.time" if taken else "time"
        add(parent, "Float64", name=name, valueReference=0, causality="independent", unit="s")


def _add_structure(root: Element, description: Description, version: int) -> None:
    """In co-simulation an output changes only in a step, so the unit closes no algebraic loop in its host."""
    structure = add(root, "ModelStructure")
    computed = {place: each for place, each in enumerate(description.variables, 1) if each.is_computed}
    groups = {
        ("Outputs", "Output"): [place for place, each in computed.items() if not each.rate_of],
        ("Derivatives", "ContinuousStateDerivative"): [
            place for place, each in computed.items() if each.rate_of
        ],
        ("InitialUnknowns", "InitialUnknown"): list(computed),
    }
    for (list_tag, tag), places in groups.items():
        parent = add(structure, list_tag) if places and version == 2 else structure
        for place in places:
            knowns = None if tag == "InitialUnknown" else " ".join(map(str, computed[place].depends_on))
            if version == 2:
                add(parent, "Unknown", index=place, dependencies=knowns)
            else:
                add(parent, tag, valueReference=place, dependencies=knowns)


def _terminals(description: Description) -> Element:
    """One a side, whose members have the same names whatever the side's ports are called."""
    root = element("fmiTerminalsAndIcons", fmiVersion="3.0")
    terminals, usual = add(root, "Terminals"), Side()
    names = {variable.name for variable in description.variables}
    for side in description.sides:
        terminal = add(
            terminals,
            "Terminal",
            name=f"{side.name}_fluid" if side.name else "fluid",
            matchingRule="bus",
            terminalKind=f"_gshp_fmi_{side.medium}_side",
        )
        for role in ("inlet", "flow", "outlet", "heat"):
            if (name := getattr(side, role)) in names:
                member = getattr(usual, role)
                add(
                    terminal,
                    "TerminalMemberVariable",
                    variableName=name,
                    memberName=member,
                    variableKind="signal",
                )
    return root


def _build_description(description: Description) -> Element:
    root = element("fmiBuildDescription", fmiVersion="3.0")
    files = add(
        add(root, "BuildConfiguration", modelIdentifier=description.identifier),
        "SourceFileSet",
        language="C11",
    )
    for name in description.source_files:
        add(files, "SourceFile", name=name)
    return root

"""An FMI 2.0 unit as another tool would export it; foreign.c has its equation."""

import subprocess
import zipfile
from pathlib import Path

import fmpy

PORTS = {
    "inlet_temperature": "port_a.T",
    "mass_flow": "port_a.m_flow",
    "outlet_temperature": "port_b.T",
    "heat_rate": {"variable": "Q_flow", "reverse": True},
}
"""`model.ports` for it."""

_DESCRIPTION = """<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="Plant.Ground" guid="{{7d1c1a52-0000-4000-8000-5f0e1b2c3d4e}}"
    variableNamingConvention="structured">
  <CoSimulation modelIdentifier="Plant_Ground" canHandleVariableCommunicationStepSize="true"
      canGetAndSetFMUstate="{can_restore}" canSerializeFMUstate="{can_restore}"/>
  <UnitDefinitions><Unit name="K"/><Unit name="kg/s"/><Unit name="W"/></UnitDefinitions>
  <TypeDefinitions><SimpleType name="Temperature"><Real unit="K"/></SimpleType></TypeDefinitions>
  <ModelVariables>
    <ScalarVariable name="port_a.T" valueReference="0" causality="input">
      <Real declaredType="Temperature" start="283.15"/></ScalarVariable>
    <ScalarVariable name="port_a.m_flow" valueReference="1" causality="input">
      <Real unit="kg/s" start="0"/></ScalarVariable>
    <ScalarVariable name="port_b.T" valueReference="2" causality="output">
      <Real declaredType="Temperature"/></ScalarVariable>
    <ScalarVariable name="Q_flow" valueReference="3" causality="output"><Real unit="W"/></ScalarVariable>
    <ScalarVariable name="soil.T" valueReference="4"><Real unit="K"/></ScalarVariable>
{parameters}
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="3"/><Unknown index="4"/></Outputs>
    <InitialUnknowns><Unknown index="3"/><Unknown index="4"/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
"""
_PARAMETERS = [
    ("soil.T_far", 5, "Real", 283.15),
    ("UA", 6, "Real", 12000),
    ("soil.C", 7, "Real", 4e8),
    ("soil.G", 8, "Real", 3000),
    ("cp", 9, "Real", 4180),
    ("T_max", 10, "Real", 373.15),
    ("nCircuits", 0, "Integer", 1),
    ("insulated", 0, "Boolean", "false"),
]


def build_foreign(folder: Path, can_restore: bool, empty: bool = False) -> Path:
    """Compile the unit with gcc, as `folder`/foreign.fmu."""
    folder.mkdir(parents=True, exist_ok=True)
    library, path = folder / "Plant_Ground.so", folder / "foreign.fmu"
    flags = [f"-DCAN_RESTORE={int(can_restore)}", *["-DEMPTY"] * empty, "-O2", "-shared", "-fPIC"]
    headers, source = Path(fmpy.__file__).parent / "c-code", Path(__file__).with_suffix(".c")
    subprocess.run(["gcc", *flags, "-I", headers, source, "-lm", "-o", library], check=True)
    parameters = "\n".join(
        f'<ScalarVariable name="{name}" valueReference="{reference}" causality="parameter" variability="fixed">'
        f'<{kind} start="{start}"/></ScalarVariable>'
        for name, reference, kind, start in _PARAMETERS
    )
    with zipfile.ZipFile(path, "w") as archive:
        description = _DESCRIPTION.format(can_restore=str(can_restore).lower(), parameters=parameters)
        archive.writestr("modelDescription.xml", description)
        archive.write(library, f"binaries/linux64/{library.name}")
    library.unlink()
    return path

"""The [model] table that an IDF's own ground exchanger describes."""

from typing import Any

from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.loops import find_exchanger, fluid_of
from gshp_fmi.errors import InputError
from gshp_fmi.ground.vertical.parameters import FieldParameters
from gshp_fmi.ground.vertical.tabulated import Tabulated


def model_of_exchanger(document: Document, name: str | None, notes: list[str]) -> dict[str, Any]:
    """Adds to `notes` whatever the IDF does not say, or says and the model leaves out."""
    kind, exchanger, loop, _ = find_exchanger(document, name)
    translate, fluid = _TRANSLATIONS.get(kind.rpartition(":")[2]), fluid_of(document, loop)
    if translate is None or fluid is None:
        unknown = kind if fluid else f"the fluid of {loop.Name}"
        raise InputError(f"there is no [model] table, and none can be made from {unknown}. Write one.")
    try:
        model = translate(document, exchanger, notes)
    except (IndexError, TypeError, ValueError) as error:
        reason = (
            str(error) if isinstance(error, InputError) else "a number or an object that it needs is missing"
        )
        raise InputError(
            f"{document.path}: no model can be made from {exchanger.Name}: {reason}. Write a [model]."
        ) from None
    return model | {"fluid": fluid.model_dump(exclude_unset=True)}


def _undisturbed(document: Document, exchanger: Any) -> Any:
    kind = exchanger.Undisturbed_Ground_Temperature_Model_Type
    source = document.objects(kind, exchanger.Undisturbed_Ground_Temperature_Model_Name)[0]
    if (
        "Average_Soil_Surface_Temperature" not in source.fieldnames
        or source.Average_Soil_Surface_Temperature == ""
    ):
        raise InputError(f"its {kind} gives no average surface temperature")
    return source


def _borefield(document: Document, exchanger: Any, notes: list[str]) -> dict[str, Any]:
    model: dict[str, Any] = {"type": "borefield"}
    lengths = []
    if exchanger.GHEVerticalResponseFactors_Object_Name:
        _, section, count, ratio, *pairs = document.find(
            "GroundHeatExchanger:ResponseFactors", exchanger.GHEVerticalResponseFactors_Object_Name
        )
        values = [float(each) for each in pairs if each]
        model["g_function"] = {"boreholes": int(float(count)), "radius_ratio": float(ratio or 0.0005)}
        model["g_function"] |= {"log_time": values[::2], "g": values[1::2]}
    elif exchanger.GHEVerticalArray_Object_Name:
        _, section, nx, ny, spacing = document.find(
            "GroundHeatExchanger:Vertical:Array", exchanger.GHEVerticalArray_Object_Name
        )
        model["layout"] = {
            "shape": "rectangle",
            "nx": int(float(nx)),
            "ny": int(float(ny)),
            "spacing": float(spacing),
        }
    else:
        first = exchanger.fieldnames.index("GHEVerticalSingle_Object_Name_1")
        holes = [
            document.find("GroundHeatExchanger:Vertical:Single", str(each))
            for each in exchanger.fieldvalues[first:]
            if each
        ]
        section = holes[0][1]
        sections = [_section(document, hole[1]) for hole in holes]
        lengths = [each.pop("length") for each in sections]
        if any(each != sections[0] for each in sections):
            notes.append(
                f"The boreholes of {exchanger.Name} differ in more than length. All are taken to be as {holes[0][0]}."
            )
        model["layout"] = {
            "x": [float(hole[2]) for hole in holes],
            "y": [float(hole[3]) for hole in holes],
            "length": lengths,
        }
    model["borehole"] = _section(document, section) | ({"length": None} if lengths else {})
    model["ground"] = {
        "conductivity": float(exchanger.Ground_Thermal_Conductivity),
        "heat_capacity": float(exchanger.Ground_Thermal_Heat_Capacity),
        "temperature": float(_undisturbed(document, exchanger).Average_Soil_Surface_Temperature),
    }
    if "g_function" in model:
        field = FieldParameters.parse({key: model[key] for key in ("g_function", "borehole", "ground")})
        if evident := Tabulated(field).other_ratio():
            notes.append(
                f"The g-function of {exchanger.Name} suits a radius / length of {evident:g}, which is used. "
                f"The IDF says {model['g_function']['radius_ratio']:g}, so EnergyPlus's own exchanger will differ."
            )
            model["g_function"]["radius_ratio"] = evident
    return model


def _section(document: Document, name: str) -> dict[str, Any]:
    fields = document.find("GroundHeatExchanger:Vertical:Properties", name)[1:]
    top, length, diameter, grout, grout_capacity, pipe, pipe_capacity, outer, wall, legs = map(float, fields)
    return {
        "length": length,
        "buried_depth": top,
        "radius": diameter / 2,
        "shank_spacing": legs,
        "pipe": {
            "outer_radius": outer / 2,
            "inner_radius": outer / 2 - wall,
            "conductivity": pipe,
            "heat_capacity": pipe_capacity,
        },
        "grout": {"conductivity": grout, "heat_capacity": grout_capacity},
    }


def _numbers(source: Any, *fields: str) -> list[float]:
    """A blank field has the data dictionary's default."""
    return [
        float(source[name] if source[name] != "" else source.getfieldidd(name).get("default", [""])[0])
        for name in fields
    ]


def _horizontal(
    document: Document, exchanger: Any, outer: float, inner: float, notes: list[str]
) -> dict[str, Any]:
    """What a slinky and a trench share. `outer` and `inner` are the pipe's diameters."""
    source = _undisturbed(document, exchanger)
    if "Average_Amplitude_of_Surface_Temperature" not in source.fieldnames:
        raise InputError("its ground temperatures are not Kusuda and Achenbach's")
    wave = _numbers(
        source,
        "Average_Soil_Surface_Temperature",
        "Average_Amplitude_of_Surface_Temperature",
        "Phase_Shift_of_Minimum_Surface_Temperature",
    )
    materials = {}
    for name in ("Soil", "Pipe"):
        conductivity, density, specific_heat = _numbers(
            exchanger, f"{name}_Thermal_Conductivity", f"{name}_Density", f"{name}_Specific_Heat"
        )
        materials[name] = {"conductivity": conductivity, "heat_capacity": density * specific_heat}
    far, density, specific_heat = _numbers(
        source, "Soil_Thermal_Conductivity", "Soil_Density", "Soil_Specific_Heat"
    )
    ratio = (
        far
        / (density * specific_heat)
        * materials["Soil"]["heat_capacity"]
        / materials["Soil"]["conductivity"]
    )
    if abs(ratio - 1) > 0.05:
        notes.append(
            f"The soil of {source.Name} has {ratio:.2f} times the diffusivity of that of {exchanger.Name}. The model "
            "has only the exchanger's, so its undisturbed temperature at the pipes is not EnergyPlus's."
        )
    trenches, spacing = _numbers(exchanger, "Number_of_Trenches", "Horizontal_Spacing_Between_Pipes")
    return {
        "ground": materials["Soil"],
        "pipe": materials["Pipe"] | {"outer_radius": outer / 2, "inner_radius": inner / 2},
        "surface": dict(zip(("mean_temperature", "amplitude", "coldest_day"), wave, strict=True)),
        "trenches": int(trenches),
        "spacing": spacing,
    }


def _slinky(document: Document, exchanger: Any, notes: list[str]) -> dict[str, Any]:
    outer, wall, diameter, pitch, depth, length = _numbers(
        exchanger,
        "Pipe_Outer_Diameter",
        "Pipe_Thickness",
        "Coil_Diameter",
        "Coil_Pitch",
        "Trench_Depth",
        "Trench_Length",
    )
    upright = exchanger.Heat_Exchanger_Configuration.lower() == "vertical"
    coils = {"orientation": "upright" if upright else "flat", "diameter": diameter, "pitch": pitch}
    # An upright coil stands on the trench's floor.
    place = {"length": length, "depth": depth - upright * diameter / 2}
    notes.append(
        f"The soil of {exchanger.Name} is taken to be dry. For freezing, write a [model] with its water_content."
    )
    return (
        {"type": "slinky"} | coils | place | _horizontal(document, exchanger, outer, outer - 2 * wall, notes)
    )


def _trench(document: Document, exchanger: Any, notes: list[str]) -> dict[str, Any]:
    outer, inner, depth, length = _numbers(
        exchanger,
        "Pipe_Outer_Diameter",
        "Pipe_Inner_Diameter",
        "Burial_Depth",
        "Trench_Length_in_Pipe_Axial_Direction",
    )
    model = _horizontal(document, exchanger, outer, inner, notes)
    model["ground"]["water_content"] = _numbers(exchanger, "Soil_Moisture_Content_Percent")[0] / 100
    notes.append(
        f"The surface over {exchanger.Name} follows its undisturbed wave, where EnergyPlus's follows the weather. "
        'For that, write a [model] whose surface has kind = "weather".'
    )
    # EnergyPlus sends the whole flow through one trench after another.
    return {"type": "trench", "length": length, "depth": depth, "circuits": 1} | model


_TRANSLATIONS = {"System": _borefield, "Slinky": _slinky, "HorizontalTrench": _trench}

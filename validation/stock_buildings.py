"""EnergyPlus's and OpenStudio's own examples, coupled and as they come."""

import re
import tempfile
import textwrap
from pathlib import Path

import numpy as np

import gshp_fmi
from gshp_fmi.api import Case
from gshp_fmi.component import Array
from gshp_fmi.durations import YEAR
from gshp_fmi.energyplus.connections import find_loop, find_replaced
from gshp_fmi.energyplus.eso import Eso
from gshp_fmi.energyplus.loops import Loop, read_loops
from gshp_fmi.energyplus.sources import as_written, read_file
from gshp_fmi.studies.results import Results
from validation import data_folder
from validation.coupling import uncoupled
from validation.pages import table

NAMES = (
    *("glhe", "water-to-air", "wshp-doas", "vrf", "chiller-heater", "glhe-glycol", "trench", "vertical"),
    *("trench-xing", "pond", "ice", "slinky", "eir", "version-25.1"),
)
_COIL_HEAT = "{} Coil Source Side Heat Transfer Rate"
_STEP = """EnergyManagementSystem:GlobalVariable, hours;
EnergyManagementSystem:Program, hours_of, SET hours = SystemTimeStep;
EnergyManagementSystem:ProgramCallingManager, hours_at, EndOfSystemTimestepBeforeHVACReporting, hours_of;
EnergyManagementSystem:OutputVariable, Hours, hours, Averaged, SystemTimestep; Output:Variable, *, Hours, Detailed;
Output:Variable, *, Pump Fluid Heat Gain Rate, Detailed;
"""


def stock(name: str, changes: dict[str, object] | None = None) -> Case:
    return gshp_fmi.load_case(data_folder().parent / "buildings" / name / "case.toml", changes)


def with_node_outputs(case: Case, folder: Path) -> tuple[Case, str]:
    """The case on a copy of its IDF that writes its loop's nodes in every system step, and that loop's name."""
    settings = case.tables.energyplus
    source = read_file(case.locate(settings.idf), {})
    document = as_written(source)
    if settings.loop:
        loop = find_loop(document, settings.loop)
    else:
        loop = find_replaced(document, settings.replace).places[0].loop
    nodes = {node for member in loop.members() for node in (member.inlet, member.outlet)} | {
        "gshp1 exchanger inlet"
    }
    outputs = [
        f"Output:Variable, {node}, System Node {what}, Detailed;"
        for node in sorted(nodes)
        for what in ("Temperature", "Mass Flow Rate", "Specific Heat")
    ]
    outputs += [
        f"Output:Variable, *, {_COIL_HEAT.format(mode)}, Detailed;" for mode in ("Heating", "Cooling")
    ]
    (folder / "in.idf").write_text("\n".join([source.text, _STEP, *outputs]), encoding="utf-8")
    return case.variant({"energyplus.idf": str(folder / "in.idf")}), loop.name


def heats_at_nodes(folder: Path, name: str) -> tuple[float, float]:
    """The joules that the model or the ground took from that loop, and those that all else gave it."""
    document, eso = as_written(read_file(folder / "in.idf", {})), Eso(folder / "eplusout.eso")
    loop: Loop = next(each for each in read_loops(document) if each.name == name)
    seconds, own, others = 3600 * eso.series("EMS", "Hours", "Each"), 0.0, 0.0
    for member in loop.members():
        inlet, flow, specific_heat = (
            eso.series(member.inlet, f"System Node {what}", "Each")
            for what in ("Temperature", "Mass Flow Rate", "Specific Heat")
        )
        gain = flow * specific_heat * (eso.series(member.outlet, "System Node Temperature", "Each") - inlet)
        if member.is_pump:
            gain = eso.series(member.name, "Pump Fluid Heat Gain Rate", "Each")
        if coil := re.fullmatch("Coil:(Heating|Cooling):WaterToAirHeatPump:EquationFit", member.kind):
            gain = eso.series(member.name, _COIL_HEAT.format(coil[1]), "Each") * (
                1 if coil[1] == "Cooling" else -1
            )
        if re.match("PlantComponent:UserDefined|GroundHeatExchanger", member.kind):
            own -= float(gain @ seconds)
        else:
            others += float(np.dot(gain, seconds))
    return own, others


_FINER_TRENCH = """
PipingSystem:Underground:Domain, Domain, 6, 2.5, 75, 4, Uniform, , 4, Uniform, , 4, Uniform, , 1.08, 962, 2576, 30, 50,
  {far}, No, , , , , , 0.005, 250, 0.408, 1, {name};
PipingSystem:Underground:PipeCircuit, {name}, 0.3895, 641, 2405, 0.016, 0.02667, 0.004, {nodes},
  0.001, 100, {rings}, {thickness}, 2, Out, Back;
PipingSystem:Underground:PipeSegment, Out, 2, 1.25, IncreasingZ;
PipingSystem:Underground:PipeSegment, Back, 4, 1.25, DecreasingZ;
"""
_TRENCH = "GroundHeatExchanger:HorizontalTrench"


def _trench_with_rings(name: str, thickness: float, rings: int, folder: Path) -> Array:
    """The outlet of EnergyPlus's trench, as the piping system that it stands for, with this much radial mesh."""
    case = stock(name)
    objects = re.sub(r"!.*", "", case.locate("in.idf").read_text("latin-1")).split(";")
    own = next(each for each in objects if each.strip().startswith(_TRENCH))
    _, title, inlet, outlet, *_, kind, far, _ = (field.strip() for field in own.split(","))
    text = ";".join(each for each in objects if each is not own).replace(
        _TRENCH, "PipingSystem:Underground:PipeCircuit"
    )
    text += _FINER_TRENCH.format(
        name=title, nodes=f"{inlet}, {outlet}", far=f"{kind}, {far}", rings=rings, thickness=thickness
    )
    (folder / "rings.idf").write_text(text, encoding="utf-8")
    case = case.variant({"energyplus.idf": str(folder / "rings.idf")})
    return uncoupled(case, folder / f"{name}-{rings}", ((outlet, "System Node Temperature"),))[0][outlet]


def _apart(results: Results, theirs: Array) -> float:
    """In kelvin rms, while there is flow."""
    return float(
        np.sqrt(
            np.mean((results.columns["outlet_temperature"] - theirs)[results.columns["mass_flow"] > 0] ** 2)
        )
    )


def _trench_causes(runs: dict[str, Results], folder: Path) -> str:
    same = (
        _trench_with_rings("trench", 0.008, 4, folder) - runs["trench"].columns["baseline.outlet_temperature"]
    )
    finer = [
        _apart(runs[name], _trench_with_rings(name, 0.25, 10, folder)) for name in ("trench", "trench-xing")
    ]
    return f"""**`trench`, `trench-xing`: EnergyPlus's mesh.** Its radial cells end 8 mm from the pipe. The heat
        then crosses into cells half a metre wide through a face of a few centimetres, which about
        doubles the ground's resistance. The same trench as a `PipingSystem:Underground` with that
        mesh gives the built-in's outlet within {np.abs(same).max():.2f} K. With rings out to 0.25
        m, EnergyPlus is {finer[0]:.1f} and {finer[1]:.1f} K rms from our model."""


def _slinky_cause(results: Results) -> str:
    """Its wave at the coils is that of a soil with twice the diffusivity, and starts with the run."""
    model = results.summary["case"]["model"]
    soil, wave = model["ground"]["conductivity"] / model["ground"]["heat_capacity"], model["surface"]
    own, far = (model["depth"] * np.sqrt(np.pi / (each * YEAR)) for each in (soil, 1.8 / (920 * 2200)))
    changes = {
        "model.surface.amplitude": wave["amplitude"] * float(np.exp(own - far)),
        "model.surface.coldest_day": wave["coldest_day"]
        + model["start_day"]
        + float(far - own) * 365 / (2 * np.pi),
    }
    apart = _apart(
        stock("slinky", {"model": model} | changes).run(), results.columns["baseline.outlet_temperature"]
    )
    return f"""**`slinky`: EnergyPlus's calendar.** It counts the ground's seasons from the first day of the run,
        so this fortnight of July meets January's ground. Given that wave, our model is {apart:.1f}
        K rms from it."""


def _pond_cause(results: Results, folder: Path) -> str:
    wanted = (("Pond 1", "Pond Heat Exchanger Bulk Temperature"),)
    theirs, ours = (
        uncoupled(stock("pond"), folder / "pond", wanted)[0]["Pond 1"],
        results.columns["pond_temperature"],
    )
    heat, pipe = results.columns["heat_rate"], results.summary["case"]["model"]["pipe"]
    wall = np.log(pipe["outer_radius"] / pipe["inner_radius"]) / (2 * np.pi * pipe["conductivity"])
    over = [
        np.average(results.columns[f"{side}outlet_temperature"] - water, weights=heat)
        for side, water in (("baseline.", theirs), ("", ours))
    ]
    return f"""**`pond`: the pipe's wall.** EnergyPlus takes its resistance with the diameter in place of the
        radius, which doubles it; the wall itself takes
        {wall * np.average(heat, weights=heat) / 500:.1f} K at the usual load. Its outlet is
        {over[0]:.1f} K above its pond, and ours {over[1]:.1f} K. The two ponds differ by
        {np.mean(ours - theirs):+.1f} K, by their surfaces' correlations."""


def _slow_flow_cause(runs: dict[str, Results]) -> str:
    def beyond(name: str, side: str) -> float:
        columns, ground = runs[name].columns, runs[name].summary["case"]["model"]["ground"]["temperature"]
        heat = columns[f"{side}heat_rate"]
        return float(
            np.average(np.sign(heat) * (ground - columns[f"{side}outlet_temperature"]), weights=np.abs(heat))
        )

    return f"""**`chiller-heater`, `wshp-doas`: slow flow.** EnergyPlus takes the outlet as the fluid's mean less
        half its spread. In these oversized fields that puts it past the undisturbed ground's own
        temperature, by {beyond("chiller-heater", "baseline."):.1f} and
        {beyond("wshp-doas", "baseline."):.1f} K on average, which no borehole can do. In
        `chiller-heater` our outlet is also that after the
        [bypass](../coupling.md#what-controls-the-flow)."""


def _ice_cause(results: Results) -> str:
    compared = results.summary["baseline"]
    more = compared["coupled"]["heat_rejected"] / compared["original"]["heat_rejected"] - 1
    return f"""**`ice`: sensible heat.** EnergyPlus's tank holds only the heat of fusion. Ours also cools its ice
        and warms its water, so it gives {100 * more:.0f} % more cooling, and runs out and fills at
        other hours."""


def _row(name: str, results: Results) -> list[str]:
    compared, coupling = results.summary["baseline"], results.summary["coupling"]
    apart = compared.get("outlet_temperature_difference")
    return [
        f"`{name}`",
        *(f"{100 * compared[side]['loop_imbalance']:.1f} %" for side in ("coupled", "original")),
        f"{coupling['rms_outlet_error']:.2f} ({coupling['largest_outlet_error']:.2f})",
        f"{apart['rms']:.1f} ({apart['mean']:+.1f})" if apart else "",
    ]


def measure() -> str:
    runs = {name: stock(name).run(baseline=True) for name in NAMES}
    with tempfile.TemporaryDirectory() as name:
        causes = [
            _trench_causes(runs, Path(name)),
            _slow_flow_cause(runs),
            _pond_cause(runs["pond"], Path(name)),
        ]
    causes += [_slinky_cause(runs["slinky"]), _ice_cause(runs["ice"])]
    items = [
        textwrap.fill(
            " ".join(each.split()), 118, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
        )
        for each in causes
    ]
    header = [
        "Model",
        "Imbalance, coupled",
        "As it came",
        "Outlet error, K rms (largest)",
        "From the built-in, K rms (mean)",
    ]
    return f"""# Stock buildings

A fortnight of each of EnergyPlus's and OpenStudio's [own examples](../data.md), with `run --baseline`. All but `vrf`,
whose loop a borefield joins, take their [model from the IDF](../idf-models.md). The imbalance and the outlet error
are the [run's own checks](../coupling.md#what-every-run-checks). The last column is the model's outlet less that of
the object that it replaces, while both have flow.

{table(header, [_row(*each) for each in runs.items()])}

In `water-to-air`, with either exchanger, EnergyPlus works out each coil's outlet from an inlet that the plant then
lowers by about 0.25 K, so the loop gets more heat than the coils give it. In `trench` it ends its iteration
before all of the load has passed the nodes. The runs warn of both.

## Where they differ by more than 1 K

{chr(10).join(items)}
"""

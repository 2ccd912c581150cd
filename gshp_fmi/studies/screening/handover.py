"""The design as a case for the detailed models, and that case's years."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.component import Array, Arrays, Progress
from gshp_fmi.durations import YEAR
from gshp_fmi.studies.screening.climate import NIGHT
from gshp_fmi.studies.screening.closed_loop import DEPTHS, shank_spacing
from gshp_fmi.studies.screening.design import Design
from gshp_fmi.studies.screening.machine import MODES
from gshp_fmi.studies.screening.open_loop import HEAD_LOSS
from gshp_fmi.studies.simulation import simulate_case

CASE, LOADS = "case.toml", "loads.csv"


def hourly_loads(design: Design) -> Array:
    """Heating and cooling through the climate's year, in W."""
    return np.array(design.lines.at(design.demand.climate.air))[:, NIGHT, np.arange(len(NIGHT))]


def case_files(design: Design) -> dict[str, str]:
    """The text of a runnable case and of its loads."""
    import tomlkit

    def written(value: Any, depth: int) -> Any:
        if isinstance(value, dict):
            table = tomlkit.table() if depth < 3 else tomlkit.inline_table()
            table.update({key: written(each, depth + 1) for key, each in value.items()})
            return table
        return float(f"{value:.6g}") if isinstance(value, float) else value

    settings, loads = design.settings, hourly_loads(design)
    tables = {
        "model": _plant(design, float(loads[0].max())),
        "inputs": {"file": LOADS, "interval": "1 h", "repeat": True}
        | {name: name for name in ("heating_load", "cooling_load")},
        "run": {
            "step": f"{settings.simulate_step / 3600:g} h",
            "duration": f"{settings.simulate_years or 1} yr",
        },
    }
    head = "# The design that `gshp-fmi screen` found, under the loads of its load lines.\n"
    if settings.loop.pump_control == "continuous":
        head += "# Here the pumps stop with the compressor; the screening had them run all the time.\n"
    body = tomlkit.dumps({"format": 1} | {name: written(table, 1) for name, table in tables.items()})
    rows = "%.1f,%.1f\n" * loads.shape[1] % tuple(loads.T.ravel().tolist())
    return {CASE: head + body, LOADS: "heating_load [W],cooling_load [W]\n" + rows}


def _plant(design: Design, peak: float) -> dict[str, Any]:
    plant, connection, conventional = design.plant, design.connection, design.settings.conventional
    # A loop that is short for heating is held at its design temperature. Any other may drift until it freezes.
    short = np.isfinite(connection.carried[0])
    lowest = plant.limits[0] if short else min(plant.fluid.table().freezing_point + 3, plant.limits[0])
    return {
        "type": "heat_pump_plant",
        "mass_flow": plant.mass_flow,
        "pump_power": design.pump_power - connection.pump_power,
        "minimum_temperature": lowest,
        "backup": {
            "capacity": 1.01 * peak,
            "kind": conventional.heating,
            "efficiency": conventional.backup_efficiency,
        },
        "heat_pump": {"degradation": design.settings.heat_pump.degradation}
        | {mode.name: _mode(design, index) for index, mode in enumerate(MODES)},
        "exchanger": _exchanger(design) | {"fluid": plant.fluid.model_dump(exclude_defaults=True)},
    }


def _mode(design: Design, index: int) -> dict[str, Any]:
    """The same curves as the heat pump model has them: capacity and power about the rated point."""
    mode, plant = MODES[index], design.plant
    entering = np.linspace(*mode.span, 25)
    capacity, offset = mode.capacity(entering) / mode.capacity(mode.rated), entering - mode.rated
    table: dict[str, Any] = {"capacity": plant.rated_capacity(index), "cop": plant.rated_cop[index]}
    for name, values in (("capacity_curve", capacity), ("power_curve", capacity / mode.cop(entering))):
        terms = np.column_stack([offset, offset**2]) / values[:, None]
        first, second = np.linalg.lstsq(terms, 1 - 1 / values, rcond=None)[0].tolist()
        table[name] = {"source": first, "source_squared": second}
    return table | {"source_range": list(mode.span)}


def _exchanger(design: Design) -> dict[str, Any]:
    loop, connection, earth = design.settings.loop, design.connection, design.demand.earth
    if not (field := connection.field):
        return {
            "type": "well_pair",
            "well_flow": connection.size,
            "design_flow": design.plant.mass_flow,
            "conductance": connection.figures["exchanger_conductance"],
            "aquifer": {"temperature": earth.temperature},
            "pump": {"lift": loop.lift, "head_loss": HEAD_LOSS, "efficiency": loop.pump_efficiency},
        }
    length = max(connection.size / field.count, 1.0)
    if not field.vertical:
        soil = design.settings.ground.model_dump(
            exclude_defaults=True, exclude={"temperature", "amplitude", "thickness"}
        )
        coldest = design.demand.climate.wave[2]
        return {
            "type": "trench",
            "arrangement": "stacked",
            "trenches": field.count,
            "length": length,
            "spacing": field.spacing,
            "depth": DEPTHS[1],
            "vertical_spacing": DEPTHS[1] - DEPTHS[0],
            "pipe": loop.pipe.model_dump(),
            "ground": soil,
            "surface": {
                "mean_temperature": earth.temperature,
                "amplitude": earth.amplitude,
                "coldest_day": coldest,
            },
        }
    borehole = {"length": length, "radius": loop.borehole_radius, "shank_spacing": shank_spacing(loop)}
    borehole |= {"resistance": loop.borehole_resistance} if loop.borehole_resistance else {}
    return {
        "type": "borefield",
        "layout": {"shape": "rectangle", "nx": field.columns, "ny": field.rows, "spacing": field.spacing},
        "ground": {name: getattr(earth, name) for name in ("conductivity", "heat_capacity", "temperature")},
        "borehole": borehole
        | {"pipe": loop.pipe.model_dump(), "grout": {"conductivity": loop.grout_conductivity}},
    }


def simulate_years(
    design: Design, files: dict[str, str], progress: Progress | None
) -> tuple[Arrays, list[str]]:
    """Run the written case. Returns each year's temperatures and energies (J), and the run's warnings."""
    with tempfile.TemporaryDirectory(prefix="gshp-fmi-") as folder:
        for name, text in files.items():
            (Path(folder) / name).write_text(text, encoding="utf-8")
        results = simulate_case(CaseFile(Path(folder) / CASE), progress=progress)
    columns = results.columns
    dt = np.diff(columns["time"], prepend=0.0)
    year, starts = np.unique((columns["time"] - dt / 2) // YEAR + 1, return_index=True)
    idle = (
        design.pump_power - columns["pump_power"]
        if design.settings.loop.pump_control == "continuous"
        else 0.0
    )
    powers = {
        "electricity": columns["electric_power"] + idle,
        "fuel": columns["fuel_power"],
        **{name: columns[name] for name in ("backup_heat", "unmet_cooling")},
    }
    years = {
        "year": year,
        "lowest_temperature": np.minimum.reduceat(columns["outlet_temperature"], starts),
        "highest_temperature": np.maximum.reduceat(columns["outlet_temperature"], starts),
        **{name: np.add.reduceat(power * dt, starts) for name, power in powers.items()},
    }
    low, high = years["lowest_temperature"].min(), years["highest_temperature"].max()
    warnings, limits = results.summary["warnings"], design.plant.limits
    if low < limits[0] - 1 or high > limits[1] + 1:
        warnings.append(
            f"The fluid enters at {low:.1f} to {high:.1f} degC, beyond the design's {limits[0]:.1f} to "
            f"{limits[1]:.1f}: the bin method knows no drift, nor the hours beyond the design loads."
        )
    return years, warnings

"""Runs a case inside EnergyPlus, then checks the coupling against the model run directly."""

import importlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.inputs import Schedule
from gshp_fmi.component import Array, Arrays, Progress
from gshp_fmi.energyplus import totals
from gshp_fmi.energyplus.building import day_of_year
from gshp_fmi.energyplus.coupling import Coupling
from gshp_fmi.energyplus.engine import run_engine, severe_errors
from gshp_fmi.energyplus.eso import Eso
from gshp_fmi.errors import RunError
from gshp_fmi.report.page import Plot
from gshp_fmi.report.series import energy_text, label
from gshp_fmi.studies.results import Results
from gshp_fmi.studies.simulation import series_results

MOST_MISMATCH = 1e-3
MOST_OUTLET_ERROR = 0.1
"""Beyond these a run draws a warning."""


def run_coupled(
    case: CaseFile, folder: Path, engine: Path | None = None, progress: Progress | None = None
) -> Results:
    """`folder` is made for EnergyPlus to work in."""
    coupling = Coupling(case, engine)
    with closing(coupling.model):
        folder.mkdir()
        coupling.write(folder)
        _run(coupling, folder, progress or (lambda _: None))
        eso = Eso(folder / "eplusout.eso")
        results = _results(case, coupling, _recorded(coupling, eso))
    _add_building(results, totals.read(coupling.document, eso))
    severe = severe_errors(folder)
    results.summary["coupling"]["severe_errors"] = len(severe)
    results.summary["warnings"] += [f"EnergyPlus: {error}" for error in severe[:5]]
    return results


def _run(coupling: Coupling, folder: Path, progress: Progress) -> None:
    period, passed = coupling.period, 0

    def on_date(month: int, day: int) -> None:
        nonlocal passed
        passed += (day_of_year(month, day) - period.start_day - passed) % 365
        progress(min(passed / period.days, 1.0))

    expand = any(
        kind.startswith(("hvactemplate:", "groundheattransfer:")) for kind in coupling.document.types()
    )
    with ThreadPoolExecutor(1) as pool:
        # Reading and plotting need these, and they load while Python would only be waiting.
        pool.map(importlib.import_module, ("pandas", "matplotlib.figure", "matplotlib.backends.backend_agg"))
        run_engine(coupling.engine, folder, expand, on_date)
    progress(1.0)


def _recorded(coupling: Coupling, eso: Eso) -> Arrays:
    recorded = {}
    for name, source in coupling.recorded.items():
        values = eso.series(source.key, source.variable, "TimeStep")
        if values is None or not len(values):
            raise RunError(
                f"EnergyPlus has no results for the variable {source.variable!r} with key {source.key!r}."
            )
        recorded[name] = values
    return recorded


def _results(case: CaseFile, coupling: Coupling, recorded: Arrays) -> Results:
    """The unit is never sent the last step and cannot hand over its state, so the model is run again here."""
    model, unit, step = coupling.model, coupling.unit, coupling.period.step
    count = len(recorded["heat_rate"])
    inputs = {port.name: recorded[port.name] for port in unit.inputs}
    inputs |= {name: np.full(count, value) for name, value in unit.parameters.held.items()}
    schedule = Schedule(step * np.arange(1, count + 1), np.full(count, step), inputs, coupling.notes)
    before = model.energy()
    direct = unit.inner.simulate(schedule.dt, inputs)

    inlet, outlet = recorded["inlet_temperature"], recorded["outlet_temperature"]
    columns = {name: values for name, values in direct.items() if name != "heat_taken"} | {
        "inlet_temperature": inlet,
        "outlet_temperature": outlet,
        "mean_fluid_temperature": (inlet + outlet) / 2,
        "model_outlet_temperature": direct["outlet_temperature"],
    }
    results = series_results(case, model, before, schedule, columns)
    results.title = f"{coupling.document.path.stem} in EnergyPlus, {coupling.site}"

    # What the unit took in step n is read by EnergyPlus in step n + 2.
    mismatch = _mismatch(recorded["heat_counted"][:-2], recorded["heat_received"][2:])
    error = np.abs(outlet - direct["outlet_temperature"])[recorded["mass_flow"] > 0]
    largest, rms = (float(error.max()), float(np.sqrt(np.mean(error**2)))) if len(error) else (0.0, 0.0)
    results.summary["coupling"] = {
        "energy_mismatch": mismatch,
        "largest_outlet_error": largest,
        "rms_outlet_error": rms,
        "energyplus": coupling.engine.version,
        "portable": coupling.portable,
        "idf_changes": coupling.document.changes,
    }
    results.headlines += [
        ("Heat mismatch, EnergyPlus and FMU", f"{mismatch:.1e} of throughput"),
        ("Outlet error of the coupling", f"{rms:.3f} K rms, at most {largest:.3f} K"),
    ]
    warnings = results.summary["warnings"]
    if not len(error):
        warnings.append(
            f"No fluid ever flowed through {coupling.connection.name}. Check the loop's pump and loads."
        )
    if mismatch > MOST_MISMATCH:
        warnings.append(f"EnergyPlus and the FMU disagree on {100 * mismatch:.2g} % of the heat.")
    if largest > MOST_OUTLET_ERROR:
        warnings.append(
            f"In {np.sum(error > MOST_OUTLET_ERROR):,} of {count:,} steps the outlet in EnergyPlus is more than "
            f"{MOST_OUTLET_ERROR} K from the model run directly. Where the flow varies, raise energyplus.flow_points; "
            "where it changes within a step, shorten the step."
        )
    return results


def _mismatch(counted: Array, received: Array) -> float:
    """Heat in and heat out are compared apart, so that errors in the two cannot cancel."""
    apart = sum(
        abs(np.maximum(sign * counted, 0).sum() - np.maximum(sign * received, 0).sum()) for sign in (1, -1)
    )
    return float(apart / max(np.abs(counted).sum(), 1.0))


def _add_building(results: Results, months: Arrays) -> None:
    sums = {name: float(values.sum()) for name, values in months.items()}
    rows = []
    if "heat_pump_electricity" in sums:
        sums["electricity"] = sums["heat_pump_electricity"] + sums.get("pump_electricity", 0.0)
        rows += [
            (label(name), energy_text(sums[name])) for name in ("heating_delivered", "cooling_delivered")
        ]
        rows.append(("Electricity, heat pumps with fans and pumps", energy_text(sums["electricity"])))
        if sums["electricity"]:
            sums["seasonal_cop"] = (sums["heating_delivered"] + sums["cooling_delivered"]) / sums[
                "electricity"
            ]
            rows.append(("Seasonal COP", f"{sums['seasonal_cop']:.2f}"))
        results.sections.insert(2, Plot("Energy by month", partial(_draw_months, months=months), height=2.8))
    if "unmet_heating_hours" in sums:
        unmet = f"{sums['unmet_heating_hours']:.1f} h heating, {sums['unmet_cooling_hours']:.1f} h cooling"
        rows.append(("Unmet hours", unmet))
    results.summary["totals"] |= sums
    results.headlines[-3:-3] = rows


def _draw_months(figure: Any, months: Arrays) -> None:
    axes = figure.subplots()
    electricity = months["heat_pump_electricity"] + months.get("pump_electricity", 0.0)
    bars = {
        "Cooling delivered": months["cooling_delivered"],
        "Heating delivered": months["heating_delivered"],
    }
    for place, (name, joules) in enumerate((bars | {"Electricity": electricity}).items()):
        axes.bar(np.arange(1, len(joules) + 1) + 0.27 * (place - 1), joules / 3.6e6, 0.27, label=name)
    axes.set(xlabel="Month of the run", ylabel="kWh")
    axes.locator_params(axis="x", integer=True, nbins=13, min_n_ticks=1)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)

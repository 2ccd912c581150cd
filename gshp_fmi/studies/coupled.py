"""Runs a case inside EnergyPlus, then checks the coupling against the model run directly."""

import importlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.inputs import Schedule
from gshp_fmi.component import Arrays, Progress
from gshp_fmi.energyplus import totals
from gshp_fmi.energyplus.building import day_of_year, needs_preprocessor
from gshp_fmi.energyplus.coupling import Coupling
from gshp_fmi.energyplus.engine import run_engine, severe_errors
from gshp_fmi.energyplus.eso import Eso
from gshp_fmi.energyplus.link import Link
from gshp_fmi.energyplus.zone_link import ZoneLink
from gshp_fmi.errors import RunError
from gshp_fmi.ground.water.exchanger import Well
from gshp_fmi.report.page import Plot, Table, legend_above
from gshp_fmi.report.series import energy_text, label
from gshp_fmi.studies.results import Results
from gshp_fmi.studies.simulation import series_results

_OTHERS = "boiler_heat", "tower_fan_electricity", "chiller_electricity"


def run_coupled(
    case: CaseFile, folder: Path, engine: Path | None = None, progress: Progress | None = None
) -> Results:
    """`folder` is made for EnergyPlus to work in."""
    with closing(Coupling(case, engine)) as coupling:
        folder.mkdir()
        coupling.write(folder)
        _run(coupling, folder, progress or (lambda _: None))
        eso = Eso(folder / "eplusout.eso")
        parts = {name: _replayed(coupling, link, eso) for name, link in coupling.links.items()}
    results = parts.pop("")
    results.title = f"{coupling.document.path.stem} in EnergyPlus, {coupling.site}"
    months = totals.read(coupling.document, eso)
    if isinstance(coupling.links[""], ZoneLink):  # the building's own heat pumps are then switched off
        months = {name: values for name, values in months.items() if name.startswith(("unmet", *_OTHERS))}
    # A closed loop that replaces an exchanger is pumped by the IDF's own pump.
    own_pumps = sum(
        each.summary["energies"].get("pump_power", 0.0)
        for name, each in {"": results, **parts}.items()
        if coupling.links[name].placement.loop or isinstance(coupling.links[name].model, Well)
    )
    _add_building(results, months, own_pumps)
    figures, warnings = results.summary["coupling"], results.summary["warnings"]
    for name, part in parts.items():
        results.columns |= {
            f"{name}.{column}": values for column, values in part.columns.items() if column != "time"
        }
        results.sections += [replace(section, title=f"{name}: {section.title}") for section in part.sections]
        results.headlines += [(f"{name}: {title.lower()}", text) for title, text in part.headlines[1:]]
        own = {key: part.summary[key] for key in ("energy_balance_error", "totals", "energies", "coupling")}
        results.summary.setdefault("further", {})[name] = own
        figures["energy_mismatch"] = max(figures["energy_mismatch"], own["coupling"]["energy_mismatch"])
        warnings += [
            f"{name}: {warning}" for warning in part.summary["warnings"] if warning not in case.notes
        ]
    severe = severe_errors(folder)
    figures |= {
        "energyplus": coupling.engine.version,
        "severe_errors": len(severe),
        "idf_changes": coupling.document.changes,
    }
    warnings += [*coupling.notes, *(f"EnergyPlus: {error.splitlines()[0]}" for error in severe[:5])]
    results.sections.append(
        Table("What was changed in the IDF", [[change] for change in coupling.document.changes])
    )
    return results


def _run(coupling: Coupling, folder: Path, progress: Progress) -> None:
    period, passed = coupling.period, 0

    def on_date(month: int, day: int) -> None:
        nonlocal passed
        passed += (day_of_year(month, day) - period.start_day - passed) % 365
        progress(min(passed / period.days, 1.0))

    with ThreadPoolExecutor(1) as pool:
        # Reading and plotting need these, and they load while Python would only be waiting.
        pool.map(importlib.import_module, ("pandas", "matplotlib.figure", "matplotlib.backends.backend_agg"))
        run_engine(coupling.engine, folder, needs_preprocessor(coupling.document), on_date)
    progress(1.0)


def _replayed(coupling: Coupling, link: Link, eso: Eso) -> Results:
    """A unit is never sent the last step and cannot hand over its state, so its model is run again here."""
    recorded = {}
    for name, source in link.recorded.items():
        values = eso.series(source.key, source.variable, "TimeStep")
        if values is None or not len(values):
            raise RunError(
                f"EnergyPlus has no results for the variable {source.variable!r} with key {source.key!r}."
            )
        recorded[name] = values
    unit, step = link.unit, coupling.period.step
    count = len(recorded[unit.inputs[0].name])
    inputs = {port.name: recorded[port.name] for port in unit.inputs}
    inputs |= {name: np.full(count, value) for name, value in unit.parameters.held.items()}
    schedule = Schedule(step * np.arange(1, count + 1), np.full(count, step), inputs, link.notes)
    before = link.model.energy()
    columns, errors = link.check(recorded, unit.inner.simulate(schedule.dt, inputs))
    results = series_results(coupling.case, link.model, before, schedule, columns)
    results.summary["coupling"] = {**errors, "portable": link.portable}
    results.headlines.append(
        ("Heat mismatch, EnergyPlus and FMU", f"{errors['energy_mismatch']:.1e} of throughput")
    )
    if "rms_outlet_error" in errors:
        spread = f"{errors['rms_outlet_error']:.3f} K rms, at most {errors['largest_outlet_error']:.3f} K"
        results.headlines.append(("Outlet error of the coupling", spread))
    return results


def _add_building(results: Results, months: Arrays, own_pumps: float) -> None:
    sums = {name: float(values.sum()) for name, values in months.items()}
    rows = []
    if "heat_pump_electricity" in sums:
        sums["electricity"] = sums["heat_pump_electricity"] + sums.get("pump_electricity", 0.0) + own_pumps
        rows += [
            (label(name), energy_text(sums[name])) for name in ("heating_delivered", "cooling_delivered")
        ]
        rows.append(("Electricity, heat pumps with fans and pumps", energy_text(sums["electricity"])))
        if own_pumps:
            rows.append(("Of that the model's own pump, not in the plot by month", energy_text(own_pumps)))
        if sums["electricity"]:
            sums["seasonal_cop"] = (sums["heating_delivered"] + sums["cooling_delivered"]) / sums[
                "electricity"
            ]
            rows.append(("Seasonal COP", f"{sums['seasonal_cop']:.2f}"))
        results.sections.insert(2, Plot("Energy by month", partial(_draw_months, months=months), height=2.8))
    rows += [(label(name), energy_text(sums[name])) for name in _OTHERS if name in sums]
    if "unmet_heating_hours" in sums:
        unmet = f"{sums['unmet_heating_hours']:.1f} h heating, {sums['unmet_cooling_hours']:.1f} h cooling"
        rows.append(("Unmet hours", unmet))
    results.summary["totals"] |= sums
    checks = next(at for at, (title, _) in enumerate(results.headlines) if title.endswith(("error", "FMU")))
    results.headlines[checks:checks] = rows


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
    legend_above(axes, 3)

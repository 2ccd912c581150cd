"""Runs a case inside EnergyPlus, then checks the coupling against the model run directly."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.inputs import Schedule
from gshp_fmi.component import Arrays, Progress
from gshp_fmi.dates import day_of_year
from gshp_fmi.durations import DAY
from gshp_fmi.energyplus.balance import MOST_IMBALANCE
from gshp_fmi.energyplus.coupling import Coupling
from gshp_fmi.energyplus.eso import Eso
from gshp_fmi.energyplus.link import Link
from gshp_fmi.energyplus.observer import Observed
from gshp_fmi.energyplus.process import OnDate, severe_errors
from gshp_fmi.errors import RunError
from gshp_fmi.ground.water.exchanger import Well
from gshp_fmi.report.charts import Axis, Chart, Line
from gshp_fmi.report.page import Table
from gshp_fmi.report.series import energy_text, label
from gshp_fmi.studies.baseline import add_baseline
from gshp_fmi.studies.results import Results
from gshp_fmi.studies.simulation import series_results

FOLDERS = "energyplus", "baseline"
"""Where EnergyPlus runs the coupled building, and the building as it came."""

_OTHERS = "boiler_heat", "tower_fan_electricity", "chiller_electricity"


def run_coupled(
    case: CaseFile,
    folder: Path,
    engine: Path | None = None,
    progress: Progress | None = None,
    baseline: bool = False,
    reports: bool = True,
) -> Results:
    """`folder` is made for EnergyPlus to work in, and for a `baseline` one more beside it."""
    with closing(Coupling(case, engine, baseline, reports)) as coupling, ThreadPoolExecutor(1) as pool:
        folder.mkdir()
        plain = pool.submit(_run_original, coupling, folder.with_name(FOLDERS[1])) if baseline else None
        try:
            coupling.run(folder, _reporter(coupling, progress or (lambda _: None)))
        except BaseException:
            coupling.is_cancelled = True
            raise
        eso = Eso(folder / "eplusout.eso")
        parts = {name: _checked(coupling, link, eso, folder) for name, link in coupling.links.items()}
        observed = coupling.observer.read(eso)
        if progress:
            progress(1.0)
        original = plain.result() if plain else None
    results = parts.pop("")
    results.title = f"{coupling.document.path.stem} in EnergyPlus, {coupling.site}"
    # A closed loop that replaces an exchanger is pumped by the IDF's own pump.
    own_pumps = sum(
        each.summary["energies"].get("pump_power", 0.0)
        for name, each in {"": results, **parts}.items()
        if coupling.links[name].placement.loop or isinstance(coupling.links[name].model, Well)
    )
    _add_building(results, observed.months, own_pumps)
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
        "engine": str(coupling.engine.program),
        "via": coupling.via,
        "severe_errors": len(severe),
        "idf_changes": coupling.document.changes,
    }
    _add_balance(results, observed, original)
    results.headlines.append(("Engine", str(coupling.engine)))
    if original:
        add_baseline(results, observed, original)
    warnings += [*coupling.notes, *(f"EnergyPlus: {error.splitlines()[0]}" for error in severe[:5])]
    results.sections.append(
        Table("What was changed in the IDF", [[change] for change in coupling.document.changes])
    )
    return results


def _reporter(coupling: Coupling, progress: Progress) -> OnDate:
    period, passed = coupling.period, 0

    def on_date(month: int, day: int) -> None:
        nonlocal passed
        passed += (day_of_year(month, day) - period.start_day - passed) % 365
        progress(min(passed / period.days, 1.0))

    return on_date


def _run_original(coupling: Coupling, folder: Path) -> Observed:
    document = coupling.original
    observer = coupling.observe(document, compared=True)
    folder.mkdir()
    try:
        coupling.run_plain(document, folder)
    except RunError as error:
        raise RunError(f"In the run of the building as it came: {error}") from None
    return observer.read(Eso(folder / "eplusout.eso"))


def _checked(coupling: Coupling, link: Link, eso: Eso, folder: Path) -> Results:
    """One model's results, and how well it and EnergyPlus agreed."""
    recorded = {name: eso.required(source, "TimeStep") for name, source in link.recorded.items()}
    period, before = coupling.period, link.model.energy()
    direct = link.direct(recorded, period.step, folder)
    columns, errors = link.check(recorded, direct)
    dt = np.full(len(next(iter(direct.values()))), period.step)
    if (days := round(dt.sum() / DAY)) < period.days:
        link.notes.append(
            f"EnergyPlus ran only {days} of the run period's {period.days} days. It drops the last day of a "
            "period that starts after February in a leap year, when the weather has no 29 February. "
            "End the period a day later."
        )
    schedule = Schedule(dt.cumsum(), dt, {}, link.notes, calendar=period.calendar(days))
    results = series_results(coupling.case, link.model, before, schedule, columns)
    results.summary["coupling"] = {**errors, "portable": link.portable}
    results.headlines.append(
        ("Heat mismatch, EnergyPlus and model", f"{errors['energy_mismatch']:.1e} of throughput")
    )
    if "rms_outlet_error" in errors:
        spread = f"{errors['rms_outlet_error']:.3f} K rms, at most {errors['largest_outlet_error']:.3f} K"
        results.headlines.append(("Outlet error of the coupling", spread))
    return results


def _add_balance(results: Results, observed: Observed, original: Observed | None) -> None:
    """The worst of the loops that have a model in them."""
    if not observed.imbalances:
        return
    results.summary["coupling"]["loop_imbalance"] = worst = max(each.share for each in observed.imbalances)
    results.headlines.append(("Imbalance of the loop", f"{100 * worst:.2f} % of its heat"))
    natively = {each.loop: each.share for each in original.imbalances} if original else {}
    for each in (each for each in observed.imbalances if each.share > MOST_IMBALANCE):
        comparison = (
            f"The building as it came is out by {100 * natively[each.loop]:.1f} %."
            if each.loop in natively
            else "`run --baseline` shows whether the building as it came does that too."
        )
        results.summary["warnings"].append(
            f"The heat balance of {each.loop} does not close: by EnergyPlus's own figures, {100 * each.share:.1f} % of "
            f"its heat ({energy_text(each.excess)}) is lost or made, so the model's heat is about that far out. Its "
            "iteration does not settle; a larger loop volume, a shorter step or more plant iterations in "
            f"ConvergenceLimits may help. {comparison}"
        )
    for each in (each for each in observed.imbalances if each.missed_share > MOST_IMBALANCE):
        results.summary["warnings"].append(
            f"The heat that {each.loop} carried is {100 * each.missed_share:.1f} % ({energy_text(each.missed)}) from "
            "what its LoadProfile:Plant asked for, as EnergyPlus ends the plant's iteration too soon. Raise Minimum "
            "Plant Iterations in ConvergenceLimits; try 8."
        )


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
        results.sections.insert(2, _by_month(months))
    rows += [(label(name), energy_text(sums[name])) for name in _OTHERS if name in sums]
    if "unmet_heating_hours" in sums:
        unmet = f"{sums['unmet_heating_hours']:.1f} h heating, {sums['unmet_cooling_hours']:.1f} h cooling"
        rows.append(("Unmet hours", unmet))
    results.summary["totals"] |= sums
    checks = next(at for at, (title, _) in enumerate(results.headlines) if title.endswith(("error", "model")))
    results.headlines[checks:checks] = rows


def _by_month(months: Arrays) -> Chart:
    bars = {
        "Cooling delivered": months["cooling_delivered"],
        "Heating delivered": months["heating_delivered"],
        "Electricity": months["heat_pump_electricity"] + months.get("pump_electricity", 0.0),
    }
    lines = [Line(name, np.arange(1, len(joules) + 1), joules, "bars") for name, joules in bars.items()]
    return Chart(
        "Energy by month", lines, Axis("Month of the run"), Axis("", "J", is_electric=True), height=2.8
    )

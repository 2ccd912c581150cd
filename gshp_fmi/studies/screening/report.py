"""A screening's headlines, tables and plots."""

from functools import partial
from typing import Any

import numpy as np

from gshp_fmi.component import Arrays
from gshp_fmi.report.page import COLOURS, Plot, Section, Table
from gshp_fmi.report.series import energy_text, label
from gshp_fmi.studies.economics import Economics
from gshp_fmi.studies.screening.climate import degree_days
from gshp_fmi.studies.screening.design import Design

_BLUE, _RED = COLOURS[:2]
_ABOVE: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 4, "borderaxespad": 0}
_WORTH = {"simple_payback": "{:,.1f} yr", "net_present_value": "{:,.0f}", "internal_rate_of_return": "{:.1%}"}


def _text(value: float | None, form: str = "{:,.0f}", absent: str = "none") -> str:
    return absent if value is None else form.format(value)


def _pair(values: Any, form: str) -> str:
    return f"{form.format(values[0])} heating, {form.format(values[1])} cooling"


def headlines(design: Design, worth: dict[str, Any], years: Arrays) -> list[tuple[str, str]]:
    """The answer in a few lines."""
    connection, totals, field = design.connection, design.totals, design.connection.field
    rows = [("Design loads", _pair(np.divide(design.demand.design, 1e3), "{:,.1f} kW"))]
    if field:
        name, each = "Borehole" if field.vertical else "Two-pipe trench", connection.size / field.count
        rows.append((f"{name} length", f"{connection.size:,.0f} m, as {field.count} of {each:,.1f} m"))
    else:
        rows.append(("Well flow", f"{connection.size:,.2f} kg/s"))
    rows += [
        ("Needed", _pair(connection.needed, "{:,.0f} m" if field else "{:,.2f} kg/s")),
        ("Heat pump, rated", _pair([design.plant.rated_capacity(i) / 1e3 for i in range(2)], "{:,.1f} kW")),
    ]
    supplements = zip(("Back-up heat", "Heat rejector"), design.supplemental_loads(), strict=True)
    rows += [(name, f"{load / 1e3:,.1f} kW at the design temperature") for name, load in supplements if load]
    rows.append(("Electricity", f"{energy_text(totals['electricity'])} a year"))
    rows.append(("Seasonal COP, with pumps", f"{totals['seasonal_cop']:.2f}"))
    if worth:
        rows.append(("Saving", f"{worth['annual_saving']:,.0f} a year"))
    rows += [(label(name), _text(worth[name], form)) for name, form in _WORTH.items() if name in worth]
    for i in sorted({0, len(years["year"]) - 1}) if years else ():
        span = f"{years['lowest_temperature'][i]:.1f} to {years['highest_temperature'][i]:.1f} °C"
        rows.append(
            (f"Simulated, year {i + 1}", f"{energy_text(years['electricity'][i])}; fluid enters at {span}")
        )
    return rows


def sections(
    design: Design, economics: Economics | None, worth: dict[str, Any], varied: dict[str, Any], years: Arrays
) -> list[Section]:
    """`worth` and `varied` are empty without prices or costs, and `years` without a simulation."""
    parts: list[Section] = [
        Plot("Temperature bins", partial(_draw_bins, design=design), "Dotted: the design temperatures.", 2.8),
        Plot("Load lines", partial(_draw_loads, design=design)),
        _design_table(design),
        _comparison(design, worth),
    ]
    if economics and varied:
        share, base = f"{100 * design.settings.sensitivity:g} %", worth["net_present_value"]
        rows = [
            [
                _name(name),
                *(
                    " to ".join(_text(side[key], form) for side in sides.values())
                    for key, form in _WORTH.items()
                ),
            ]
            for name, sides in varied.items()
        ]
        parts += [
            Plot("Cash flow", partial(_draw_cash, worth=worth, economics=economics)),
            Plot(
                "Sensitivity", partial(_draw_sensitivity, varied=varied, base=base, share=share), height=2.8
            ),
            Table(f"Each input from {share} lower to {share} higher", rows, ["", *map(label, _WORTH)]),
        ]
    if years:
        note = "The written case, simulated. Dotted: the screening's own figures, which know no drift."
        parts.append(Plot("Over the years", partial(_draw_years, design=design, years=years), note))
    return parts


def _name(key: str) -> str:
    return label(key).replace(" cop", " COP")


def _design_table(design: Design) -> Table:
    climate, plant, totals, figures = (
        design.demand.climate,
        design.plant,
        design.totals,
        design.connection.figures,
    )
    points, fluid = design.lines.balance_points(), plant.fluid

    def both(name: str, form: str, source: Any, *before: str) -> list[str]:
        return [*before, *(_text(source.get(name.format(mode)), form, "") for mode in ("heating", "cooling"))]

    rows = [
        ["Design air, °C", f"{climate.heating_temperature:.1f}", f"{climate.cooling_temperature:.1f}"],
        ["Undisturbed ground, °C", *(f"{each:.1f}" for each in plant.ground)],
        ["Design entering fluid, °C", *(f"{each:.1f}" for each in plant.limits)],
        both("{}_day", "{:.1f}", points, "Balance point by day, °C"),
        both("{}_night", "{:.1f}", points, "Balance point by night, °C"),
        ["A year's load", *(energy_text(totals[name]) for name in ("heating_load", "cooling_load"))],
        ["Beyond the heat pump", *(energy_text(totals[name]) for name in ("backup_heat", "unmet_cooling"))],
        [
            "From and to the ground",
            *(energy_text(totals[name]) for name in ("heat_extracted", "heat_rejected")),
        ],
        both("seasonal_{}_cop", "{:.2f}", totals, "Seasonal COP, with pumps"),
    ]
    if totals["supplemental_rejection"]:
        rows.append(["To the heat rejector", "", energy_text(totals["supplemental_rejection"])])
    if design.connection.field:
        rows += [
            both("{}_part_load_factor", "{:.2f}", figures, "Part-load factor of the design month"),
            both("{}_peak_resistance", "{:.3f}", figures, "Resistance to the peak load, m K/W"),
            both("soil_resistance", "{:.3f}", figures, "Further resistance to the mean load, m K/W"),
        ]
    mixture = f"{100 * fluid.concentration:g} % " * bool(fluid.concentration) + fluid.name.replace("_", " ")
    note = (
        f"{degree_days(climate.bins):,.0f} heating degree-days below 18 °C. The heat pump runs for "
        f"{totals['running_time'] / 3600:,.0f} h. The pumps move {plant.mass_flow:,.2f} kg/s of {mixture} with "
        f"{design.pump_power:,.0f} W, and use {energy_text(totals['pump_electricity'])} a year."
    )
    return Table("Design", rows, ["", "Heating", "Cooling"], note)


def _comparison(design: Design, worth: dict[str, Any]) -> Table:
    sides, other = ("", "conventional_"), design.settings.conventional
    rows = [
        [f"{label(name)} a year", *(energy_text(design.totals[side + name]) for side in sides)]
        for name in ("electricity", "fuel")
    ]
    names = {"annual_cost": "Energy cost a year", "emissions": "kg CO2e a year", "first_cost": "First cost"}
    rows += [
        [name, *(_text(worth[side + key], absent="no emission factor") for side in sides)]
        for key, name in names.items()
        if key in worth
    ]
    note = f"Its {other.heating} heat has an efficiency of {other.heating_efficiency:g}, "
    note += f"and its cooling a COP of {other.cooling_cop:g}."
    return Table("Against a conventional system", rows, ["", "Heat pump", "Conventional"], note)


def _outdoor(axes: Any, design: Design, unit: str) -> None:
    climate = design.demand.climate
    for each in (climate.heating_temperature, climate.cooling_temperature):
        axes.axvline(each, color="#555555", linestyle=":")
    axes.set(xlabel="Outdoor temperature (°C)", ylabel=unit)
    axes.legend(**_ABOVE)


def _draw_bins(figure: Any, design: Design) -> None:
    axes, bins = figure.subplots(), design.demand.climate.bins
    width = 0.85 * np.diff(bins.temperature).min(initial=2.0)
    axes.bar(bins.temperature, bins.year[1], width, label="Night")
    axes.bar(bins.temperature, bins.year[0], width, bottom=bins.year[1], color=COLOURS[3], label="Day")
    _outdoor(axes, design, "Hours a year")


def _draw_loads(figure: Any, design: Design) -> None:
    axes, middles = figure.subplots(), design.demand.climate.bins.temperature
    air = np.linspace(middles[0], middles[-1], 600)
    for index, (name, colour) in enumerate((("Heating", _RED), ("Cooling", _BLUE))):
        day, night = np.where((load := design.lines.at(air)[index]) > 0, load / 1e3, np.nan)
        if not load.any():
            continue
        alike = (load[0] == load[1]).all()
        axes.plot(air, day, color=colour, label=name if alike else f"{name} by day")
        if not alike:
            axes.plot(air, night, "--", color=colour, label=f"{name} by night")
        served = design.demand.binned[index].any(axis=0)
        most = np.minimum(
            design.operation.capacity[index, index ^ 1], design.connection.carried[0] if not index else np.inf
        )
        axes.plot(middles[served], most[served] / 1e3, ".", color=colour, label=f"{name} capacity")
    axes.set_ylim(bottom=0)
    _outdoor(axes, design, "kW")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_cash(figure: Any, worth: dict[str, Any], economics: Economics) -> None:
    axes, year = figure.subplots(), np.arange(economics.life + 1)
    flow = np.where(year, worth["annual_saving"] * (1 + economics.escalation) ** year, -worth["extra_cost"])
    axes.bar(year, flow, color="#bbbbbb", label="In the year")
    axes.plot(year, np.cumsum(flow), label="Summed")
    axes.plot(year, np.cumsum(flow / (1 + economics.discount_rate) ** year), label="Summed and discounted")
    axes.axhline(0, color="#555555", linewidth=0.8)
    axes.set(xlabel="Year", ylabel="Against the conventional system")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.legend(**_ABOVE)


def _draw_sensitivity(figure: Any, varied: dict[str, Any], base: float, share: str) -> None:
    axes = figure.subplots()
    changes = {
        name: [side["net_present_value"] - base for side in sides.values()] for name, sides in varied.items()
    }
    names = sorted(changes, key=lambda name: np.ptp(changes[name]))
    for index, side in enumerate(("lower", "higher")):
        axes.barh(
            list(map(_name, names)),
            [changes[name][index] for name in names],
            left=base,
            label=f"{share} {side}",
        )
    axes.use_sticky_edges = False
    axes.set(xlabel="Net present value")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.legend(**_ABOVE)


def _draw_years(figure: Any, design: Design, years: Arrays) -> None:
    left, right = figure.subplots(1, 2)
    for name, limit, colour in zip(("lowest", "highest"), design.plant.limits, (_BLUE, _RED), strict=True):
        left.plot(years["year"], years[f"{name}_temperature"], ".-", color=colour, label=label(name))
        left.axhline(limit, color=colour, linestyle=":")
    for name, colour in (("electricity", _BLUE), ("backup_heat", _RED)):
        right.plot(years["year"], years[name] / 3.6e6, ".-", color=colour, label=label(name))
        right.axhline(design.totals[name] / 3.6e6, color=colour, linestyle=":")
    for axes, unit in ((left, "Fluid entering the heat pump (°C)"), (right, "kWh a year")):
        axes.set(xlabel="Year", ylabel=unit)
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.legend(**_ABOVE)

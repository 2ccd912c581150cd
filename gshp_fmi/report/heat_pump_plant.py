"""What a report shows of a heat pump plant: how it served the building, and its ground exchanger."""

from gshp_fmi.component import Arrays
from gshp_fmi.report.models import model_sections
from gshp_fmi.report.page import Section, Table
from gshp_fmi.systems.heat_pump_plant import HeatPumpPlant


def sections(model: HeatPumpPlant, columns: Arrays) -> list[Section]:
    """The plant's hours and limits, then the exchanger's own sections."""
    own, entering = model.parameters, columns["outlet_temperature"]
    limits = (
        ("Lowest entering temperature allowed", own.minimum_temperature, -1),
        ("Highest entering temperature allowed", own.maximum_temperature, 1),
    )
    rows = [
        ("Hours with an unmet load, since the plant was new", f"{columns['unmet_hours'][-1]:,.1f}"),
        ("Hours outside the heat pump's curves, since then", f"{columns['hours_outside_range'][-1]:,.1f}"),
        *(
            (title, f"{limit:g} °C, {'' if (sign * (entering - limit)).max() > -0.01 else 'never '}reached")
            for title, limit, sign in limits
        ),
    ]
    if own.backup.capacity:
        most = columns["backup_heat"].max()
        rows.append(("Back-up heat", f"at most {most / 1e3:.3g} of its {own.backup.capacity / 1e3:.4g} kW"))
    return [Table("The plant", rows), *model_sections(model.inner, columns)]

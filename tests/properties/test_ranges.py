import pytest

from gshp_fmi.errors import InputError
from gshp_fmi.ground.water.pond import Pond
from gshp_fmi.ground.water.well_pair import WellPair
from gshp_fmi.heatpumps.heat_pump import HeatPump
from gshp_fmi.systems.heating_plant import HeatingPlant
from gshp_fmi.systems.hybrid.plant import HybridPlant

HEATING = {"capacity": 10e3, "cop": 3.6}
PIPE = {"outer_radius": 0.0167, "inner_radius": 0.0137}
POND = {
    "area": 500,
    "depth": 2,
    "ground": {"conductivity": 1.3, "temperature": 10},
    "pipe": PIPE,
    "circuits": 4,
    "length": 90,
}
WELLS = {"aquifer": {"temperature": 11}, "well_flow": 4, "design_flow": 6, "conductance": 2e4}
HYBRID = {"heat_pump": {"heating": HEATING}, "zones": [{}], "cooler": {}, "drawn_loads": True}


def step(model, **inputs):
    return model.step(600, **{port.name: port.start for port in model.inputs} | inputs)


@pytest.mark.parametrize(
    ("cls", "values", "name", "value"),
    [
        (HeatPump, {"heating": HEATING}, "inlet_temperature", 275),
        (HeatPump, {"heating": HEATING}, "heating_return_temperature", -999),
        (HeatingPlant, {"furnace": {"capacity": 1e4}, "absorption": {}}, "air_temperature", -9999),
        (HybridPlant, HYBRID, "air_temperature", 300),
        (HybridPlant, HYBRID, "zone_temperature_1", 294),
        (Pond, POND, "air_temperature", 300),
        (Pond, POND, "wind_speed", 999),
        (Pond, POND, "sky_cover", 80),
        (WellPair, WELLS | {"drive": "inlet_temperature", "pump": {"lift": 20}}, "inlet_temperature", 280),
    ],
)
def test_another_unit_or_a_missing_value_is_refused_and_changes_nothing(cls, values, name, value):
    model = cls(values)
    with pytest.raises(InputError, match=f"{name} = {value} .* is outside"):
        step(model, **{name: value})
    assert step(model) == step(cls(values))


def test_humidity_as_a_fraction_draws_a_warning():
    step(pond := Pond(POND), relative_humidity=0.6)
    assert "percent" in pond.warnings["humidity"]

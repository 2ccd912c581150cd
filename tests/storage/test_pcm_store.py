import numpy as np
import pytest

from gshp_fmi.errors import InputError
from gshp_fmi.storage.pcm_store import PcmStore
from validation.store_solutions import frozen_capsule

STORE = {"shape": "spheres", "thickness": 0.02, "volume": 0.1, "initial_temperature": 30, "longest_step": 600}
BASE = {"density": 800, "conductivity": 0.3}
RANGE = BASE | {"melting_range": [40, 44], "latent_heat": 2e5, "specific_heat": 2000}
SHAPES = ["plates", "cylinders", "spheres"]


def table(enthalpy, temperature=(30, 40, 44, 60)):
    return BASE | {"enthalpy_table": {"temperature": temperature, "enthalpy": enthalpy}}


def melt(material, **changes):
    inputs = {"inlet_temperature": 55.0, "mass_flow": 0.1}
    return PcmStore(STORE | changes, material=material).simulate(np.full(10, 3600.0), inputs)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_capsule_freezes_as_in_planks_solution(shape):
    assert frozen_capsule(shape) < 0.02


@pytest.mark.parametrize("shape", SHAPES)
def test_the_capacity_is_that_of_the_material_and_the_fluid(shape):
    out = melt(RANGE, shape=shape)
    wax, water = 0.06 * 800 * (2e5 + 25 * 2000), 0.04 * 991.4 * 4179 * 25
    assert out["heat_rate"].sum() * 3600 == pytest.approx(wax + water, rel=1e-3)
    assert out["state_of_charge"][-1] == 1


def test_a_table_gives_what_the_same_range_gives():
    by_range, by_table = melt(RANGE), melt(table([5e4, 7e4, 2.78e5, 3.1e5]), charge="cold")
    assert by_table["outlet_temperature"] == pytest.approx(by_range["outlet_temperature"], abs=1e-3)
    assert by_table["state_of_charge"] == pytest.approx(1 - by_range["state_of_charge"], abs=1e-4)


def test_a_reversed_flow_mirrors_the_store():
    stores = [PcmStore(STORE, material=RANGE) for _ in range(2)]
    for store, flow in zip(stores, (0.02, -0.02), strict=True):
        store.step(3600, inlet_temperature=55, mass_flow=flow)
    forward, backward = (store.fields()[1] for store in stores)
    assert forward[0].mean() < forward[-1].mean()
    assert backward[::-1] == pytest.approx(forward, abs=1e-9)


@pytest.mark.parametrize(
    ("material", "message"),
    [
        (RANGE | {"melting_range": [44, 40]}, r"material: melting_range = \[44, 40\] is upside down"),
        (
            table([0, 2e4, 1e4, 3e5]),
            "material.enthalpy_table: .* falls in row 3: its enthalpy goes from 20000 to 10000",
        ),
        (
            table([0, 2e4, 2e5, 3e5], [30, 44, 40, 60]),
            "material.enthalpy_table: .* falls in row 3: its temperature",
        ),
        (table([0, 20, 228, 260]), "J/kg, not kJ/kg"),
        (table([0, 2e4, 2.8e4, 6e4]), "no latent heat"),
        (table([0, 2e4, 2e5, 3e5, 4e5]), "material.enthalpy_table: .* each with a temperature and a value"),
        (RANGE | table([0, 2e4, 2e5, 3e5]), "melting_range and enthalpy_table both"),
        (RANGE | {"latent_heat": 200}, "material.latent_heat = 200"),
        (BASE, "melting_range is missing"),
    ],
)
def test_bad_materials_are_refused_by_name(material, message):
    with pytest.raises(InputError, match=message):
        PcmStore(STORE, material=material)


def test_spheres_cannot_be_packed_closer_than_they_fit():
    with pytest.raises(InputError, match="void_fraction = 0.1"):
        PcmStore(STORE, material=RANGE, void_fraction=0.1)

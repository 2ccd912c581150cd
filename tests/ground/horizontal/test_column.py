import numpy as np
import pytest

from gshp_fmi.durations import DAY
from gshp_fmi.errors import InputError
from gshp_fmi.ground.horizontal.column import SoilColumn
from gshp_fmi.ground.horizontal.surface import fit_wave, kusuda_achenbach
from gshp_fmi.io.weather import read_epw
from validation.freezing import permafrost_site, rms, seasons
from validation.freezing_solutions import wave_errors

DRY = {"conductivity": 1.5, "heat_capacity": 2.4e6}


def test_dry_ground_follows_kusuda_achenbach():
    temperatures, frost = wave_errors()
    assert abs(temperatures).max() < 0.05
    assert abs(frost) < 0.05


@pytest.mark.parametrize("count", [12, 8760])
def test_a_wave_is_recovered_from_its_means(count):
    fine = kusuda_achenbach(0, (np.arange(87600) + 0.5) / 240, -3, 17, 200, 1e-6)
    assert fit_wave(fine.reshape(count, -1).mean(axis=1)) == pytest.approx((-3, 17, 200))


@pytest.mark.parametrize("mean", [-6.0, 0.0, 1.5, 7.0])
@pytest.mark.parametrize("soil", ["saturated_sand", "moist_clay"])
def test_the_spin_up_is_periodic(soil, mean):
    model = SoilColumn(
        ground={"name": soil, "geothermal_flux": 0.05}, surface={"mean_temperature": mean, "amplitude": 15}
    )
    before = model.cross_section().temperature
    flux = model.step(365 * DAY).surface_heat_flux
    assert abs(model.cross_section().temperature - before).max() < 0.05
    assert model.warnings or flux == pytest.approx(-0.05, abs=0.02)
    assert model.energy().error < 1e-9


def test_snow_keeps_the_frost_shallow_and_sun_warms_the_ground():
    air = kusuda_achenbach(0, np.arange(365) + 0.5, 4, 16, 20, 1e-6)

    def year(snow, sun):
        surface = {"kind": "weather", "temperatures": air, "snow_depths": snow, "irradiances": [sun]}
        model = SoilColumn(ground={"name": "moist_silt"}, surface=surface, probes=[{"depth": 10}])
        out = model.simulate(DAY, {"air_temperature": air, "snow_depth": snow, "solar_irradiance": sun})
        assert model.energy().error < 1e-9
        return out["frost_depth"].max(), out["probe_temperature_1"].mean()

    bare, snowy, sunny = year(0 * air, 0), year(0.4 * (air < -2), 0), year(0 * air, 160)
    assert 0 < snowy[0] < bare[0] / 2
    assert sunny[1] - bare[1] == pytest.approx(0.25 * 160 / 20, abs=0.3)


def test_a_measured_permafrost_site(data):
    depths, measured, modelled, energy_error = permafrost_site(data, freezing=True)
    unfrozen = permafrost_site(data, freezing=False)[2]
    thaw, plateau = zip(*(seasons(depths, series) for series in (measured, modelled, unfrozen)), strict=True)
    assert rms(modelled - measured) <= 0.65
    assert energy_error < 1e-9
    assert thaw[1] == pytest.approx(thaw[0], abs=0.15)
    assert abs(plateau[1] - plateau[0]).sum() < abs(plateau[2] - plateau[0]).sum()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"surface": {"amplitude": 10}}, "give mean_temperature"),
        ({"surface": {"temperatures": [280.0] * 12}}, "temperatures.0 = 280"),
        ({"surface": {"mean_temperature": 5, "snow_depths": [0.3]}}, "weather"),
        ({"probes": [{"depth": 30}]}, "probes.0.depth = 30"),
        ({"initial": [{"depth": 2, "temperature": 1}, {"depth": 1, "temperature": 1}]}, "initial.1.depth"),
    ],
)
def test_bad_columns_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        SoilColumn({"ground": DRY, "surface": {"mean_temperature": 5}} | values)


@pytest.mark.parametrize("soil", ["saturated_sand", "saturated_silt", "saturated_clay"])
def test_warm_permafrost_is_not_counted_as_thawed(soil):
    profile = [{"depth": z, "temperature": t} for z, t in ((0, 5), (1, 0), (1.1, -0.2))]
    model = SoilColumn(ground={"name": soil}, surface={"mean_temperature": 5}, initial=profile)
    out = model.step(1.0)
    assert out.thaw_depth == pytest.approx(1, abs=0.15)
    assert out.frost_depth == pytest.approx(20)


SITE = {"kind": "weather", "mean_temperature": 5, "amplitude": 15}


@pytest.mark.parametrize(
    ("kind", "inputs", "message"),
    [
        ("weather", {"air_temperature": 270}, "air_temperature = 270 degC"),
        ("weather", {"air_temperature": 0, "solar_irradiance": -9999}, "solar_irradiance = -9999"),
        ("weather", {"air_temperature": 0, "snow_depth": 40}, "snow_depth = 40"),
        ("temperature", {"surface_temperature": -999}, "surface_temperature = -999"),
        ("wave", {"bottom_temperature": 278}, "bottom_temperature = 278"),
    ],
)
def test_kelvins_and_missing_values_are_refused_and_change_nothing(kind, inputs, message):
    model = SoilColumn(ground=DRY, surface=SITE | {"kind": kind}, bottom="temperature")
    before = model.get_state()
    with pytest.raises(InputError, match=message):
        model.step(3 * DAY, **{"bottom_temperature": 5} | inputs)
    assert all(np.array_equal(array, before[name]) for name, array in model.state.items())


@pytest.mark.parametrize(
    ("values", "inputs", "warned"),
    [
        ({}, {}, set()),
        ({"start_day": 200}, {}, {"off_wave"}),
        ({}, {"air_temperature": 20}, {"off_wave"}),
        ({}, {"solar_irradiance": 100}, {"no_sun"}),
        ({}, {"snow_depth": 15}, {"no_snow", "deep_snow"}),
        (
            {"surface": SITE | {"irradiances": [100], "snow_depths": [0.3]}},
            {"solar_irradiance": 100, "snow_depth": 0.3},
            set(),
        ),
        ({"initial": [{"depth": 0, "temperature": 5}]}, {"air_temperature": 20, "snow_depth": 1}, set()),
        (
            {"surface": SITE | {"irradiances": [100], "snow_depths": [0.3]}},
            {},
            {"solar_irradiance", "snow_depth"},
        ),
        ({"surface": SITE | {"snow_depths": [0.3]}}, {"snow_depth": 0.3 * (np.arange(40) < 5)}, set()),
        ({"mesh": {"depth": 2}}, {}, {"shallow"}),
    ],
)
def test_a_start_that_does_not_suit_the_inputs_draws_a_warning(values, inputs, warned):
    model = SoilColumn({"ground": DRY, "surface": SITE} | values)
    january = -9 + 12 * np.sin(np.arange(40))
    model.simulate(np.full(40, DAY), {"air_temperature": january} | inputs)
    assert set(model.warnings) == warned


@pytest.mark.parametrize("site", ["CAN_PQ_Kuujuaq.719060", "CAN_MB_Winnipeg.718520"])
def test_a_sites_own_weather_draws_no_warning(data, site):
    air = read_epw(data / "weather" / f"{site}_CWEC.epw").air_temperature
    model = SoilColumn(ground=DRY, surface={"kind": "weather", "temperatures": air})
    model.simulate(DAY, {"air_temperature": air.reshape(365, 24).mean(axis=1)})
    assert not model.warnings

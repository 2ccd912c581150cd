import numpy as np
import pytest

from gshp_fmi.errors import InputError
from gshp_fmi.ground.horizontal.column import SoilColumn
from gshp_fmi.ground.horizontal.surface import DAY, fit_wave, kusuda_achenbach

DRY = {"conductivity": 1.5, "heat_capacity": 2.4e6}


def test_dry_ground_follows_kusuda_achenbach():
    depths = [0, 0.5, 1.5, 4, 10]
    model = SoilColumn(
        ground=DRY,
        surface={"mean_temperature": 5, "amplitude": 15, "coldest_day": 25},
        probes=[{"depth": depth} for depth in depths],
        start_day=100.5,
    )
    out = model.simulate(np.full(1460, DAY / 4), {})
    days, z = 100.5 + np.arange(1, 1461) / 4, np.linspace(0, 3, 601)
    exact = kusuda_achenbach(np.c_[depths], days, 5, 15, 25, 1.5 / 2.4e6)
    worst = abs([out[f"probe_temperature_{n}"] for n in range(1, 6)] - exact).max()
    print(f"Kusuda-Achenbach: worst {worst:.3f} K")
    assert worst < 0.05
    frost = z[(kusuda_achenbach(np.c_[z], days, 5, 15, 25, 1.5 / 2.4e6) < 0).any(axis=1)].max()
    assert out["frost_depth"].max() == pytest.approx(frost, abs=0.05)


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


def permafrost_site(data, freezing):
    folder = data / "frozen_soil"
    measured = np.loadtxt(folder / "mesres.txt")
    depths = np.loadtxt(folder / "initial.txt", skiprows=3)[:, 0]
    keys = "water_content unfrozen_water unfrozen_exponent heat_capacity frozen_heat_capacity"
    keys += " conductivity frozen_conductivity thickness"
    rows = np.loadtxt(folder / "mineral.txt", skiprows=2)
    *layers, lowest = (dict(zip(keys.split(), row, strict=True)) for row in rows)
    model = SoilColumn(
        ground=lowest | {"thickness": None, "layers": layers, "freezing": freezing},
        surface={"kind": "temperature", "mean_temperature": 0},
        bottom="temperature",
        mesh={"depth": depths[-1]},
        initial=[{"depth": z, "temperature": t} for z, t in zip(depths, measured[0], strict=True)],
        probes=[{"depth": depth} for depth in depths[1:-1]],
    )
    out = model.simulate(
        DAY, {"surface_temperature": measured[1:, 0], "bottom_temperature": measured[1:, -1]}
    )
    assert model.energy().error < 1e-9
    modelled = np.column_stack([out[f"probe_temperature_{n}"] for n in range(1, 11)])
    return depths[1:-1], measured[1:, 1:-1], modelled


def seasons(depths, temperature):
    """For each year, the deepest 0 degC isotherm, and the autumn days within 0.3 K of zero at 0.363 m."""
    thaw, plateau = [], []
    for year in (temperature[:150], temperature[365:515]):
        warmest = year.max(axis=0)
        thaw.append(np.interp(0, -warmest, depths))
        plateau.append(int((abs(year[50:, 4]) < 0.3).sum()))
    return np.array(thaw), np.array(plateau)


def test_a_measured_permafrost_site(data):
    depths, measured, modelled = permafrost_site(data, freezing=True)
    unfrozen = permafrost_site(data, freezing=False)[2]
    errors = [np.sqrt(np.mean((series - measured) ** 2)) for series in (modelled, unfrozen)]
    thaw, plateau = zip(*(seasons(depths, series) for series in (measured, modelled, unfrozen)), strict=True)
    print(f"Permafrost rms {errors}; measured, freezing, not freezing: thaw {thaw}, plateau {plateau}")
    assert errors[0] <= 0.65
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

"""Each equation of the method against a calculation by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from gshp_fmi.errors import InputError
from gshp_fmi.studies.screening import building, closed_loop, loads, open_loop
from gshp_fmi.studies.screening.climate import Bins, Climate, Earth, count_bins, degree_days, find_climate
from gshp_fmi.studies.screening.design import doubts, find_design
from gshp_fmi.studies.screening.machine import COOLING, HEATING, capacity_multiplier, running_share
from gshp_fmi.studies.screening.settings import Building, ClimateSettings, EnergyUse, Loop, ScreenSettings

KWH = 3.6e6
# Four bins, with as many hours by day as by night.
BINS = Bins(
    np.array([-20.0, 0.0, 20.0, 30.0]),
    *(
        np.array([hours, hours]) / 2
        for hours in ([760, 4000, 3000, 1000], [372, 372, 0, 0], [0, 0, 372, 372])
    ),
)
CLIMATE = Climate(BINS, np.zeros(8760), (10.0, 12.0, 20.0), -20.0, 30.0, 40.0, 10.0)
EARTH = Earth(10.0, 12.0, 2.0, 2e6)
USE = {"heating_load": 9000, "heating_energy": 18840, "cooling_load": 6000, "cooling_energy": 9000}
"""Heating is 300 (10 - T) W, and cooling 500 (T - 18) W."""


def designed(use=USE, **loop):
    settings = ScreenSettings(
        weather="none",
        ground={"conductivity": 2.0, "heat_capacity": 2e6},
        heat_pump={"heating_cop": 4.0, "cooling_cop": 5.0},
        energy_use=use,
        loop={"lowest_temperature": 0.0, "highest_temperature": 25.0, "borehole_resistance": 0.1} | loop,
    )
    return find_design(settings, CLIMATE)


def test_a_bin_includes_its_lower_edge_and_the_day_has_4015_hours():
    air = np.full(8760, -19.0)
    air[:744] = -21.0
    bins = count_bins(air)
    assert bins.temperature.tolist() == [-20, -18]
    assert bins.year.tolist() == [[341, 3674], [403, 4342]]
    assert bins.coldest_month.tolist() == [[341, 0], [403, 0]]
    assert degree_days(bins) == 31 * 38 + 334 * 36


def test_ground_extremes_eqs_1_to_3():
    # The damping depth is sqrt(1e-6 x 31,536,000 / pi) = 3.168 m.
    assert EARTH.extremes(1.5) == approx((10 - 12 * 0.6229, 10 + 12 * 0.6229), abs=1e-3)


def test_a_commercial_envelope_eqs_9_to_14():
    office = Building(kind="commercial", floor_area=800, floors=2)
    conductance = 0.4 * 4 * 2 * 3 * 20 + 0.25 * 400 + 2.8 * 120
    assert building.envelope_line(office, 120, CLIMATE, EARTH) == approx([-23 * conductance, conductance])


def test_the_sun_eqs_15_to_22():
    winter, summer = (building.clear_day_gain(40, season) for season in ("winter", "summer"))
    day, night = building.solar_lines(40.0, CLIMATE) @ [[1, 1], [-15, 25]]
    assert day == approx([10 * 0.81 * 0.45 / 24 * winter, 10 * 0.81 * 0.64 / 12 * summer])
    assert night == approx([day[0], 0.0], abs=1e-9)
    assert building.clear_day_gain(-40, "winter") == winter
    assert building.clear_day_gain(75, "winter") == 0


def test_the_clear_day_at_the_pole_where_the_sun_stays_at_20_6_degrees():
    beam, cosine = 1085 * np.exp(-0.207 / 0.35184), 0.93606
    # The mean of |cos| over a turn is 2 / pi. Glass passes nothing at grazing angles, which gives back 0.003.
    direct = 2 * 0.87 * (1.1 * cosine * 2 / np.pi - 0.1 + 0.0031)
    scattered = 0.8 * 2 * (0.136 + 0.2 * (0.136 + 0.35184))
    assert building.clear_day_gain(90, "summer") == approx(24 * beam * (direct + scattered), rel=1e-3)


@pytest.mark.parametrize(("kind", "people"), [("commercial", 40), ("industrial", 8)])
def test_gains_and_fresh_air_eqs_23_to_35(kind, people):
    office = Building(kind=kind, floor_area=800, window_ratio=0.0)
    lines = building.from_description(office, "medium", CLIMATE, EARTH)
    air = 1.2 * 1005 * 0.01 * people
    assert lines.cooling[0] - lines.cooling[1] == approx([25 * 800 + 74.6 * people - 23 * air, air])
    assert lines.people == approx([74.6 * people, 0])
    # The latent share is 1.5 at 30 degC, and 0.1 at 0 degC.
    assert lines.fresh_air[0] @ [[1, 1], [30, 0], [900, 0]] == approx([1.5 * 7 * air, -0.1 * 23 * air])
    sensible = lines.cooling[0] @ [[1, 1], [30, 5]]
    assert lines.at([30, 5])[1][0] == approx(sensible + 74.6 * people + [1.5 * 7 * air, 0])
    always = building.from_description(office.changed({"occupancy": "continuous"}), "medium", CLIMATE, EARTH)
    assert always.cooling[1] == approx(lines.cooling[0])


def test_balance_points_eqs_36_37_50_51():
    assert loads.balance_point(-3000, 200) == 15
    assert loads.balance_point(-1000, 30, 1) == approx(20)
    assert loads.balance_point(1000, 1, 1) is None
    house = Building(kind="residential", floor_area=150, internal_gains=3.0, window_ratio=0.05)
    lines = building.from_description(house, "high", CLIMATE, EARTH)
    for row, period in enumerate(("day", "night")):
        for index, mode in enumerate(("heating", "cooling")):
            near = lines.balance_points()[f"{mode}_{period}"] + np.array([-1e-6, 1e-6])
            assert (lines.separate(near)[index][row] > 0).tolist() == [mode == "heating", mode == "cooling"]


def test_a_house_and_its_foundation_eqs_38_to_49():
    house, even = Building(kind="residential", floor_area=200, floors=2), replace(EARTH, amplitude=0.0)
    above = 0.4 * 40 * 5 + 0.25 * 100 + 2.8 * 40
    for foundation, to_air, to_ground in (
        ("basement", 0.6 * 40 * 0.7, 0.6 * 40 * 1.5 + 35),
        ("slab", 17.5, 17.5),
    ):
        line = building.envelope_line(house.changed({"foundation": foundation}), 40, CLIMATE, even)
        assert line == approx([-23 * (above + to_air) - 13 * to_ground, above + to_air])
    assert building.ground_line(50, (4.0, 14.0), 23, CLIMATE) @ [[1, 1], [-20, 30]] == approx([-950, -450])
    rest = building.envelope_line(house, 40, CLIMATE, even) + building.solar_lines(40, CLIMATE)
    air = 1206 * (500 + 220) * 0.25 / 3600
    found = building.from_description(house, "low", CLIMATE, even).heating - rest
    assert found == approx(np.tile([2800 + 3 * 74.6 - 23 * air, air], (2, 1)))


def test_free_cooling_takes_only_the_mild_hours():
    house = Building(kind="residential", floor_area=200)
    plain, aired = (
        building.from_description(house.changed({"free_cooling": limit}), "low", CLIMATE, EARTH).at(
            [-9, 17, 19]
        )
        for limit in (None, 18.0)
    )
    assert plain[1][:, 1].min() > 0
    assert (np.array(aired) == np.array(plain) * [1, 0, 1]).all()


def test_lines_from_energy_use_eqs_52_to_55():
    lines = loads.from_energy_use(EnergyUse(**USE), CLIMATE)
    assert lines.heating[0] == approx([-3000, 300])
    assert lines.cooling[0] == approx([-9000, 500])


def test_the_energy_use_method_returns_what_it_was_given():
    random = np.random.default_rng(3)
    climate = find_climate(ClimateSettings(heating_temperature=-18, cooling_temperature=31, latitude=43))
    for _ in range(50):
        peaks, hours = 10 ** random.uniform(3, 6, 2), random.uniform([300, 300], [2000, 1200])
        use = EnergyUse(**dict(zip(USE, np.column_stack([peaks, peaks * hours / 1e3]).ravel(), strict=True)))
        lines = loads.from_energy_use(use, climate)
        assert np.array(lines.at([-18, 31]))[:, 0].diagonal() == approx(peaks)
        assert (np.array(lines.at(climate.bins.temperature)) * climate.bins.year).sum((1, 2)) == approx(
            peaks * hours
        )


def test_both_loads_are_zero_where_balance_points_overlap():
    # Heating is 200 (25 - T) W, and cooling 400 (T - 15) W.
    design = designed(USE | {"heating_energy": 29840, "cooling_energy": 12000})
    heating, cooling = design.lines.at([14, 16, 24, 26])
    assert heating[0] == approx([2200, 0, 0, 0])
    assert cooling[0] == approx([0, 0, 0, 4400])
    assert "overlap from 15.0 to 25.0" in doubts(design)[0]
    assert "26,840 of the 29,840" in doubts(design)[0]
    with pytest.raises(InputError, match="both at a design temperature"):
        designed(USE | {"heating_energy": 60000})


def test_resistances():
    loop = Loop()
    # Film 0.0061 and wall 0.0796 m K/W a pipe. The legs are 61.3 mm apart.
    assert closed_loop.pipe_resistance(Loop(kind="horizontal"), 2000, 2.0) == approx(0.0428, abs=1e-4)
    assert closed_loop.pipe_resistance(loop, 2000, 1.5) == approx(0.0428 + np.log(5.886) / 18.85, abs=1e-4)
    # 4 a t is 20.74 m2. The exponential integrals are 7.609 at the wall and 0.0711 at 6 m.
    one, two = (
        closed_loop.soil_resistance(loop, closed_loop.Field(True, 6.0, count), EARTH, closed_loop.SEASON)
        for count in (1, 2)
    )
    assert one == approx(7.609 / (8 * np.pi), rel=2e-3)
    assert two - one == approx(0.0711 / (8 * np.pi), rel=5e-3)
    # In the end each pipe of a trench has the logarithms of its own image and of the other pipe's.
    steady = (np.log(2.4 / 0.016) + np.log(3.6 / 0.016) + 2 * np.log(3 / 0.6)) / (4 * 2 * np.pi * 2.0)
    assert closed_loop.soil_resistance(loop, closed_loop.Field(False, 3.0), EARTH, np.inf) == approx(
        steady, rel=1e-4
    )


def test_lengths_eqs_56_to_58():
    assert closed_loop.design_entering((5.0, 15.0)) == approx((-3.333, 26.111), abs=1e-3)
    assert closed_loop.design_entering((35.0, 35.0))[1] == approx(43.33, abs=0.01)
    connection = designed().connection
    peak, soil = connection.figures["heating_peak_resistance"], connection.figures["soil_resistance"]
    assert peak + soil == approx(0.1 + (7.609 + 0.0711) / (8 * np.pi), rel=2e-3)
    # The part-load factors are 6 / 9 and 3.5 / 6.
    heating, cooling = 9000 * 3 / 4 * (peak + soil * 2 / 3) / 10, 6000 * 6 / 5 * (peak + soil * 3.5 / 6) / 15
    assert connection.needed == approx((heating, cooling), rel=1e-5)
    assert connection.size == connection.needed[0]


def test_a_short_loop_carries_less_than_its_share():
    # Half of 0.1 x 9000 + 0.3 x 6000 is 0.1 Q + 0.3 (Q + 3000) / 2 at Q = 3600.
    load, hours = np.array([9000.0, 3000.0]), np.ones(2)
    assert closed_loop.carried_load(9000, 0.5, 0.1, 0.3, load, hours) == approx(3600)


def test_the_well_eqs_59_to_67_and_75_to_79():
    assert open_loop.design_entering(12.0, 2.8) == (7.2, 23.9)
    assert open_loop.design_entering(8.0, 2.8) == approx((5.2, 23.9))
    assert open_loop.leaving_temperature(7.2, -6000, 2000, 2.8) == approx(7.0)
    assert open_loop.leaving_temperature(23.9, 10000, 2000, 2.8) == approx(26.1)
    assert open_loop.well_flow(-6000, 12.0, 7.0) == approx(0.2864, abs=1e-4)
    assert open_loop.pump_power(2.0, 20.0, 0.6) == approx(1152.3, abs=0.1)
    # At the flows found, the entering temperatures are the design's again.
    assert open_loop.entering_temperature(12.0, -6000, 1200, 2000, 2.8, 120) == approx(7.2 + 0.1)
    assert open_loop.entering_temperature(12.0, 10000, 10000 / 14.1, 2000, 2.8, 0) == approx(23.9)
    assert open_loop.exchanger_conductance(-6000, 2.8, 4.8) == approx(1617, abs=1)
    design = designed(kind="groundwater", lift=10.0, lowest_temperature=5.0)
    heat = 9000 * (1 - 1 / (4 * 1.074))
    rate = design.plant.mass_flow * design.plant.fluid.table().at(10.0).specific_heat
    assert design.connection.needed[0] == approx(heat / (4190 * (10 - 5 + heat / rate - 2.8)), rel=1e-4)


def test_the_heat_pump_eqs_68_to_74_and_81():
    assert (HEATING.ground_share(4.0), COOLING.ground_share(4.0)) == (0.75, 1.25)
    assert (HEATING.cop(10.0), COOLING.cop(25.0), COOLING.cop(35.0)) == approx(
        (1.1400, 1.0, 0.8116), abs=1e-4
    )
    assert (HEATING.capacity(10.0), COOLING.capacity(25.0)) == approx((0.9371, 1.3025), abs=1e-4)
    assert capacity_multiplier((9000, 6000), (0, 25), "cooling") == approx(4606.5, abs=0.1)
    assert capacity_multiplier((9000, 6000), (0, 25), "heating") == approx(13475.6, abs=0.1)
    assert capacity_multiplier((900, 6000), (0, 25), "heating") == approx(4606.5, abs=0.1)
    assert closed_loop.entering_line(np.array([-20, 5, 40]), (0, 25), CLIMATE) == approx([0, 12.5, 30])
    assert running_share(0.4, 0.15) == approx(0.4 / 0.91)


def test_a_year_eqs_80_to_83():
    use = {key: value for key, value in USE.items() if "heating" in key}
    design = designed(use)
    # At -20 degC it runs all the time at a COP of 4. At 0 degC the fluid is at 4 degC: 10,486 W at a COP of 4.239.
    share = 0.28610 / (1 - 0.15 * 0.71390)
    hours, pump = 760 + 4000 * share, 0.017 * 13475.6 * 1.3025
    used = 760 * 2.25 + 4000 * share * 10.486 / 4.239
    assert design.pump_power == approx(pump, rel=1e-4)
    assert design.totals["heat_pump_electricity"] / KWH == approx(used, rel=2e-4)
    assert design.totals["seasonal_cop"] == approx(18840 / (used + hours * pump / 1e3), rel=2e-4)
    assert design.totals["conventional_fuel"] / KWH == approx(18840 / 0.8)
    always = designed(use, pump_control="continuous")
    assert always.totals["pump_electricity"] / KWH == approx(8.76 * pump, rel=1e-4)


def test_back_up_heat_and_the_heat_rejector():
    small = designed(size_for="cooling")
    assert small.connection.size == small.connection.needed[1]
    assert small.supplemental_loads() == approx((9000 - 4606.5 * 0.66787, 0), abs=0.1)
    assert small.totals["fuel"] / KWH == approx(760 * 5.9234 / 0.8, rel=1e-4)
    short = designed(USE | {"heating_load": 3000, "heating_energy": 6280}, size_for="heating")
    beyond = 6000 - short.connection.carried[1]
    assert 0 < beyond < 5000
    assert short.supplemental_loads() == approx((0, 1.2 * beyond), rel=1e-5)
    assert short.totals["supplemental_rejection"] / KWH == approx(1.2 * beyond, rel=1e-5)

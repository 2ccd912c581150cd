import numpy as np
import pytest

from gshp_fmi.errors import InputError
from gshp_fmi.ground.water.standing_column import StandingColumn
from gshp_fmi.ground.water.well_pair import WellPair, counterflow
from validation.water import DIP_TUBE, ROCK, column_against_coaxial, doublet_return

YEAR = 365 * 86400.0
PAIR = {
    "aquifer": {"temperature": 10.0},
    "well_flow": 2.0,
    "design_flow": 3.0,
    "conductance": 1e4,
    "pump": {"lift": 20.0, "head_loss": 10.0},
}
WELL = {"length": 300.0, "dip_tube": DIP_TUBE, "ground": ROCK}


def test_counterflow_follows_the_textbook():
    assert counterflow(2000, 1000, 2000) == pytest.approx(1000 * (1 - np.exp(-1)) / (1 - 0.5 * np.exp(-1)))
    assert counterflow(3000, 1000, 1000) == pytest.approx(750)


def test_a_well_pair_by_hand():
    out = WellPair(PAIR).step(3600.0, heat_rate=-30e3, mass_flow=3.0)
    # 8,384 and 12,576 W/K: 1.193 transfer units and an effectiveness of 0.5942. The pump takes 1,177 W.
    assert out.pump_power == pytest.approx(2 * 9.81 * 30 / 0.5)
    assert out.inlet_temperature == pytest.approx(10 + 588.6 / 8384 - 30e3 / (0.5942 * 8384), abs=0.01)
    assert out.injection_temperature == pytest.approx(10 - (30e3 - 1177) / 8384, abs=0.01)
    half = WellPair(PAIR).step(3600.0, heat_rate=-15e3, mass_flow=1.5)
    assert half.outlet_temperature == pytest.approx(out.outlet_temperature)
    assert half.pump_power == pytest.approx(out.pump_power / 2)


def test_heat_returns_along_the_streamlines_of_a_doublet():
    # The streamlines at 90 and 135 degrees take 3 and 20.14 times as long as the straight one.
    assert doublet_return([0.5, 3.0, 20.137]) == pytest.approx([0.0, 0.5, 0.75], abs=0.003)


def test_freezing_groundwater_is_warned_of():
    pair, well = WellPair(PAIR), StandingColumn(WELL)
    pair.step(3600.0, heat_rate=-100e3, mass_flow=6.0)
    well.step(30 * 86400.0, heat_rate=-40e3, mass_flow=3.0)
    assert "ice" in pair.warnings
    assert "ice" in well.warnings


def test_a_standing_column_with_no_bleed_tends_to_the_coaxial_borehole():
    assert column_against_coaxial(4.0, 0.05, days=40) < 0.03
    much, little, none = (column_against_coaxial(2.0, 0.0, bleed, days=40) for bleed in (0.1, 0.01, 0.0))
    assert none < 0.06 < little < much


def test_the_wall_follows_the_line_source():
    out = StandingColumn(WELL).simulate(np.full(20, 5 * 86400.0), {"heat_rate": 12e3, "mass_flow": 5.0})
    rise = 40 / (4 * np.pi * 3.0) * (np.log(4 * 1.25e-6 * 100 * 86400 / 0.076**2) - 0.5772)
    assert out["wall_temperature"][-1] - 12 == pytest.approx(rise, rel=0.01)


def test_in_the_end_the_bleed_carries_all_the_heat():
    out = StandingColumn(WELL, bleed=0.5).simulate(np.full(5, YEAR), {"heat_rate": -2e4, "mass_flow": 3.0})
    assert out["bleed_flow"][-1] == pytest.approx(1.5)
    assert out["inlet_temperature"][-1] == pytest.approx(12 - 2e4 / (1.5 * 4190), abs=0.01)


def test_bleed_keeps_the_water_near_its_limit():
    well = StandingColumn(WELL, bleed=0.2, bleed_below=7.0)
    out = well.simulate(np.full(300, 3600.0), {"heat_rate": -12e3, "mass_flow": 2.0})
    assert out["bleed_flow"][0] == 0
    assert 0 < out["bleed_flow"][100:].mean() < 0.4
    assert out["outlet_temperature"].min() > 6.5


def test_a_gradient_alone_moves_no_heat():
    well = StandingColumn(WELL, ground=ROCK | {"gradient": 0.02})
    out = well.step(YEAR, heat_rate=0.0, mass_flow=0.0)
    assert out.wall_temperature == pytest.approx(12 + 0.02 * 155, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (WellPair, PAIR | {"spacing": 50.0}, "thickness is missing"),
        (WellPair, PAIR | {"spacing": 5.0, "aquifer": {"temperature": 9, "thickness": 2}}, "within a day"),
        (StandingColumn, WELL | {"radius": 0.05}, "no annulus"),
        (StandingColumn, WELL | {"bleed_below": 5.0}, "need bleed"),
        (StandingColumn, WELL | {"ground": ROCK | {"temperature": -3}}, "closed loop"),
        (StandingColumn, WELL | {"fluid": {"name": "ethanol", "concentration": 0.2}}, "intermediate"),
    ],
)
def test_bad_input(model, values, message):
    with pytest.raises(InputError, match=message):
        model(values)

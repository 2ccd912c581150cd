"""Steady states and time constants by hand, with the figures of Chen (2008), chapter 4."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

from gshp_fmi.equipment.boiler import Boiler
from gshp_fmi.equipment.cooler import Cooler
from gshp_fmi.equipment.hydronics import PlateExchanger, Pump, mixed, valve_share
from gshp_fmi.equipment.network import Network
from gshp_fmi.equipment.zone import ZoneAir


def settled(network, nodes, inputs):
    """The steady temperatures of the first `nodes` entries, and their time constants from the shortest."""
    rates = network.rates[:nodes]
    steady = np.linalg.solve(rates[:, :nodes], -rates[:, nodes:] @ inputs)
    return steady, np.sort(-1 / np.linalg.eigvals(rates[:, :nodes]).real)


def test_the_boiler():
    boiler, rate = Boiler(), 0.518 * 4180
    network = Network(boiler.capacities() | dict.fromkeys(("burner", "room", "inlet", "boiler_loss"), 1.0))
    boiler.add_to(network)
    network.heat("boiler_water", rate * (network["inlet"] - network["boiler_water"]))
    steady, times = settled(network, 4, [1, 15, 20, 0])
    loss = 1 / (1 / 310 + 1 / 4 + 1 / 0.5)
    water = (0.85 * 71_000 + rate * 20 + loss * 15) / (rate + loss)
    assert boiler.loss == pytest.approx(loss)
    assert steady[:2] == pytest.approx([water + 60_350 / 4700, water])
    by_hand = [
        1 / (4700 / 18_100 + 4700 / 627_000),
        19_000 / 314,
        (627_000 + 18_100 + 19_000) / rate,
        14_181 / 4.5,
    ]
    assert times == pytest.approx(by_hand, rel=0.04)  # each lump alone; they are only weakly coupled


def test_the_cooler():
    cooler, rate = Cooler(), 5.1 * 4180
    network = Network(cooler.capacities() | dict.fromkeys(("air", "inlet", "cooler_loss"), 1.0))
    cooler.add_to(network, running=True)
    network.heat("cooler_water", rate * (network["inlet"] - network["cooler_water"]))
    steady, times = settled(network, 2, [28.1, 35, 0])
    to_air = 1 / (1 / 92_000 + 1 / (107 * 1006))
    assert cooler.to_air == pytest.approx(to_air)
    assert steady[0] == pytest.approx((rate * 35 + to_air * 28.1) / (rate + to_air))
    assert times == pytest.approx([18_180 / (92_000 + 107 * 1006), 4.18e6 / (rate + to_air)], rel=2e-3)


def test_the_zone():
    mass, loss, coil, rate = 16.362e6, 2917.0, 8400.0, 7122.0
    air = ZoneAir(mass, loss, coil, rate)
    assert air.advance(0, 0, -20, 120e3, 1e7)[:2] == pytest.approx(
        (120e3 / loss - 20, 120e3 / loss - 20 + 120e3 / rate)
    )
    assert air.advance(10, 10, 0, 0, (mass + coil) / loss)[0] == pytest.approx(10 / math.e, rel=1e-6)
    assert air.time_to(10 / math.e, 10, 10, 0, 0) == pytest.approx((mass + coil) / loss, rel=1e-6)
    assert air.time_to(11, 10, 10, 0, 0) == math.inf
    rates = [
        [-(rate + loss) / mass, rate / mass, -20 * loss / mass],
        [rate / coil, -rate / coil, 1e5 / coil],
        [0] * 3,
    ]
    zone, supply, lost = air.advance(21, 15, -20, 1e5, 2.0)
    assert (zone, supply) == pytest.approx((expm(2 * np.array(rates)) @ [21, 15, 1])[:2])
    assert mass * (zone - 21) + coil * (supply - 15) + lost == pytest.approx(2e5)


def test_the_plate_exchanger_pump_and_valves():
    plate = PlateExchanger(conductance=2000)
    assert plate.transfer(1000, 1000) == pytest.approx(1000 * 2 / 3)
    assert plate.transfer(2000, 1000) == pytest.approx(1000 * (1 - 1 / math.e) / (1 - 0.5 / math.e))
    assert PlateExchanger(effectiveness=0.7).transfer(2000, 1000) == 700
    assert Pump(head=38).work(10.6, 10.6) == pytest.approx(3950.1, abs=0.1)
    assert Pump(head=38).work(5.3, 10.6) == pytest.approx(3950.1 / 8, abs=0.1)
    assert mixed(4, 44, 0.25) == 14
    assert (valve_share("mixing", 0.3), valve_share("diverting", 0.3)) == (1, 0.3)

"""The arctic study's slinky (its table 2) against EnergyPlus's, and against ring sources summed directly."""

from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

from gshp_fmi.component import Arrays
from gshp_fmi.ground.horizontal.loops import Slinky
from gshp_fmi.ground.horizontal.responses import ring_response
from gshp_fmi.ground.horizontal.surface import fit_wave, kusuda_achenbach
from gshp_fmi.ground.horizontal.three_pulse import pipe_resistance
from gshp_fmi.io.weather import read_epw
from gshp_fmi.properties.convection import channel_flow
from gshp_fmi.properties.fluids import Fluid
from validation.horizontal_plant import run_plant

CONDUCTIVITY, CAPACITY = 2.5, 1800 * 1555.0
OUTER, INNER = 0.0267 / 2, 0.0267 / 2 - 0.0048
COIL = {"diameter": 0.8, "pitch": 0.4, "depth": 2.0, "length": 165.0}
FLUID = Fluid(name="propylene_glycol", concentration=0.4)
MEAN = -3.0


def outlets(weather: Path, years: int, water_content: float = 0.0) -> Arrays:
    """Hourly outlet temperatures, with half of a heating load of up to 6.4 kW drawn from the ground.

    EnergyPlus halves the resistance of the pipe's wall and film, and so does "ring sources, half".
    """
    air = read_epw(weather).air_temperature
    load = -0.5 * np.clip(330 * (18 - air), 0, 6400)
    _, amplitude, coldest = fit_wave(air)
    reported, _ = run_plant(
        weather,
        load,
        years=years,
        steps=6,
        kind="GroundHeatExchanger:Slinky",
        concentration=FLUID.concentration,
        flow=0.000568,
        soil="2.5,1800,1555",
        wave=f"{MEAN},{amplitude},{coldest}",
        fields="2.5,1800,1555,0.4,641,2405,0.0267,0.0048,Horizontal,0.8,0.4,2,165,1,2,"
        f"Site:GroundTemperature:Undisturbed:KusudaAchenbach,Wave,{years + 1}",
    )
    flow, load = reported["Mass Flow Rate"].mean(), np.tile(load, years)

    def ours(water: float) -> np.ndarray:
        model = Slinky(
            COIL,
            ground={
                "conductivity": CONDUCTIVITY,
                "heat_capacity": CAPACITY,
                "water_content": water,
                "freezing": water > 0,
            },
            surface={"mean_temperature": MEAN, "amplitude": amplitude, "coldest_day": coldest},
            pipe={"outer_radius": OUTER, "inner_radius": INNER, "heat_capacity": 641 * 2405},
            fluid=FLUID,
        )
        return model.simulate(3600, {"heat_rate": load, "mass_flow": flow})["outlet_temperature"]

    found = {"EnergyPlus": reported["Temperature"], "gshp-fmi": ours(0.0)}
    hours, coiled = np.arange(1, len(load) + 1), COIL["length"] * np.pi * COIL["diameter"] / COIL["pitch"]
    coarse, diffusivity = np.geomspace(1, len(load), 200), CONDUCTIVITY / CAPACITY
    response = np.interp(hours, coarse, ring_response(coarse * 3600, diffusivity, OUTER, **COIL))
    wall = kusuda_achenbach(COIL["depth"], hours / 24, MEAN, amplitude, coldest, diffusivity)
    wall += fftconvolve(np.diff(load, prepend=0), response)[: len(load)] / (CONDUCTIVITY * coiled)
    for name, share in (("ring sources", 1.0), ("ring sources, half", 0.5)):
        mean = wall
        for _ in range(4):
            fluid = FLUID.table().at(mean)
            films = channel_flow(flow, fluid, INNER).outer_film.tolist()
            mean = wall + share * load / coiled * [pipe_resistance(OUTER, INNER, 0.4, film) for film in films]
        found[name] = mean - load / (2 * flow * fluid.specific_heat)
    if water_content:
        found["gshp-fmi, freezing"] = ours(water_content)
    return found

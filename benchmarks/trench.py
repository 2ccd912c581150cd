"""An hourly year of two freezing trenches: speed against EnergyPlus, mesh error, and scaling.

OPENBLAS_NUM_THREADS=1 python -m benchmarks.trench WEATHER.epw

Times are CPU seconds, with set-up and spin-up. The exit status is 1 if a target is missed.
"""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np

from benchmarks.horizontal_energyplus import run_plant
from gshp_fmi.ground.horizontal.loops import Trench
from gshp_fmi.ground.horizontal.surface import DAY, fit_wave
from gshp_fmi.properties.soils import SOILS

SOIL, FLOW = "saturated_sand", 0.6


def trenches(air: np.ndarray, refinement: float = 1.0) -> Trench:
    return Trench(
        ground={"name": SOIL},
        surface={"temperatures": air},
        fluid={"name": "propylene_glycol", "concentration": 0.3},
        length=220,
        depth=1.5,
        trenches=2,
        mesh={"refinement": refinement},
    )


def timed(
    air: np.ndarray, load: np.ndarray, refinement: float = 1.0
) -> tuple[dict[str, np.ndarray], float, int]:
    """The results, the seconds and the number of cells."""
    start = time.process_time()
    model = trenches(air, refinement)
    results = model.simulate(3600, {"heat_rate": load, "mass_flow": FLOW})
    return results, time.process_time() - start, len(model.state["enthalpy"])


def energyplus_seconds(weather: Path, air: np.ndarray, load: np.ndarray) -> float:
    soil = f"{SOILS[SOIL]['conductivity']},2000,{SOILS[SOIL]['heat_capacity'] / 2000}"
    return run_plant(
        weather,
        load,
        kind="GroundHeatExchanger:HorizontalTrench",
        concentration=0.3,
        flow=FLOW / 1033,
        soil=soil,
        wave=",".join(map(str, fit_wave(air))),
        fields=f"220,2,3,0.0262,0.032,1.5,{soil},0.4,950,1900,40,41,"
        "Site:GroundTemperature:Undisturbed:KusudaAchenbach,Wave,0.4",
    )[1]


def peak_memory(air: np.ndarray, load: np.ndarray, years: int) -> int:
    model, days = trenches(air), load.reshape(365, 24).mean(axis=1).tolist()
    tracemalloc.start()
    for _ in range(years):
        for heat_rate in days:
            model.step(DAY, heat_rate=heat_rate, mass_flow=FLOW)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(weather: Path) -> bool:
    air = np.loadtxt(weather, delimiter=",", skiprows=8, usecols=6, encoding="latin-1")
    load = 170 * np.minimum(air - 15, 0) + 400 * np.maximum(air - 22, 0)
    trenches(air)  # Imports are not timed.
    runs = {refinement: timed(air, load, refinement) for refinement in (1, 2, 4)}
    results, seconds, cells = runs[1]
    theirs = energyplus_seconds(weather, air, load)
    print(f"gshp-fmi {seconds:.2f} s, EnergyPlus {theirs:.1f} s: {theirs / seconds:.1f} times as fast")
    print(f"{cells} cells; up to {results['frozen_volume'].max():.0f} m3 frozen by the loop")

    finest, errors = runs[4][0]["outlet_temperature"], {}
    for refinement in (1, 2):
        outlet = runs[refinement][0]["outlet_temperature"]
        errors[refinement] = np.sqrt(np.mean((outlet - finest) ** 2))
        print(
            f"refinement {refinement} against 4: rms {errors[refinement]:.3f} K, worst hour "
            f"{abs(outlet - finest).max():.2f} K, lowest of the year {outlet.min() - finest.min():+.3f} K"
        )
    counts, times = ([run[index] for run in runs.values()] for index in (2, 1))
    powers = np.diff(np.log(times)) / np.diff(np.log(counts))
    print(f"cells {counts}, seconds {np.round(times, 1)}: powers {np.round(powers, 2)}")
    longer = timed(air, np.tile(load, 4))[1] / seconds
    memory = peak_memory(air, load, 8) / peak_memory(air, load, 2)
    print(f"4 years take {longer:.2f} times as long as 1; 8 years take {memory:.2f} times the memory of 2")
    return bool(
        theirs >= 3 * seconds and errors[1] <= 0.1 and max(powers) <= 1.6 and longer <= 4.4 and memory < 1.1
    )


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))

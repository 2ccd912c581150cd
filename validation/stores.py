"""The thermal stores: energy, dependence on the step, and analytic solutions."""

from typing import Any, NamedTuple

import numpy as np

from gshp_fmi.component import Array, Arrays, Component


class Sample(NamedTuple):
    """A store, with inlet temperatures that empty and fill it, a usual flow and a usual heat rate."""

    kind: str
    parameters: dict[str, Any]
    cold: float
    hot: float
    flow: float
    heat: float


_ICE = {"volume": 0.45, "tube": {"length": 80.0}, "loss_conductance": 2.0, "initial_charge": 0.3}
_TANK = {"volume": 0.3, "loss_conductance": 2.0, "initial_temperature": 30.0}
_PIT = {"volume": 8.0, "conductance": 500.0, "initial_temperature": 0.0}
_PIT |= {"surface": {"mean_temperature": 2.0, "amplitude": 4.0}}
_WAX = {"density": 800.0, "conductivity": 0.25}
_RANGE = _WAX | {"melting_range": [42.0, 46.0], "latent_heat": 2e5, "specific_heat": 2000.0}
_ROWS = [(20, 0), (40, 4e4), (43, 8e4), (45, 2.2e5), (46, 2.5e5), (70, 3e5)]
_TABLE = _WAX | {"enthalpy_table": [{"temperature": at, "enthalpy": heat} for at, heat in _ROWS]}
_PURE = _RANGE | {"melting_range": [44.0, 44.0], "liquid_conductivity": 0.15}
_PCM = {"volume": 0.3, "thickness": 0.03, "loss_conductance": 2.0, "initial_temperature": 41.0}

STORES = {
    "ice, melted inside": Sample("ice_tank", _ICE, -7, 12, 0.25, 3e3),
    "ice, melted outside": Sample("ice_tank", _ICE | {"melt": "outside"}, -7, 12, 0.25, 3e3),
    "mixed tank": Sample("water_tank", _TANK, 5, 60, 0.05, 2e3),
    "stratified tank": Sample("water_tank", _TANK | {"layers": 12}, 5, 60, 0.05, 2e3),
    "tank with a coil": Sample(
        "water_tank", _TANK | {"layers": 8, "coil": {"conductance": 600.0, "top": 1.0}}, 5, 60, 0.2, 2e3
    ),
    "rock bed": Sample(
        "rock_bed", {"volume": 8.0, "loss_conductance": 5.0, "initial_temperature": 25.0}, 10, 45, 0.5, 3e3
    ),
    "plates": Sample("pcm_store", _PCM | {"shape": "plates", "material": _RANGE}, 25, 60, 0.1, 2e3),
    "cylinders": Sample("pcm_store", _PCM | {"shape": "cylinders", "material": _TABLE}, 25, 60, 0.1, 2e3),
    "spheres": Sample("pcm_store", _PCM | {"shape": "spheres", "material": _PURE}, 25, 60, 0.1, 2e3),
    "lumped ground": Sample("ground_store", _PIT, -12, 8, 0.3, 3e3),
    "resolved ground": Sample("ground_store", _PIT | {"resolved": True}, -12, 8, 0.3, 3e3),
}


def random_run(model: Component[Any], store: Sample, steps: int, seed: int = 0) -> tuple[Array, Arrays]:
    """Steps of 1 to 60 minutes, with a random drive and gain, and a flow that stops and reverses."""
    random = np.random.default_rng(seed)
    dt, flow = random.uniform(60, 3600, steps), store.flow * random.choice([-1, 0, 0.5, 1, 1.7], steps)
    inputs = {"mass_flow": flow, "heat_gain": store.heat * random.uniform(-0.1, 0.1, steps)}
    if model.parameters.drive == "heat_rate":
        inputs["heat_rate"] = store.heat * random.uniform(-1, 1, steps) * (flow != 0)
    else:
        inputs["inlet_temperature"] = random.uniform(store.cold, store.hot, steps)
    if store.kind == "water_tank":
        inputs |= {
            "draw_flow": random.choice([0, 0, 0, 0.01], steps),
            "mains_temperature": np.full(steps, 30.0),
        }
    return dt, model.simulate(dt, inputs)

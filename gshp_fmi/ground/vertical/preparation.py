"""A borefield's costly set-up, done once: from parameters to the arrays that a step needs."""

import numpy as np

from gshp_fmi.component import Arrays
from gshp_fmi.ground.vertical.network import FLOWS, build_network
from gshp_fmi.ground.vertical.parameters import BorefieldParameters
from gshp_fmi.ground.vertical.response import FieldResponse
from gshp_fmi.ground.vertical.section import Section


def prepare_borefield(parameters: BorefieldParameters, response: FieldResponse | None = None) -> Arrays:
    """The network at the undisturbed temperature, and tables over flow and temperature beside it.

    `correction` (m K/W) is the true steady outlet resistance less the network's. `friction` is the
    pressure drop per kg/s through one borehole.
    """
    lengths = parameters.lengths()
    conductivity, _, temperature = parameters.averaged_ground()
    response = response or FieldResponse(parameters)
    time_constants, weights = response.modes(parameters.mesh.modes)
    fluid = parameters.fluid.table()
    section = Section(parameters.borehole, conductivity, float(lengths.mean()))
    network = build_network(
        parameters, section, fluid.at(temperature), time_constants, weights / (2 * np.pi * conductivity)
    )

    flows = FLOWS[1:, None]
    correction = section.true_outlet_resistance(flows, fluid) - network.pop("outlet_resistance")[:, None]
    friction = section.films(flows, fluid)[1] / flows
    numbers = {
        "boreholes": len(lengths),
        "total_length": lengths.sum(),
        "temperature": temperature,
        "network_specific_heat": fluid.at(temperature).specific_heat,
        "lowest_temperature": fluid.temperature[0],
        "freezing_point": fluid.freezing_point,
        "highest_temperature": fluid.highest_temperature,
        "horizon": response.horizon,
    }
    return network | {
        "time_constants": time_constants,
        "weights": weights,
        "correction": np.vstack([np.zeros_like(correction[0]), correction]),
        "friction": np.vstack([friction[0], friction]),
        "specific_heat": fluid.specific_heat,
        "density": fluid.density,
        **{name: np.array(value, float) for name, value in numbers.items()},
    }

"""The finite-volume network of one borehole and the ground behind its wall, per metre of borehole.

Every cell of depth has, for each leg, a fluid node, a pipe node and grout nodes. For node i,

    C_i dT_i/dt = sum_j G_ij (T_j - T_i) + m cp (T_face,in - T_face,out)

where the second term is the fluid's alone. The fluid leaves a cell at T + phi (T_pipe - T), with
phi = 1 - N / (exp(N) - 1) and N the cell's number of transfer units. That is exact for a steady cell,
second-order along the depth, and cannot overshoot at any flow. The wall's temperature is a weighted
sum of modes z, tau dz/dt = q - z. Most follow the mean heat q through the wall and make up the field's
response. The others belong to a band of depth and follow that band's excess over the mean: at low flow
the top takes most of the heat, and the ground there grows warmer than the rest.

The system's vector is [node temperatures over the undisturbed one, modes, heat that has crossed the
wall, heat that the flow has brought in this step, drive]. Three more rows read the outlet temperature,
the heat through the film and the wall temperature from it. The matrix is linear in a few *terms* that
depend on the flow, so it is stored as entries (row, column, term, value) and a table of the terms.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.component import Array, Arrays
from gshp_fmi.ground.vertical.parameters import BorefieldParameters
from gshp_fmi.ground.vertical.section import Section
from gshp_fmi.properties.fluids import FluidTable

FLOWS = np.append(0.0, 2.0 ** np.arange(-12, 5.01, 0.125))
"""The flows through one borehole (kg/s) at which the network is tabulated."""

CONSTANT, PER_CONDUCTIVITY, PER_DIFFUSIVITY, PER_CAPACITY = range(4)
"""The first terms, all 1. The portable FMU scales the last three when a host changes the ground."""

Modes = tuple[Array, Array]
"""Time constants and weights."""


@dataclass(frozen=True)
class _Leg:
    """Fluid nodes in the order of forward flow, and the pipe nodes beside them with their conductance."""

    fluid: Array
    walls: list[tuple[Array, Array]]


class _Network:
    def __init__(self, cells: int) -> None:
        self.cells = cells
        self.capacity: list[float] = []
        self.terms = [np.ones((2, len(FLOWS)))] * 4
        self.entries: list[Array] = []

    def nodes(self, capacity: float) -> Array:
        """One new node in each cell, from the top down, that share `capacity` J/m/K."""
        self.capacity += [capacity / self.cells] * self.cells
        return np.arange(len(self.capacity) - self.cells, len(self.capacity))

    def term(self, values: ArrayLike, direction: int | None = None) -> int:
        """A new term with a value for each of `FLOWS`, in one direction (0 is forward) or in both."""
        table = np.zeros((2, len(FLOWS)))
        table[slice(None) if direction is None else direction] = values
        self.terms.append(table)
        return len(self.terms) - 1

    def add(self, row: ArrayLike, column: ArrayLike, value: ArrayLike, term: int = CONSTANT) -> None:
        self.entries.append(np.stack(np.broadcast_arrays(row, column, term, value), axis=-1).reshape(-1, 4))

    def join(self, one: Array, other: Array, conductance: float, term: int = CONSTANT) -> None:
        for a, b in ((one, other), (other, one)):
            self.add(a, a, -conductance / self.cells, term)
            self.add(a, b, conductance / self.cells, term)


@dataclass(frozen=True)
class _Resistances:
    """What the network uses: at the undisturbed temperature, and with no negative conductance."""

    films: list[Array]
    pipe: float
    grout: Array
    outlet: Array


def _resistances(section: Section, fluid: FluidTable) -> _Resistances:
    borehole, rate = section.borehole, FLOWS[1:] * fluid.specific_heat
    films, _ = section.films(FLOWS, fluid)
    # The grout's own resistance hardly depends on the film: take the film of a usual turbulent flow.
    usual_film = 1 / (np.pi * 80 * float(fluid.conductivity))
    if borehole.resistance:
        # An effective value has the short-circuit in it already, and holds at every flow.
        whole = borehole.resistance * section.pipes
        scale = min(1.0, 0.7 * whole / (usual_film + borehole.pipe.resistance))
        pipe = scale * borehole.pipe.resistance
        films[0] = np.full(len(FLOWS), scale * usual_film)
        if borehole.inner_pipe:
            films[1] = np.full(len(FLOWS), 1e9)
        grout = np.eye(section.pipes) / (whole - pipe - scale * usual_film)
        return _Resistances(
            films, pipe, grout, section.uncoupled_outlet_resistance(rate, borehole.resistance)
        )

    index = np.arange(section.pipes)
    grout = np.linalg.inv(section.grout_resistances(usual_film)[index - index[:, None]])
    # Legs far apart have a negative conductance between them, which would let an outlet undershoot.
    negative = np.maximum(grout - np.diag(grout.diagonal()), 0.0)
    grout += np.diag(negative.sum(axis=1)) - negative
    outlet = section.outlet_resistance(rate, [film[1:] for film in films], np.linalg.inv(grout)[0])
    return _Resistances(films, borehole.pipe.resistance, grout, outlet)


def _add_grout(
    net: _Network, section: Section, used: _Resistances, rings: int
) -> tuple[list[Array], Array, float]:
    """Pipe and grout nodes. Returns each leg's pipe nodes, the outermost nodes and their conductance to the wall."""
    circuits, legs = section.circuits, section.pipes // section.circuits
    # The two down legs of a parallel double U are alike, and are one leg here; so are the up legs.
    grout = used.grout.reshape(legs, circuits, legs, circuits).sum(axis=(1, 3))
    places, capacities = section.grout_nodes(rings)
    to_wall = grout[0].sum()
    links = to_wall / np.diff([0.0, *places, 1.0])

    pipes = [net.nodes(circuits * section.borehole.pipe.capacity) for _ in range(legs)]
    chains = [[net.nodes(capacity / legs) for capacity in capacities] for _ in range(legs)]
    for chain in chains:
        for inner, outer, link in zip(chain, chain[1:], links[1:], strict=False):
            net.join(inner, outer, link)

    # Each pipe's outer surface holds no heat: eliminate it from between the pipe, first ring and other legs.
    half_wall = 2 * circuits / used.pipe
    surface = grout + (half_wall + links[0] - to_wall) * np.eye(legs)
    ties = np.hstack([half_wall * np.eye(legs), links[0] * np.eye(legs)])
    between = ties.T @ np.linalg.solve(surface, ties)
    neighbours = pipes + [chain[0] for chain in chains]
    for a, b in zip(*np.triu_indices(2 * legs, 1), strict=True):
        net.join(neighbours[a], neighbours[b], between[a, b])
    return pipes, np.concatenate([chain[-1] for chain in chains]), links[-1] / net.cells


def _add_legs(
    net: _Network, section: Section, used: _Resistances, pipes: list[Array], fluid: FluidTable
) -> list[_Leg]:
    """Fluid nodes. Returns the legs in the order of forward flow; the first wall of a leg is its grouted pipe."""
    borehole = section.borehole
    per_area = np.pi * float(fluid.density * fluid.specific_heat) * section.circuits
    film = section.circuits / (used.films[0] + used.pipe / 2)
    if core := borehole.inner_pipe:
        wall = net.nodes(core.capacity)
        outside, inside = (1 / (each + core.resistance / 2) for each in used.films[1:])
        annulus = net.nodes(per_area * (borehole.pipe.inner_radius**2 - core.outer_radius**2))
        legs = [
            _Leg(annulus, [(pipes[0], film), (wall, outside)]),
            _Leg(net.nodes(per_area * core.inner_radius**2), [(wall, inside)]),
        ]
        legs = legs if borehole.inlet == "annulus" else legs[::-1]
    else:
        order = [0, 1] if len(pipes) == 2 else [0, 2, 1, 3]
        legs = [_Leg(net.nodes(per_area * borehole.pipe.inner_radius**2), [(pipes[i], film)]) for i in order]
    for leg in legs:
        for nodes, conductance in leg.walls:
            net.join(leg.fluid, nodes, 1.0, net.term(conductance))
    # Every second leg flows upwards.
    return [
        _Leg(leg.fluid[::-1], [(nodes[::-1], each) for nodes, each in leg.walls]) if number % 2 else leg
        for number, leg in enumerate(legs)
    ]


def _add_flow(net: _Network, legs: list[_Leg], rate: Array, by_heat: bool, size: int) -> None:
    """Advection at `rate` (W/K per metre) in both directions, the drive, and the outlet's row."""
    brought, drive, outlet_row = size - 2, size - 1, size
    for direction, sense in enumerate((1, -1)):
        path = np.concatenate([leg.fluid for leg in legs])[::sense]
        # With heat as the drive the outlet feeds the inlet; otherwise it is counted as heat leaving.
        receivers = np.append(path[1:], path[0] if by_heat else brought).reshape(len(legs), -1)
        sign = np.ones(receivers.shape)
        sign[-1, -1] = 1 if by_heat else -1
        for leg, receiver, signs in zip(legs[::sense], receivers, sign, strict=True):
            total = sum(conductance for _, conductance in leg.walls)
            units = np.minimum(total / (net.cells * np.maximum(rate, 1e-30)), 500.0)
            own = units / np.expm1(units)
            face = [(leg.fluid, own)] + [(nodes, (1 - own) * each / total) for nodes, each in leg.walls]
            for nodes, share in face:
                term = net.term(rate * share, direction)
                net.add(leg.fluid[::sense], nodes[::sense], -1.0, term)
                net.add(receiver, nodes[::sense], signs, term)
                if leg is legs[::sense][-1]:
                    net.add(outlet_row, nodes[::sense][-1], 1.0, net.term(share, direction))
        if by_heat:
            net.add(path[0], drive, 1.0, net.term(FLOWS > 0, direction))
        else:
            net.add([path[0], brought], drive, 1.0, net.term(rate, direction))
    if by_heat:
        capacity = np.array(net.capacity)[path]
        net.add(path, drive, capacity / capacity.sum(), net.term(FLOWS == 0))


def _add_ground(net: _Network, outermost: Array, to_wall: float, mean: Modes, uneven: Modes) -> Array:
    """The modes behind the wall, after the nodes in the vector. Returns their places."""
    bands = (net.cells + 1) // 2
    within = (outermost % net.cells * bands // net.cells == np.arange(bands)[:, None]).astype(float)
    count, own = len(mean[0]), len(uneven[0])
    time_constants = np.concatenate([mean[0], np.tile(uneven[0], bands)])
    # The wall beside each outermost node, from the modes; and what drives each mode, from the nodes' heat.
    wall = np.hstack([np.tile(mean[1], (len(outermost), 1)), np.kron(within.T, uneven[1])])
    excess = within / within.mean(axis=1, keepdims=True) - 1
    drive = (
        np.vstack([np.ones((count, len(outermost))), np.repeat(excess, own, axis=0)])
        / time_constants[:, None]
    )

    modes = len(net.capacity) + np.arange(len(time_constants))
    crossed = modes[-1] + 1
    net.add(outermost, outermost, -to_wall)
    net.add(outermost[:, None], modes, to_wall * wall, PER_CONDUCTIVITY)
    net.add(crossed, outermost, to_wall)
    net.add(crossed, modes, -to_wall * wall.sum(axis=0), PER_CONDUCTIVITY)
    net.add(modes[:, None], outermost, to_wall * drive, PER_DIFFUSIVITY)
    net.add(modes[:, None], modes, -to_wall * drive @ wall, PER_CAPACITY)
    net.add(modes, modes, -1 / time_constants, PER_DIFFUSIVITY)
    return modes


def build_network(
    parameters: BorefieldParameters, section: Section, fluid: FluidTable, mean: Modes, uneven: Modes
) -> Arrays:
    """The network with `fluid` at one temperature. The ground's weights are in m K/W."""
    net = _Network(parameters.mesh.cells)
    used = _resistances(section, fluid)
    pipes, outermost, to_wall = _add_grout(net, section, used, parameters.mesh.rings)
    legs = _add_legs(net, section, used, pipes, fluid)

    modes = _add_ground(net, outermost, to_wall, mean, uneven)
    size = int(modes[-1]) + 4
    _add_flow(net, legs, FLOWS * fluid.specific_heat / section.length, parameters.drive == "heat_rate", size)

    for leg in legs:
        nodes, conductance = leg.walls[0]
        if nodes.min() <= pipes[-1].max():  # not a centre pipe
            term = net.term(conductance / net.cells)
            net.add(size + 1, leg.fluid, 1.0, term)
            net.add(size + 1, nodes, -1.0, term)
    net.add(size + 2, modes[: len(mean[1])], mean[1], PER_CONDUCTIVITY)

    entries = np.concatenate(net.entries)
    entries[:, 3] /= np.append(net.capacity, np.ones(size + 3))[entries[:, 0].astype(int)]
    return {
        "entries": entries[entries[:, 3] != 0],
        "terms": np.stack(net.terms, axis=-1),
        "capacity": np.array(net.capacity),
        "size": np.array(size, float),
        "flows": FLOWS,
        "outlet_resistance": used.outlet,
    }

"""The slinky's 2-D band against the coils themselves, on a 3-D mesh."""

import numpy as np

from gshp_fmi.component import Array
from gshp_fmi.durations import DAY
from gshp_fmi.ground.horizontal.loops import Slinky
from gshp_fmi.ground.horizontal.meshing import soil_material
from gshp_fmi.properties.soils import Layer
from gshp_fmi.solvers.enthalpy import Coupling, EnthalpySolver, split
from gshp_fmi.solvers.meshes import Mesh, Side, graded_edges, grid_mesh, joined

PITCH, DIAMETER, DEPTH, START, DAYS = 0.4, 0.8, 2.0, 2.0, 60
CELL = PITCH / 6
RADIUS = 0.1985 * CELL
"""A cell that a line source passes through is as warm as the ground this far from the line."""
DRAW, RESISTANCE = -40.0, np.log(1 / 0.8) / (2 * np.pi * 0.4)


def coils(freezing: bool) -> Array:
    """Daily wall temperatures and frozen volumes a metre, from half a pitch of half a trench."""
    reach = 6.5 * CELL
    x = np.r_[np.linspace(0, reach, 8)[:-1], graded_edges([reach, 10], lambda at: CELL + 0.2 * (at - reach))]
    z = graded_edges([0, DEPTH - CELL / 2, DEPTH + CELL / 2, 12], lambda at: CELL + 0.2 * abs(at - DEPTH))
    plane = grid_mesh(x, z, size=CELL)
    cells = np.arange(3 * len(plane.volume)).reshape(-1, 3)
    mesh = Mesh(
        np.repeat(plane.volume, 3),
        np.hstack([cells[plane.faces].reshape(2, -1), [cells[:, :-1].ravel(), cells[:, 1:].ravel()]]),
        np.hstack(
            [np.repeat(plane.resistance, 3, 1), np.tile(np.repeat(CELL**2 / 2 / plane.volume, 2), (2, 1))]
        ),
        {},
    )
    angle = (np.arange(4000) + 0.5) * np.pi / 4000
    along = abs((DIAMETER / 2 * np.cos(angle) + PITCH / 2) % PITCH - PITCH / 2)
    column = (z.searchsorted(DEPTH) - 1) * (len(x) - 1) + x.searchsorted(DIAMETER / 2 * np.sin(angle)) - 1
    hosts, points = np.unique(cells[column, (along / CELL).astype(int).clip(0, 2)], return_counts=True)
    pipe, top = points / 4000 * np.pi * DIAMETER / 4, plane.sides["top"]
    surface = Side(cells[top.cells].ravel(), np.repeat(top.area, 3), np.repeat(top.resistance, 3))
    soil = soil_material(Layer(name="saturated_sand"), freezing)
    solver = EnthalpySolver(mesh, [soil], joined(Side(hosts, pipe, 0 * pipe), surface), tolerance=1e-3)
    resistance = np.r_[RESISTANCE / pipe, 0 * surface.area]
    fluid = Coupling(
        slice(len(hosts)), lambda heat, gain: float((DRAW * PITCH / 4 - heat.sum()) / gain.sum())
    )
    ends, days = [solver.step(solver.enthalpy(START), 1.0, START, resistance)], []

    def advance(dt: float) -> bool:
        end = solver.attempt(ends[0].enthalpy, dt, START, resistance, coupling=fluid)
        ends[0] = end or ends[0]
        return end is not None

    for _ in range(DAYS):
        split(advance, DAY)
        wall = np.average(ends[0].temperature[hosts], weights=pipe)
        days.append((wall, mesh.volume @ ends[0].solid_fraction * 4 / PITCH))
    return np.array(days).T


def band_errors(freezing: bool) -> tuple[Array, float]:
    """The slinky's daily wall temperatures less the coils', and the relative error of its last frozen volume."""
    model = Slinky(
        ground={"name": "saturated_sand", "freezing": freezing},
        surface={"mean_temperature": START},
        pipe={"outer_radius": RADIUS, "inner_radius": 0.8 * RADIUS},
        length=1e4,
        depth=DEPTH,
        diameter=DIAMETER,
        pitch=PITCH,
    )
    out = model.simulate(np.full(DAYS, DAY), {"heat_rate": DRAW * 1e4, "mass_flow": 100})
    wall, volume = coils(freezing)
    return out["wall_temperature"] - wall, out["frozen_volume"][-1] / 1e4 / volume[
        -1
    ] - 1 if freezing else 0.0

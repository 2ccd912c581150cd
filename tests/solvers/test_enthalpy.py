"""The phase-change solver against exact solutions. `pytest -s` prints the figures that the docs give."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf, erfc, exp1

from gshp_fmi.errors import InputError, RunError
from gshp_fmi.solvers.enthalpy import Coupling, EnthalpySolver
from gshp_fmi.solvers.materials import Material
from gshp_fmi.solvers.meshes import graded_edges, grid_mesh, joined, line_mesh

DAY = 86400.0
LATENT, K, C = 100e6, (2.2, 1.4), (1.9e6, 2.6e6)
FROZEN, THAWED = K[0] / C[0], K[1] / C[1]
SOIL = Material.melting(0.0, 0.0, LATENT, K, C)


def neumann_front(time, surface=-10.0, start=4.0):
    ratio = np.sqrt(FROZEN / THAWED)

    def balance(x):
        out = -surface * K[0] * np.exp(-(x**2)) / erf(x) / np.sqrt(np.pi * FROZEN)
        arriving = start * K[1] * np.exp(-((x * ratio) ** 2)) / erfc(x * ratio) / np.sqrt(np.pi * THAWED)
        return out - arriving - LATENT * x * np.sqrt(FROZEN)

    return 2 * brentq(balance, 1e-3, 2) * np.sqrt(FROZEN * time)


def front_errors(cell, dt, days):
    mesh = line_mesh(graded_edges([0, 20], lambda z: cell * (1 + 5 * np.maximum(z - 2, 0))))
    solver = EnthalpySolver(mesh, [SOIL], mesh.sides["inner"])
    enthalpy, fronts = solver.enthalpy(4.0), []
    times = np.arange(1, round(days * DAY / dt) + 1) * dt
    for _ in times:
        enthalpy, _, solid, *_ = solver.step(enthalpy, dt, -10.0)
        fronts.append(mesh.volume @ solid)
    return (fronts / neumann_front(times) - 1)[times >= 10 * DAY]


@pytest.mark.parametrize("dt", [3600.0, DAY])
def test_front_follows_neumann(dt):
    errors = front_errors(0.02, dt, 100)
    print(f"Neumann, {dt:g} s steps: worst from day 10 {abs(errors).max():.2%}, day 100 {errors[-1]:.3%}")
    assert abs(errors).max() < 0.01


def test_front_converges_in_space():
    errors = [np.sqrt(np.mean(front_errors(cell, 7200.0, 60) ** 2)) for cell in (0.2, 0.1, 0.05)]
    order = np.log2(errors[0] / errors[2]) / 2
    print(f"Order of the front in space {order:.2f}")
    assert order > 1


def test_freezing_round_a_line_sink():
    sink, start = 30.0, 4.0

    def balance(x):
        y = x**2 * FROZEN / THAWED
        return (
            sink / (4 * np.pi) * np.exp(-(x**2))
            - K[1] * start * np.exp(-y) / exp1(y)
            - x**2 * FROZEN * LATENT
        )

    mesh = line_mesh(np.geomspace(1e-3, 20, 150), "cylindrical")
    solver = EnthalpySolver(mesh, [SOIL], mesh.sides["inner"])
    enthalpy, radii = solver.enthalpy(start), []
    for _ in range(60):
        enthalpy, _, solid, *_ = solver.step(enthalpy, DAY, 0.0, np.inf, -sink)
        radii.append(np.sqrt(mesh.volume @ solid / np.pi))
    errors = (radii / (2 * brentq(balance, 1e-3, 1) * np.sqrt(FROZEN * DAY * np.arange(1, 61))) - 1)[9:]
    print(f"Line sink: worst from day 10 {abs(errors).max():.2%}")
    assert abs(errors).max() < 0.03


@pytest.mark.parametrize(("shape", "directions"), [("planar", 1), ("cylindrical", 2), ("spherical", 3)])
def test_a_body_freezes_through_in_the_quasi_steady_time(shape, directions):
    mesh = line_mesh(np.linspace(0, 0.02, 41), shape, size=7.0)
    solver = EnthalpySolver(mesh, [Material.melting(0, 0, 3e8, (2, 0.6), (1e4, 1e4))], mesh.sides["outer"])
    expected = 3e8 * 0.02**2 / (2 * directions * 2 * 5)
    end, steps = solver.step(solver.enthalpy(0.0), expected / 200, -5.0), 1
    while end.solid_fraction.min() < 1 - 1e-9:
        end, steps = solver.step(end.enthalpy, expected / 200, -5.0), steps + 1
    assert steps == pytest.approx(200, rel=0.02)


def cooled_square(cells, steps):
    """The error of a decaying mode on a graded 2-D mesh, against the mode's exact decay in these steps."""
    edges = np.linspace(0, 1, cells + 1) * (1 + np.linspace(0, 1, cells + 1)) / 2
    mesh = grid_mesh(edges, edges)
    solver = EnthalpySolver(mesh, [Material.plain(1, 1)], joined(*mesh.sides.values()))
    wave = np.sin(np.pi * (edges[1:] + edges[:-1]) / 2)
    mode = enthalpy = np.outer(wave, wave).ravel()
    for _ in range(steps):
        enthalpy = solver.step(enthalpy, 0.05 / steps, 0.0, corrections=0).enthalpy
    decay = 0.1 * np.pi**2
    return abs(enthalpy - mode * (1 + decay / steps) ** -steps).max(), abs(
        enthalpy - mode * np.exp(-decay)
    ).max()


def test_conduction_is_second_order_in_space_and_first_in_time():
    space = np.log2(cooled_square(16, 8)[0] / cooled_square(32, 8)[0])
    time = np.log2(cooled_square(64, 8)[1] / cooled_square(64, 16)[1])
    print(f"Orders without phase change: space {space:.2f}, time {time:.2f}")
    assert space == pytest.approx(2, abs=0.15)
    assert time == pytest.approx(1, abs=0.1)


def test_a_turned_grid_is_a_cylinder():
    edges = np.geomspace(0.02, 1, 20)
    ends = []
    for mesh in (line_mesh(edges, "cylindrical", 3.0), grid_mesh(edges, [0, 1, 3], "cylindrical")):
        solver = EnthalpySolver(mesh, [SOIL], mesh.sides["inner"])
        ends.append(solver.step(solver.enthalpy(2.0), 600.0, -5.0))
    assert ends[0].heat.sum() == pytest.approx(ends[1].heat.sum())


MATERIALS = [
    SOIL,
    Material.melting(-3.0, 2.0, 150e6, (0.3, 0.2), (1.6e6, 1.8e6)),
    Material.from_enthalpy([-5, 1, 1, 3, 9], [0, 1e7, 9e7, 2e8, 2.1e8], (0.5, 0.4)),
    Material.plain(0.04, 5e4),
]


@pytest.mark.parametrize("seed", range(4))
def test_energy_closes_and_temperatures_stay_bounded(seed):
    rng = np.random.default_rng(seed)
    mesh = grid_mesh(np.geomspace(0.01, 1, 9), np.geomspace(0.01, 1, 12))
    solver = EnthalpySolver(mesh, MATERIALS, mesh.sides["top"], rng.integers(4, size=len(mesh.volume)))
    start = enthalpy = solver.enthalpy(rng.uniform(-20, 20, len(mesh.volume)))
    heats = []
    for dt in 10 ** rng.uniform(0, 7, 60):
        enthalpy, temperature, _, heat, _ = solver.step(enthalpy, dt, rng.uniform(-20, 20))
        heats.append(heat.sum() * dt)
        assert abs(temperature).max() <= 20 + 1e-6
    assert abs(mesh.volume @ (enthalpy - start) - sum(heats)) < 1e-9 * np.abs(heats).sum()


def test_a_step_that_does_not_converge_is_split():
    mesh = line_mesh(np.linspace(0, 5, 251))
    solver = EnthalpySolver(mesh, [SOIL], mesh.sides["inner"], iterations=4)
    start = solver.enthalpy(4.0)
    assert solver.attempt(start, 30 * DAY, -10.0) is None
    end = solver.step(start, 30 * DAY, -10.0)
    assert mesh.volume @ end.solid_fraction == pytest.approx(neumann_front(30 * DAY), rel=0.01)
    assert mesh.volume @ (end.enthalpy - start) == pytest.approx(end.heat[0] * 30 * DAY, rel=1e-9)


def test_a_step_that_cannot_converge_is_an_error():
    mesh = line_mesh([0, 1, 2])
    solver = EnthalpySolver(mesh, [SOIL], mesh.sides["inner"])
    with pytest.raises(RunError, match="does not converge"):
        solver.step(solver.enthalpy(4.0), DAY, np.nan)


def test_a_fluid_that_passes_several_bodies_is_solved_with_them():
    mesh = line_mesh(np.linspace(0.01, 0.05, 9), "cylindrical", 10.0, copies=5)
    solver = EnthalpySolver(mesh, [SOIL], mesh.sides["inner"])

    def march(heat, gain):
        fluid = [-8.0]
        for base, slope in zip(heat, gain, strict=True):
            fluid.append((200 * fluid[-1] - base) / (200 + slope))
        return np.array(fluid[1:])

    start = solver.enthalpy(1.0)
    end = solver.attempt(start, 300.0, 0.0, 0.01, coupling=Coupling(slice(None), march))
    assert end.solid_fraction.any()
    assert end.heat == pytest.approx(-200 * np.diff(end.shift, prepend=-8.0))
    assert end.enthalpy == pytest.approx(solver.step(start, 300.0, end.shift, 0.01).enthalpy, rel=1e-6)


def test_an_enthalpy_table_gives_the_same_material_as_a_melting_point():
    table = Material.from_enthalpy([-10, 0, 0, 10], [-10 * C[0] - LATENT, -LATENT, 0, 10 * C[1]], K)
    assert table.enthalpy_at([-30, -1, 0, 40]) == pytest.approx(SOIL.enthalpy_at([-30, -1, 0, 40]), rel=1e-6)
    assert table.solid_fraction.tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Material.melting(5, 2, 1e8, K, C), "upside down"),
        (lambda: Material.from_enthalpy([0, 1, 2], [0, 5, 4], K), "falls in row 3"),
        (lambda: Material.from_enthalpy([0, 2, 1], [0, 4, 5], K), "temperature goes from 2 to 1"),
        (lambda: Material.from_enthalpy([0, 1, 2], [0, 4, 4], K), "flat"),
        (lambda: Material.from_enthalpy([0, 0, 2], [0, 4, 5], K), "ends in a jump"),
        (lambda: Material.from_enthalpy([0], [0], K), "two rows"),
    ],
)
def test_bad_materials_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()

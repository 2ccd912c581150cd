import numpy as np
import pytest

from gshp_fmi.durations import DAY
from gshp_fmi.errors import InputError, RunError
from gshp_fmi.solvers.enthalpy import Coupling, EnthalpySolver
from gshp_fmi.solvers.materials import Material
from gshp_fmi.solvers.meshes import grid_mesh, line_mesh
from validation import freezing_solutions as exact
from validation.freezing_solutions import LATENT, SOIL, C, K, neumann_front


@pytest.mark.parametrize("dt", [3600.0, DAY])
def test_front_follows_neumann(dt):
    assert abs(exact.front_errors(0.02, dt, 100)).max() < 0.01


def test_front_converges_in_space():
    assert exact.front_order() > 1


def test_freezing_round_a_line_sink():
    assert abs(exact.radial_sink_errors()).max() < 0.03


@pytest.mark.parametrize(("shape", "directions"), [("planar", 1), ("cylindrical", 2), ("spherical", 3)])
def test_a_body_freezes_through_in_the_quasi_steady_time(shape, directions):
    mesh = line_mesh(np.linspace(0, 0.02, 41), shape, size=7.0)
    solver = EnthalpySolver(mesh, [Material.melting(0, 0, 3e8, (2, 0.6), (1e4, 1e4))], mesh.sides["outer"])
    expected = 3e8 * 0.02**2 / (2 * directions * 2 * 5)
    end, steps = solver.step(solver.enthalpy(0.0), expected / 200, -5.0), 1
    while end.solid_fraction.min() < 1 - 1e-9:
        end, steps = solver.step(end.enthalpy, expected / 200, -5.0), steps + 1
    assert steps == pytest.approx(200, rel=0.02)


def test_conduction_is_second_order_in_space_and_first_in_time():
    space, time = exact.conduction_orders()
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

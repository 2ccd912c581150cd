import pytest

from validation import borefield as against
from validation.borefield import FIELD, KINDS

pytestmark = pytest.mark.filterwarnings("ignore:This Nusselt")


def test_cylindrical_source():
    assert against.cylinder_error() < 0.005


def test_finite_line_source():
    assert against.finite_line_error() < 0.005


@pytest.mark.parametrize(
    "layout",
    [
        FIELD["layout"],
        {"shape": "U", "nx": 4, "ny": 3, "spacing": 5.0},
        {"x": [0, 5, 11], "y": [0, 1, 0], "length": [60, 100, 150]},
    ],
)
def test_long_term_response_is_pygfunctions(layout):
    assert against.long_term_error(layout) < 0.005


@pytest.mark.parametrize("kind", KINDS)
def test_steady_pipe_solution(kind):
    assert abs(against.steady_error(kind, 1.0)) < 0.05


@pytest.mark.parametrize("kind", KINDS)
def test_short_circuit_at_low_flow(kind):
    assert against.low_flow_error(kind, 0.06) < 0.2
    assert against.low_flow_error(kind, 0.025) < (0.3 if kind.startswith("single") else 1.1)


def test_finer_meshes_converge():
    by_cells = [against.mesh_error({"cells": cells}, 0.3, finest_cells=24) for cells in (3, 6, 12)]
    by_rings = [against.mesh_error({"rings": rings}, 0.3) for rings in (1, 2, 3)]
    for errors in (by_cells, by_rings):
        assert errors[0] > errors[1] > errors[2]
        assert errors[2] < 0.1


def test_sandbox(data):
    assert against.sandbox_error(data) < 0.45


def test_monitored_field(data):
    assert against.gelsenkirchen_error(data, 0.5) < 0.47

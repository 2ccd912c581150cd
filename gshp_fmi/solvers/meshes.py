"""Finite-volume meshes: cells, and the faces that join them.

Resistances here are geometric (1/m): divided by a conductivity they give K/W.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.component import Array

Shape = Literal["planar", "cylindrical", "spherical"]


@dataclass(frozen=True)
class Side:
    """Cells on a boundary, their areas on it, and the geometric resistance from each cell's node to it."""

    cells: Array
    area: Array
    resistance: Array


@dataclass(frozen=True)
class Mesh:
    """`faces` holds two cells a face, shaped (2, n), and `resistance` runs from each of them to the face."""

    volume: Array
    faces: Array
    resistance: Array
    sides: dict[str, Side]


def joined(*sides: Side) -> Side:
    """Several sides as one, in the order given."""
    return Side(
        np.concatenate([side.cells for side in sides]),
        np.concatenate([side.area for side in sides]),
        np.concatenate([side.resistance for side in sides]),
    )


def _along(edges: Array, shape: Shape) -> tuple[Array, Array, Array, Array]:
    """Volumes, the edges' areas, and the resistances from each node to its low and its high edge."""
    low, high = edges[:-1], edges[1:]
    node = (low + high) / 2
    if shape == "planar":
        return high - low, np.ones_like(edges), node - low, high - node
    with np.errstate(divide="ignore"):
        if shape == "cylindrical":
            inward, outward = np.log(node / low), np.log(high / node)
            return np.pi * (high**2 - low**2), 2 * np.pi * edges, inward / (2 * np.pi), outward / (2 * np.pi)
        inward, outward = 1 / low - 1 / node, 1 / node - 1 / high
    return (
        4 / 3 * np.pi * (high**3 - low**3),
        4 * np.pi * edges**2,
        inward / (4 * np.pi),
        outward / (4 * np.pi),
    )


def line_mesh(edges: ArrayLike, shape: Shape = "planar", size: float = 1.0, copies: int = 1) -> Mesh:
    """A 1-D mesh with the sides "inner" and "outer", or several unconnected `copies`, one after another.

    `size` is a plate's area, a cylinder's length or a number of spheres.
    """
    volume, area, inward, outward = _along(np.asarray(edges, float), shape)
    cells = np.arange(copies * len(volume)).reshape(copies, -1)
    each = np.full(copies, float(size))
    return Mesh(
        np.tile(volume * size, copies),
        np.array([cells[:, :-1].ravel(), cells[:, 1:].ravel()]),
        np.tile([outward[:-1], inward[1:]], copies) / size,
        {
            "inner": Side(cells[:, 0], area[0] * each, inward[0] / each),
            "outer": Side(cells[:, -1], area[-1] * each, outward[-1] / each),
        },
    )


def grid_mesh(x_edges: ArrayLike, z_edges: ArrayLike, shape: Shape = "planar", size: float = 1.0) -> Mesh:
    """A 2-D mesh, row by row from the top, with the sides "top", "bottom", "inner" and "outer".

    A planar one is `size` metres long. A cylindrical one turns about x = 0.
    """
    plan, area, inward, outward = _along(np.asarray(x_edges, float), shape)
    height = np.diff(np.asarray(z_edges, float))
    cells = np.arange(len(height) * len(plan)).reshape(len(height), -1)
    plan, wall = plan * size, height * size
    upright = np.outer(height / 2, 1 / plan)
    return Mesh(
        np.outer(height, plan).ravel(),
        np.array([np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])]),
        np.array(
            [
                np.append(np.outer(1 / wall, outward[:-1]), upright[:-1]),
                np.append(np.outer(1 / wall, inward[1:]), upright[1:]),
            ]
        ),
        {
            "top": Side(cells[0], plan, upright[0]),
            "bottom": Side(cells[-1], plan, upright[-1]),
            "inner": Side(cells[:, 0], area[0] * wall, inward[0] / wall),
            "outer": Side(cells[:, -1], area[-1] * wall, outward[-1] / wall),
        },
    )


def graded_edges(fixed: Sequence[float], cell_size: Callable[[Array], Array]) -> Array:
    """Edges that include every `fixed` one, with cells of about `cell_size(position)` between them."""
    edges = [np.array(fixed[:1], float)]
    for low, high in itertools.pairwise(fixed):
        samples = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 801))) / 2
        count = np.r_[0, np.cumsum(np.diff(samples) / cell_size((samples[1:] + samples[:-1]) / 2))]
        cells = max(1, int(np.ceil(count[-1] - 0.25)))
        edges.append(np.r_[np.interp(np.arange(1, cells) * count[-1] / cells, count, samples), high])
    return np.concatenate(edges)

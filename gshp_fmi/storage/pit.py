"""A buried cylinder of wet soil under a sheet of insulation: its parameters, and the mesh about its axis."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import model_validator

from gshp_fmi.component import Array
from gshp_fmi.durations import YEAR
from gshp_fmi.ground.horizontal.meshing import soil_material
from gshp_fmi.ground.horizontal.surface import Surface
from gshp_fmi.parameters import Parameters, parameter
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.properties.soils import Layer, Soil
from gshp_fmi.solvers.materials import Material
from gshp_fmi.solvers.meshes import Mesh, graded_edges, grid_mesh
from gshp_fmi.storage.store import StoreParameters

_SHEET = 0.1
"""The insulation's thickness in the mesh, in metres, whatever its resistance."""
_REACH, _GROWTH = 20.0, 0.4

SATURATED_SAND = Layer(
    water_content=0.44, conductivity=1.8, heat_capacity=2.522e6, frozen_heat_capacity=1.554e6
)
"""The water content and heat capacities are those of Kani (1989), appendix B."""


class Insulation(Parameters):
    """A level sheet on top of the store."""

    resistance: float = parameter("m2.K/W", "Of the sheet; 0 for none", 5.0, ge=0, le=100)
    overhang: float = parameter("m", "How far it reaches beyond the store", 1.5, ge=0, le=50)


class GroundStoreParameters(StoreParameters):
    """A store of wet soil with a coil spread evenly through it."""

    volume: float = parameter("m3", "Of the store", ge=0.1, le=1e6)
    height: float = parameter("m", "Of the store", 1.5, ge=0.2, le=50)
    depth: float = parameter("m", "From the surface to the top of the store", 1.0, ge=0.2, le=50)
    conductance: float = parameter("W/K", "From the fluid to the store's soil", ge=0.1, le=1e8)
    fill: Layer = parameter("", "The store's soil; by default sand with 44 % water", SATURATED_SAND)
    insulation: Insulation = parameter("", "The sheet on top", Insulation())
    ground: Soil = parameter("", "The ground about the store", Soil(name="moist_sand"))
    surface: Surface = parameter("", "The surface, and its typical year")
    fluid: Fluid = parameter("", "The loop's fluid", Fluid(name="propylene_glycol", concentration=0.3))
    start_day: float = parameter("d", "Days from 1 January 00:00 to the start", 0.0, ge=0, le=366)
    initial_temperature: float | None = parameter(
        "degC", "Of the store at the start; by default the undisturbed ground's", None, ge=-50, le=100
    )
    resolved: bool = parameter("", "Mesh the store and the freezing ground, in place of one node", False)
    ground_conductance: float | None = parameter(
        "W/K", "Lumped: from the store to the ground, in place of the computed one", None, ge=0, le=1e7
    )
    refinement: float = parameter("1", "Every cell size is divided by this", 1.0, ge=0.5, le=6)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.fill.properties()["water_content"]:
            raise ValueError("fill.water_content is missing or 0. Give the share of the volume that is water")
        if self.fill.thickness is not None:
            raise ValueError("fill has no thickness; give the store's height")
        if self.resolved and self.ground_conductance is not None:
            raise ValueError(
                "ground_conductance is for the lumped store; leave it out, or set resolved = false"
            )
        if not self.resolved and self.surface.kind != "wave":
            raise ValueError(
                f"surface.kind = {self.surface.kind!r} needs resolved = true; the lumped store follows the wave"
            )
        return self

    @property
    def radius(self) -> float:
        """Of the cylinder."""
        return math.sqrt(self.volume / (math.pi * self.height))


@dataclass(frozen=True)
class Pit:
    """The mesh, and each cell's index into `materials`. `inside` marks the store's cells."""

    x_edges: Array
    z_edges: Array
    mesh: Mesh
    materials: list[Material]
    material: Array
    inside: Array


def pit_mesh(store: GroundStoreParameters, refinement: float, freezing: bool) -> Pit:
    """Cells that are finest at the store's walls and at the surface."""
    radius, top, bottom = store.radius, store.depth, store.depth + store.height
    rim, reach = radius + store.insulation.overhang, max(_REACH, 3 * radius)
    finest = min(radius, store.height, 2.0) / 24

    def edges(fixed: list[float], fine: list[float]) -> Array:
        def size(at: Array) -> Array:
            return (finest + _GROWTH * np.abs(at[:, None] - fine).min(axis=1)) / refinement

        return graded_edges(np.unique(np.round(fixed, 3)).tolist(), size)

    interfaces = store.ground.interfaces()
    lines = [0.0, top - _SHEET, top, bottom, bottom + reach, *interfaces[interfaces < bottom + reach]]
    x_edges = edges([0.0, radius, rim, rim + reach], [radius])
    x_edges[np.abs(x_edges - radius).argmin()] = radius
    z_edges = edges(lines, [0.0, top, bottom])
    for exact in (top - _SHEET, top, bottom):
        z_edges[np.abs(z_edges - exact).argmin()] = exact
    x, z = (each.ravel() for each in np.meshgrid(*((at[1:] + at[:-1]) / 2 for at in (x_edges, z_edges))))

    materials = [soil_material(layer, freezing) for layer in store.ground.strata()]
    material, inside = interfaces.searchsorted(z), (x < radius) & (z > top) & (z < bottom)
    material[inside] = len(materials)
    materials.append(soil_material(store.fill, True))
    if store.insulation.resistance:
        material[(x < rim) & (z > top - _SHEET) & (z < top)] = len(materials)
        materials.append(Material.plain(_SHEET / store.insulation.resistance, 4e4))
    return Pit(x_edges, z_edges, grid_mesh(x_edges, z_edges, "cylindrical"), materials, material, inside)


def shape_factors(store: GroundStoreParameters) -> Array:
    """For a store at one temperature in thawed ground: its conductance to the surface (W/K), the kelvins
    that the geothermal flux is worth, and the gain and lag (radians) with which it feels the yearly wave.
    """
    from scipy.sparse import coo_matrix, diags
    from scipy.sparse.linalg import spsolve

    pit = pit_mesh(store, 2 * store.refinement, False)
    mesh, outside = pit.mesh, ~pit.inside
    capacity = np.array([np.diff(one.enthalpy)[-1] / np.diff(one.temperature)[-1] for one in pit.materials])
    conductivity = np.array([one.conductivity[-1] for one in pit.materials])[pit.material]
    conductivity[pit.inside] = np.inf
    faces = outside[mesh.faces].any(axis=0)
    ends = mesh.faces[:, faces]
    links = 1 / (mesh.resistance[:, faces] / conductivity[ends]).sum(axis=0)
    size, top, bottom = len(outside), mesh.sides["top"], mesh.sides["bottom"]
    between = coo_matrix((np.tile(links, 2), (ends.ravel(), ends[::-1].ravel())), (size, size)).tocsr()
    to_surface = np.bincount(top.cells, conductivity[top.cells] / top.resistance, size)
    to_store = (between @ pit.inside.astype(float))[outside]
    steady = (diags(between @ np.ones(size) + to_surface) - between).tocsr()[outside][:, outside]
    storing = diags(2j * np.pi / YEAR * (capacity[pit.material] * mesh.volume)[outside])
    from_below = np.bincount(bottom.cells, store.ground.geothermal_flux * bottom.area, size)
    conductance, rising = to_store @ spsolve(steady, np.column_stack([to_surface, from_below])[outside])
    wave = to_store @ spsolve(steady + storing, to_surface[outside].astype(complex)) / conductance
    return np.array([conductance, rising / conductance, abs(wave), -np.angle(wave)])

"""A plateau between two ranges, cut by one branching river that leaves in the south-east."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .frame import EAST, SHAPE, SOUTH, noise, ramp

_OUTLET_M = 620
_NEIGHBOURS = [(row, col) for row in (-1, 0, 1) for col in (-1, 0, 1) if row or col]


@dataclass(frozen=True)
class Terrain:
    inside: np.ndarray
    elevation: np.ndarray  # m; beyond the basin, that of its nearest edge
    drained_km2: np.ndarray
    mountains: np.ndarray  # 0 to 1


def make_terrain(rng: np.random.Generator) -> Terrain:
    inside = _outline(rng)
    outlet = np.unravel_index(np.argmax(np.where(inside, SOUTH + EAST, 0)), SHAPE)
    bend = 0.025 * noise(rng, 4, 12)
    west_range = np.exp(-(((EAST + bend - 0.06 - 0.16 * SOUTH) / 0.1) ** 2)) * ramp(SOUTH, 0.2, 0.45)
    east_range = np.exp(-(((EAST + bend - 0.7 - 0.22 * SOUTH) / 0.08) ** 2)) * ramp(SOUTH, 0.8, 0.55)
    mountains = np.maximum(west_range, 0.75 * east_range * ramp(SOUTH, 0.15, 0.3))
    surface = 900 * (2 - SOUTH - EAST) + 500 * mountains - 9 * ndimage.distance_transform_edt(inside)
    surface += 45 * noise(rng, 1, 3, 8)
    for _ in range(4):  # slopes ease as rivers grow, and rivers shift to follow the new slopes
        order, receiver = _drainage(surface + 6 * rng.standard_normal(SHAPE), inside, (int(outlet[0]), int(outlet[1])))
        drained = np.ones(SHAPE)
        for cell in reversed(order[1:]):
            drained[receiver[cell]] += drained[cell]
        slope = (62 + 105 * mountains) * drained**-0.38
        surface = np.full(SHAPE, float(_OUTLET_M))
        for cell in order[1:]:
            below = receiver[cell]
            surface[cell] = surface[below] + slope[cell] * np.hypot(cell[0] - below[0], cell[1] - below[1])
    nearest = ndimage.distance_transform_edt(~inside, return_distances=False, return_indices=True)
    return Terrain(inside, ndimage.gaussian_filter(surface[tuple(nearest)], 0.6), drained, mountains)


def _outline(rng: np.random.Generator) -> np.ndarray:
    """A leaf, broad at the headwaters and narrowing to the outlet."""
    along, across = (SOUTH + EAST - 1) / np.sqrt(2), (EAST - SOUTH) / np.sqrt(2)
    half_width = 0.4 * (1 - 0.62 * ramp(along, -0.1, 0.6))
    leaf = np.hypot((along - 0.03) / 0.54, across / half_width) + 0.055 * noise(rng, 1.5, 4, 9) < 1
    leaf &= (np.minimum(SOUTH, EAST) > 0.015) & (np.maximum(SOUTH, EAST) < 0.985)
    parts, _ = ndimage.label(ndimage.binary_opening(leaf, iterations=2))
    return np.asarray(ndimage.binary_fill_holes(parts == parts[SHAPE[0] // 2, SHAPE[1] // 2]))


Cell = tuple[int, int]


def _drainage(surface: np.ndarray, inside: np.ndarray, outlet: Cell) -> tuple[list[Cell], dict[Cell, Cell]]:
    """Floods up from the outlet, lowest cell first. Each cell drains to the one that reached it."""
    order, receiver, waiting = [], {outlet: outlet}, [(0.0, outlet)]
    while waiting:
        _, cell = heapq.heappop(waiting)
        order.append(cell)
        for row, col in _NEIGHBOURS:
            near = (cell[0] + row, cell[1] + col)
            if near not in receiver and inside[near]:
                receiver[near] = cell
                heapq.heappush(waiting, (surface[near], near))
    return order, receiver

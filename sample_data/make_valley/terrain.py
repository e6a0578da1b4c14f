"""The relief: a plain, hills carved by their own streams, a dammed valley and the river below it."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .drawing import curve, distance_km, noise, oval, ramp
from .frame import CELL_M, EAST_KM, SOUTH_KM, cell_at, random

DAM = (3.9, 3.75)
DAM_HEIGHT_M = 30.0
UPPER_VALLEY = [(2.5, 1.4), (2.9, 1.8), (3.0, 2.4), (3.7, 2.9), DAM, (4.2, 4.9)]
LOWER_VALLEY = [DAM, (4.2, 4.9), (5.5, 6.1), (7.4, 6.9), (9.3, 8.0), (11.2, 9.3), (13.0, 9.9), (15.2, 11.0)]
EROSION_STEP = 5  # cells: the streams are routed on a coarser grid
NEIGHBOURS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]


@dataclass(frozen=True)
class Terrain:
    elevation: np.ndarray  # m, of the water's surface where there is water
    relief: np.ndarray  # m above the plain
    upland: np.ndarray  # 0 on the plain, 1 in the heart of the hills
    gully: np.ndarray  # 0 on ridges, 1 along streams
    river_km: np.ndarray  # distance to the middle of the river
    reservoir: np.ndarray
    shore: np.ndarray  # the bare strip that the reservoir has drawn down from
    dam: np.ndarray


def make_terrain() -> Terrain:
    plain = 196 - 1.5 * EAST_KM - 1.7 * SOUTH_KM + 0.8 * noise("plain", 2, 2.2)
    upper_km = distance_km(curve(UPPER_VALLEY))
    upland = _upland()
    # Soft rock above the dam opens the valley into a basin, and hard rock at the dam closes it.
    softness = 0.9 * ramp(oval(3.3, 2.55, 2.1, 1.6), 1.1, 0.3)
    hardness = 0.7 * ramp(oval(DAM[0], DAM[1] + 0.1, 2.2, 0.45), 1, 0.2)
    outlets = (upland < 0.01) | ((upper_km < 0.035) & (SOUTH_KM > 1.5))
    relief, gully = _carve(upland * (1 - softness + hardness), outlets)
    # Bending the hills a little hides the eight directions in which their streams were routed.
    bend = ramp(upper_km, 0.05, 0.6) * 7 * np.array([noise("bend south", 0.6, 3.5), noise("bend east", 0.6, 3.5)])
    relief, gully = (
        ndimage.map_coordinates(a, np.indices(a.shape) + bend, order=1, mode="mirror") for a in (relief, gully)
    )
    relief += 1.2 * noise("crags", 0.15, 2) * ramp(relief, 5, 80)
    river_km = distance_km(_meanders())
    elevation = plain + relief - 3 * np.exp(-((river_km / 0.25) ** 2))

    level = plain[cell_at(*DAM)] + DAM_HEIGHT_M
    behind_dam = DAM[1] - SOUTH_KM
    basins, _ = ndimage.label((elevation < level + 2) & (behind_dam > 0))
    basin = basins == basins[cell_at(DAM[0], DAM[1] - 0.1)]
    reservoir = basin & (elevation < level)
    dam = ndimage.binary_dilation(basin, iterations=6) & (behind_dam <= 0)
    elevation = np.where(dam, np.maximum(elevation, level + 3 + 250 * behind_dam), elevation)
    elevation[reservoir] = level
    return Terrain(elevation, relief, upland, gully, river_km, reservoir, basin & ~reservoir, dam)


def _upland() -> np.ndarray:
    front = np.interp(EAST_KM, [0, 2, 4, 5.8, 7.6, 9.5, 12, 14.4], [6.2, 5.3, 4.7, 4.3, 2.3, 1.9, 2.7, 1.6])
    ragged = noise("hill front", 1.2, 2.2)
    north = ramp(front - SOUTH_KM + 0.25 * ragged, 0, 1.9)
    outlier = 0.7 * ramp(oval(0.6, 11.7, 2.6, 1.9) + 0.1 * ragged, 1, 0.2)
    return np.maximum(north, outlier)


def _carve(upland: np.ndarray, outlets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Relief in balance with its streams: the more land drains through a cell, the gentler its slope."""
    coarse = np.s_[EROSION_STEP // 2 :: EROSION_STEP, EROSION_STEP // 2 :: EROSION_STEP]
    uplift, outlets = (upland * (1 + 0.2 * noise("rock", 1.5, 2.5)))[coarse], outlets[coarse]
    rng = random("streams")
    height = ndimage.distance_transform_edt(~outlets) + 3 * noise("first relief", 0.7, 1.7)[coarse]
    for _ in range(9):
        receiver = _drainage(height + rng.uniform(0, 4, height.shape), outlets)
        area = [1.0] * height.size
        for cell in reversed(receiver):
            area[receiver[cell]] += area[cell]
        catchment = np.reshape(area, height.shape)
        rise = (EROSION_STEP * CELL_M * np.minimum(1.9 * uplift * catchment**-0.62, 0.42)).ravel().tolist()
        balanced = [0.0] * height.size
        for cell in receiver:
            diagonal = abs(cell - receiver[cell]) not in (1, height.shape[1])
            balanced[cell] = balanced[receiver[cell]] + rise[cell] * (1.25 if diagonal else 1)
        height = ndimage.gaussian_filter(np.reshape(balanced, height.shape), 0.65)
    gully = ramp(ndimage.gaussian_filter(np.log(catchment), 0.8), 0.3, 3)
    relief, gully = (ndimage.zoom(a, EROSION_STEP, mode="nearest", grid_mode=True) for a in (height, gully))
    return np.maximum(relief, 0), np.clip(gully, 0, 1)


def _drainage(height: np.ndarray, outlets: np.ndarray) -> dict[int, int]:
    """The cell that each cell drains into, from downstream up. Flooding inward from the outlets leaves no pits."""
    rows, columns = height.shape
    heights, reached = height.ravel().tolist(), outlets.ravel().tolist()
    queue = [(-np.inf, int(cell)) for cell in np.flatnonzero(outlets & ndimage.binary_dilation(~outlets))]
    receiver = {}
    while queue:
        _, cell = heapq.heappop(queue)
        row, column = divmod(cell, columns)
        for down, right in NEIGHBOURS:
            other = cell + down * columns + right
            if 0 <= row + down < rows and 0 <= column + right < columns and not reached[other]:
                reached[other], receiver[other] = True, cell
                heapq.heappush(queue, (heights[other], other))
    return receiver


def _meanders() -> np.ndarray:
    """A river whose heading swings to and fro about the axis of its valley, in bends of uneven size."""
    axis, step = curve(LOWER_VALLEY), 0.01
    forward = np.gradient(axis, axis=0) / step
    downstream, aside, travelled, course = 0.0, 0.0, 0.0, []
    while (n := int(downstream / step)) < len(axis) - 1:
        place = axis[n] + (downstream - n * step) * forward[n]
        course.append(place + aside * forward[n, ::-1] * [-1, 1])
        phase = 2 * np.pi * travelled / 2.3 + 1.1 * np.sin(travelled * 0.9) + 0.35 * np.sin(travelled * 2.3 + 1)
        swing = min(0.3 + travelled / 2.5, 1.4) + 0.3 * np.sin(travelled * 0.7 + 2)
        heading = swing * np.cos(phase) + 0.18 * np.sin(3 * phase) - 0.7 * aside
        downstream, aside = downstream + step * np.cos(heading), aside + step * np.sin(heading)
        travelled += step
    return np.array(course)

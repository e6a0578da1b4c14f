"""The town, the villages, and the roads and canals between them."""

import numpy as np

from . import covers as c
from .drawing import borders, curve, distance_km, noise, oval, turned
from .farmland import PIVOTS, Layout
from .frame import EAST_KM, SOUTH_KM, cell_at, random
from .parcels import Parcels
from .terrain import Terrain

TOWN = (9.7, 5.2)
HIGHWAYS = [
    [(-0.1, 7.7), (3.0, 7.3), (6.2, 5.3), (8.2, 5.02), (9.7, 5.2), (11.6, 5.45), (14.5, 6.3)],
    [(9.3, -0.1), (9.9, 1.6), (9.9, 3.5), (9.7, 5.2), (9.45, 7.2), (8.6, 9.6), (8.3, 12.1)],
]
CANALS = [
    [(4.1, 4.4), (3.5, 5.6), (3.9, 7.0), (5.6, 8.5), (7.4, 10.2), (9.8, 11.2), (11.2, 12.1)],
    [(4.1, 4.4), (5.5, 4.6), (7.3, 5.75), (9.8, 6.85), (12.2, 7.2), (14.5, 8.0)],
]
CENTRE = [(c.FLATS, 56), (c.HOUSES, 30), (c.PARK, 8), (c.WHITE_SHEDS, 4), (c.BLUE_SHEDS, 2)]
WORKS = [(c.BLUE_SHEDS, 24), (c.WHITE_SHEDS, 22), (c.FLATS, 34), (c.BARE, 10), (c.GRASS, 10)]
VILLAGE = [(c.HOUSES, 68), (c.FLATS, 20), (c.PARK, 9), (c.BLUE_SHEDS, 3)]


def paint_villages(parcels: Parcels, layout: Layout, terrain: Terrain) -> None:
    flat = (terrain.relief < 6) & (terrain.river_km > 0.25)
    lanes = borders(layout.estate) & flat
    parcels.paint(np.roll(lanes, (1, 1), axis=(0, 1)) & (noise("shelter belts", 1, 2.5) > -0.3), c.POPLAR)
    parcels.paint(lanes, c.ROAD)

    rng = random("villages")
    half_length, half_width = rng.uniform(0.12, 0.28, (2, len(layout.centres)))
    for n, (east, south) in enumerate(np.clip(layout.centres, 0, (14.3, 11.9))):
        near_pivot = any(np.hypot(east - pivot[0], south - pivot[1]) < 0.8 for pivot in PIVOTS)
        cell = cell_at(east, south)
        if near_pivot or not flat[cell] or terrain.river_km[cell] < 0.6 or rng.random() < 0.2:
            half_length[n] = 1e-6
    extent = np.maximum(abs(layout.along) / half_length[layout.estate], abs(layout.across) / half_width[layout.estate])
    extent += 0.16 * noise("village edges", 0.12, 2)
    yards = _squares(layout.along, layout.across, 0.06, 0.04) % 397
    parcels.paint((extent < 1.15) & flat & (noise("groves", 0.15) > 0), c.POPLAR)
    parcels.scatter((extent < 1) & flat, yards, VILLAGE, "yards")


def paint_town(parcels: Parcels) -> None:
    along, across = turned(EAST_KM - TOWN[0], SOUTH_KM - TOWN[1], 0.12)
    along, across = along + 0.05 * np.sin(along * 4), across + 0.04 * np.sin(across * 5)
    blocks, lots = _squares(along, across, 0.32, 0.26), _squares(along, across, 0.32 / 4, 0.26 / 4)
    reach = oval(*TOWN, 1.5, 1.05) + 0.24 * noise("town edge", 0.5, 2.5)
    block = np.unique(blocks, return_inverse=True)[1]
    town = (np.bincount(block.ravel(), reach.ravel()) / np.bincount(block.ravel()) < 1)[block]
    parcels.scatter(town, lots, CENTRE, "town")
    parcels.scatter(town & (along > 0.62) & (across > -0.26), lots, WORKS, "works")
    parcels.paint(blocks == blocks[cell_at(TOWN[0] - 0.45, TOWN[1] + 0.3)], c.PARK)
    parcels.paint(oval(TOWN[0] - 0.45, TOWN[1] + 0.33, 0.08, 0.05) < 1, c.LAKE)
    streets = borders(blocks)
    parcels.paint(town & (streets | np.roll(streets, (1, 1), axis=(0, 1))), c.STREET)


def paint_canals(parcels: Parcels) -> None:
    canal_km = distance_km(*map(np.array, CANALS))
    parcels.paint(canal_km < 0.032, c.POPLAR)
    parcels.paint(canal_km < 0.012, c.RIVER)


def paint_highways(parcels: Parcels) -> None:
    parcels.paint(distance_km(*map(curve, HIGHWAYS)) < 0.012, c.ROAD)


def _squares(along: np.ndarray, across: np.ndarray, length: float, width: float) -> np.ndarray:
    return (along // length * 1009 + across // width).astype(int)

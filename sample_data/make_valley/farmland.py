"""The field mosaic: every village lays out its land in rows of fields, at an angle of its own."""

from dataclasses import dataclass

import numpy as np

from . import covers as c
from .drawing import borders, nearest, noise, oval, turned
from .frame import EAST_KM, HEIGHT_KM, SHAPE, SOUTH_KM, WIDTH_KM, random
from .parcels import Parcels
from .terrain import Terrain

IRRIGATED = [(c.MAIZE_WHEAT, 48), (c.EARLY_MAIZE, 19), (c.COTTON, 12), (c.VEGETABLES, 6), (c.ALFALFA, 4),
             (c.ORCHARD, 4), (c.POPLAR, 2), (c.FALLOW, 4)]  # fmt: skip
RAIN_FED = [(c.PEANUTS, 30), (c.MILLET, 28), (c.FALLOW, 30), (c.ORCHARD, 4), (c.GRASS, 8)]
TERRACES = [(c.PEANUTS, 30), (c.MILLET, 22), (c.FALLOW, 8), (c.ORCHARD, 22), (c.GRASS, 18)]
PADDIES = [(c.RICE, 80), (c.EARLY_MAIZE, 12), (c.VEGETABLES, 8)]
# East, south and radius in km.
PIVOTS = [(3.75, 9.55, 0.40, c.ALFALFA), (4.62, 9.70, 0.40, c.EARLY_MAIZE), (3.62, 10.42, 0.40, c.MAIZE_WHEAT),
          (4.48, 10.57, 0.40, c.COTTON), (5.28, 10.66, 0.32, c.ALFALFA), (4.22, 11.34, 0.3, c.EARLY_MAIZE)]  # fmt: skip


@dataclass(frozen=True)
class Layout:
    centres: np.ndarray  # of the estates, as (east, south)
    estate: np.ndarray
    along: np.ndarray  # km from the estate's centre, along its rows
    across: np.ndarray
    row: np.ndarray
    field: np.ndarray
    strips: np.ndarray  # noise that follows the households' narrow strips within a field


def lay_out() -> Layout:
    rng = random("estates")
    lattice = np.mgrid[0.6:WIDTH_KM:1.7, 0.6:HEIGHT_KM:1.55].reshape(2, -1).T
    centres = lattice + rng.uniform(-0.55, 0.55, lattice.shape)
    estate = nearest(centres, EAST_KM, SOUTH_KM)
    angles = 0.16 + 0.22 * np.sin(centres[:, 0] / 2.6 + centres[:, 1] / 3.5) + rng.normal(0, 0.1, len(centres))
    angles += np.pi / 2 * (rng.random(len(centres)) < 0.3)
    along, across = turned(EAST_KM - centres[estate, 0], SOUTH_KM - centres[estate, 1], angles[estate])

    row_edges = np.cumsum(rng.uniform(0.17, 0.40, 40 * len(centres)))
    row = np.searchsorted(row_edges, across + 4 + 8 * estate)
    # All rows are laid end to end on one line, which is then cut into fields, and again into strips.
    on_line = along * rng.uniform(0.7, 1.6, len(centres))[estate] + 5 + 10 * row
    line_km = on_line.max()
    field = np.searchsorted(np.cumsum(0.08 + rng.gamma(2, 0.1, int(line_km * 5))), on_line)
    strip = np.searchsorted(np.cumsum(rng.uniform(0.02, 0.08, int(line_km * 22))), on_line)
    return Layout(centres, estate, along, across, row, field, rng.standard_normal(strip.max() + 1)[strip])


def paint_fields(parcels: Parcels, layout: Layout, terrain: Terrain) -> None:
    def whole_fields(where: np.ndarray) -> np.ndarray:
        cells = np.bincount(layout.field.ravel())
        return (np.bincount(layout.field.ravel(), where.ravel()) > cells / 2)[layout.field]

    patchy = noise("dry land", 0.8, 2)
    beyond_canals = np.minimum(oval(2.4, 10.4, 4.3, 2.7), oval(13.2, 3.0, 3.2, 1.9)) + 0.13 * patchy < 1
    parcels.scatter(np.ones(SHAPE, bool), layout.field, IRRIGATED, "irrigated crops")
    parcels.scatter(whole_fields(beyond_canals | (terrain.upland > 0.01)), layout.field, RAIN_FED, "rain-fed crops")
    lowland = (terrain.river_km + 0.2 * patchy < 1.1) & (EAST_KM > 8.6)
    parcels.scatter(whole_fields(lowland), layout.field, PADDIES, "paddies")
    parcels.paint(borders(layout.row), c.TRACK)

    plots = random("terraces").uniform(0, (WIDTH_KM, HEIGHT_KM), (9000, 2))
    foothills = terrain.relief > 2.5
    plot = np.zeros(SHAPE, int)
    plot[foothills] = nearest(plots, EAST_KM[foothills], SOUTH_KM[foothills])
    parcels.scatter(foothills, plot * 100 + (terrain.relief // 7).astype(int), TERRACES, "terrace crops")


def paint_pivots(parcels: Parcels) -> None:
    for east, south, radius, crop in PIVOTS:
        parcels.paint(oval(east, south, radius, radius) < 1, crop)

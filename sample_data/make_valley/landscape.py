"""Puts the country together: relief, fields, woods, water and settlements."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from . import covers as c
from . import farmland, settlements
from .drawing import noise, oval, ramp
from .frame import CELL_M, EAST_KM, SOUTH_KM
from .parcels import Parcels
from .sites import SITES
from .terrain import Terrain, make_terrain

MARSH = (12.4, 9.8, 1.7, 1.2)


@dataclass(frozen=True)
class Landscape:
    elevation: np.ndarray  # m
    parcels: Parcels
    vigour: np.ndarray  # 0 where a parcel grows worst, 1 where it grows best
    ground_tone: np.ndarray  # brightness of the soil or roofs, about 1

    def spread(self, poor_and_good: np.ndarray) -> np.ndarray:
        """Cells from values given as (2, parcel), for the worst and the best ground of each parcel."""
        poor, good = poor_and_good[:, self.parcels.index]
        return poor + self.vigour * (good - poor)

    def cells(self, attribute: str) -> np.ndarray:
        return self.parcels.each(attribute)[self.parcels.index]


def make_landscape() -> Landscape:
    terrain, layout, parcels = make_terrain(), farmland.lay_out(), Parcels()
    farmland.paint_fields(parcels, layout, terrain)
    settlements.paint_villages(parcels, layout, terrain)
    farmland.paint_pivots(parcels)
    _paint_hills(parcels, terrain)
    settlements.paint_town(parcels)
    settlements.paint_canals(parcels)
    _paint_waters(parcels, terrain)
    settlements.paint_highways(parcels)
    lawns = np.zeros_like(terrain.dam)
    for site in SITES:
        if site.watered:
            lawn = (abs(EAST_KM - site.east_km) < 0.13) & (abs(SOUTH_KM - site.south_km) < 0.12)
            parcels.paint(lawn, c.LAWN)
            lawns |= lawn
        else:
            parcels.paint(oval(site.east_km, site.south_km, 0.09, 0.07) < 1, c.GRASS)

    strips = layout.strips * (parcels.each("worldcover")[parcels.index] == 40) * (terrain.relief < 2.5)
    for east, south, radius, _ in farmland.PIVOTS:
        from_hub = oval(east, south, radius, radius)
        strips = np.where(from_hub < 1, 0.8 + 0.5 * np.sin(from_hub * 22), strips)
    damp_hollows = (terrain.gully - 0.4) * ramp(terrain.relief, 5, 40)
    vigour = 0.66 + 0.15 * noise("fertility", 0.5, 1.25) + 0.11 * strips + 0.4 * damp_hollows
    vigour[lawns] = 0.9
    built = parcels.each("sealed")[parcels.index]
    tone = 1 + 0.06 * noise("soil", 1.2, 1.3) - 0.025 * strips + 0.15 * built * noise("roofs", 0.03, 2)
    return Landscape(terrain.elevation, parcels, np.clip(vigour, 0, 1), np.clip(tone, 0.5, 1.6))


def _paint_hills(parcels: Parcels, terrain: Terrain) -> None:
    """Woods keep to the higher ground, the hollows and the shady slopes; grass and rock to the sunny spurs."""
    rise_south, rise_east = np.gradient(ndimage.gaussian_filter(terrain.relief, 2), CELL_M)
    steep = np.hypot(rise_south, rise_east)
    wild = terrain.relief + 130 * steep + 7 * noise("wood edge", 0.3) > 36
    wild &= terrain.relief > 2.5
    shelter = (
        np.minimum(terrain.relief / 80, 0.85) + 1.1 * rise_south + 0.9 * terrain.gully + 0.35 * noise("woods", 0.6, 1.4)
    )
    parcels.paint(wild, c.GRASS)
    parcels.paint(wild & (shelter < -0.3), c.BARE)
    parcels.paint(wild & (shelter > 0.15), c.SCRUB)
    parcels.paint(wild & (shelter > 0.6), c.OAK)
    parcels.paint(wild & (shelter > 0.8) & (noise("pines", 0.6, 1.4) + 3 * rise_south > 0.7), c.PINE)


def _paint_waters(parcels: Parcels, terrain: Terrain) -> None:
    banks, river_km = noise("banks", 0.35, 1.9), terrain.river_km
    half_width = 0.032 + 0.0016 * EAST_KM + 0.005 * noise("river width", 0.5, 2.5)
    floodplain = river_km < 0.15 + 0.05 * banks
    parcels.paint(floodplain, c.MEADOW)
    parcels.paint(floodplain & (noise("river woods", 0.3, 1.8) > 0), c.POPLAR)
    parcels.paint(river_km < half_width + 0.022 * (noise("sand bars", 0.25, 2.5) - 0.3), c.BARE)

    marsh = 0.8 * oval(*MARSH) + 0.45 * river_km + 0.17 * noise("marsh edge", 0.7, 2)
    parcels.paint(marsh < 1.06, c.MEADOW)
    parcels.paint(marsh < 1, c.REEDS)
    parcels.paint((marsh < 1) & (noise("marsh islands", 0.25, 1.8) > 0.7), c.MEADOW)
    parcels.paint((marsh < 0.9) & (noise("pools", 0.35, 2.2) > 0.3 + marsh), c.LAKE)
    parcels.paint(river_km < half_width, c.RIVER)
    parcels.paint(terrain.shore, c.BARE)
    parcels.paint(terrain.reservoir, c.LAKE)
    parcels.paint(terrain.dam, c.ROAD)

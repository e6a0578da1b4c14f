"""What grows where, how green it is through the year, and the soil under it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .frame import COLS, EAST, ROWS, SOUTH, noise, ramp
from .terrain import Terrain

FOREST, SHRUB, GRASS, CROP, TOWN, BARREN, WATER = 4, 7, 10, 12, 13, 16, 17  # IGBP
# code: sand %, clay %, organic carbon %, wilting point, field capacity
SOILS = {
    11201: (58, 11, 0.4, 0.07, 0.18),
    11202: (38, 17, 0.6, 0.11, 0.25),
    11203: (27, 21, 0.8, 0.13, 0.29),
    11204: (33, 24, 1.9, 0.16, 0.31),
}


@dataclass(frozen=True)
class Land:
    shares: dict[str, np.ndarray]  # of each pixel, under each kind of cover
    classes: np.ndarray
    wetness: np.ndarray  # the climate: 0 in the dry north, 1 in the southern mountains
    vigour: np.ndarray
    sown: np.ndarray  # the share of the watered land under crops; the rest is wet sand, ponds and fallow
    soil_type: np.ndarray
    wilting_point: np.ndarray
    field_capacity: np.ndarray

    def ndvi(self, day_of_year: int) -> np.ndarray:
        def season(up: int, top: int, fade: int, down: int) -> np.ndarray:
            return ramp(day_of_year, up, top) * ramp(day_of_year, down, fade)

        wheat, maize = season(55, 120, 140, 175), season(150, 210, 240, 295)
        curves = {
            "forest": 0.30 + 0.56 * season(90, 150, 255, 320),
            "irrigated": 0.12 + self.sown * (0.1 + 0.5 * wheat + 0.6 * maize),
            "rainfed": 0.17 + (0.5 + 0.6 * self.wetness) * (0.27 * wheat + 0.36 * season(130, 215, 240, 310)),
            "grass": 0.12 + (0.12 + 0.5 * self.wetness) * season(80, 220, 245, 330),
            "town": 0.12 + 0.12 * season(90, 170, 250, 310),
        }
        green = sum(self.shares[name] * curve for name, curve in curves.items())
        return np.where(self.classes == WATER, -0.1, np.clip(0.1 + (green - 0.1) * self.vigour, 0.06, 0.9))


def make_land(terrain: Terrain, rng: np.random.Generator) -> Land:
    relief = terrain.elevation - ndimage.gaussian_filter(terrain.elevation, 3)
    wetness = np.clip(0.85 * SOUTH + 0.12 * EAST + 0.4 * terrain.mountains - 0.1 + 0.05 * noise(rng, 3, 10), 0, 1)
    river = ramp(np.log10(terrain.drained_km2), 1.5, 3.3) * terrain.inside
    valley = np.clip(1.15 * ndimage.gaussian_filter(ndimage.grey_dilation(river, 2), 0.65), 0, 1)
    plain = ramp(SOUTH + EAST + 0.05 * noise(rng, 1, 4), 1.5, 1.62)

    water = _reservoir(terrain)
    town = _towns(terrain, rng)
    forest = ramp(terrain.mountains + 0.25 * wetness + 0.09 * noise(rng, 0.7, 2, 5) + relief / 700, 0.45, 0.75)
    irrigated = np.maximum(valley, 0.85 * plain) * (1 - forest) * (1 - town)
    rest = np.clip(1 - forest - irrigated - town, 0, 1)
    rainfed = rest * ramp(wetness + 0.14 * noise(rng, 0.7, 2, 5) + relief / 260, 0.25, 0.7)
    shares = {"forest": forest, "irrigated": irrigated, "rainfed": rainfed, "grass": rest - rainfed, "town": town}

    dryness = wetness + 0.04 * noise(rng, 1, 3)
    classes = np.select(
        [water, town > 0.4, forest > 0.5, irrigated + rainfed > 0.5, dryness < 0.04, dryness < 0.14],
        [WATER, TOWN, FOREST, CROP, BARREN, SHRUB],
        GRASS,
    )
    zone = wetness + 0.05 * noise(rng, 3, 7)
    soil_type = np.select([terrain.mountains > 0.5, zone < 0.2, zone < 0.5], [11204, 11201, 11202], 11203)
    wilting, capacity = (np.vectorize(lambda code, at=at: SOILS[code][at])(soil_type) for at in (3, 4))
    vigour = 1 + 0.08 * noise(rng, 0.5, 1.5)
    sown = ramp(noise(rng, 0.8, 2.5), -2.2, 0.2)
    return Land(shares, classes.astype(np.uint8), wetness, vigour, sown, soil_type, wilting, capacity)


def _reservoir(terrain: Terrain) -> np.ndarray:
    """The ground that a dam on a middling river floods."""
    suits = (terrain.drained_km2 > 1500) & (terrain.drained_km2 < 5000)
    dam = np.unravel_index(np.argmax(np.where(suits, terrain.drained_km2, 0)), suits.shape)
    near = np.hypot(ROWS - dam[0] + 5, COLS - dam[1] + 3) < 9
    flooded, _ = ndimage.label(near & (terrain.elevation < np.percentile(terrain.elevation[near], 22)), np.ones((3, 3)))
    return np.asarray(flooded == np.bincount(flooded[flooded > 0]).argmax())


def _towns(terrain: Terrain, rng: np.random.Generator) -> np.ndarray:
    banks = np.argwhere(terrain.drained_km2 > 400)
    town = np.zeros(terrain.elevation.shape)
    for (row, col), radius in zip(rng.choice(banks, 6, replace=False), (3.2, 2.6, 2.2, 1.8, 1.6, 1.5), strict=True):
        town = np.maximum(town, 0.9 * np.exp(-((np.hypot(ROWS - row - 1, COLS - col - 1) / radius) ** 3)))
    return town

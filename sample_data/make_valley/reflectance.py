"""The colour of the ground: leaves, straw and soil, mixed by the share that each covers."""

import numpy as np
from scipy import ndimage

from .covers import STRAW
from .frame import random, to_pixels
from .landscape import Landscape
from .water_balance import Season

BANDS = (2, 3, 4, 5, 6, 7)
_WET_DARKENING = (0.36, 0.36, 0.36, 0.33, 0.40, 0.50)
_SHARE_OF_SUNLIGHT = (0.24, 0.15, 0.16, 0.32, 0.10, 0.03)


def surface_reflectance(land: Landscape, season: Season, day: int) -> np.ndarray:
    """(band, row, column), as if the ground were level."""
    parcels, rng = land.parcels, random("tints")
    count, farmed = len(parcels.covers), parcels.each("worldcover") == 40
    # Varieties differ in how pale they are, and fields in how they were last worked.
    leaf_tint = 1 + farmed[:, None] * rng.normal(0, 1, (count, 1)) * [0.08, 0.12, 0.12, 0.02, 0.04, 0.05]
    ground_tint = 1 + (parcels.each("water") != "open") * rng.normal(0, 0.06, count)
    leaf, ground = parcels.each("leaf") * leaf_tint, parcels.each("ground") * ground_tint[:, None]
    drains = np.isin(parcels.each("water"), ["rain", "irrigation", "groundwater"]) * (1 - parcels.each("sealed"))
    wet = (season.skin_wetness[day, 1] ** 1.5 * drains)[:, None]
    straw = season.dry[day, 1][:, None]
    beneath = ground * (1 - wet * _WET_DARKENING) * (1 - straw) + straw * STRAW * ground_tint[:, None]

    green = np.minimum(land.spread(season.green[day]), 1)
    bands = []
    for n, band in enumerate(BANDS):
        # Leaves absorb visible light on its way both down and up, and so hide more soil there than in the infrared.
        hidden = 1 - (1 - green) ** (1.0 if band == 5 else 1.25)
        leaves = leaf[parcels.index, n] * (0.9 + 0.15 * land.vigour if band == 5 else 1.1 - 0.15 * land.vigour)
        cells = hidden * leaves + (1 - hidden) * beneath[parcels.index, n] * land.ground_tone
        bands.append(to_pixels(ndimage.gaussian_filter(cells, 0.8)))
    return np.array(bands)


def albedo(reflectance: np.ndarray) -> np.ndarray:
    return np.tensordot(_SHARE_OF_SUNLIGHT, reflectance, axes=1)

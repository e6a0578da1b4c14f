"""Writes 8-day ET as MOD16A2 would give it: coarse, blurred, noisy, low over well-watered land, and with fill codes."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from .frame import DAY_OF_YEAR, FIRST_DAY, SHAPE, random
from .geotiff import write_geotiff
from .landscape import Landscape
from .regrid import OtherGrid
from .water_balance import Season

SINUSOIDAL = "+proj=sinu +lon_0=0 +x_0=0 +y_0=0 +R=6371007.181 +units=m +no_defs"
PIXEL_M = 463.312716528
PERIODS = range(185, 346, 8)  # the first day of each
URBAN, WATER, OUTSIDE = 32762, 32766, 32767
SAMPLES = 24  # along each side of a pixel


def write_mod16(folder: Path, land: Landscape, season: Season) -> None:
    grid, rng = OtherGrid.covering(SINUSOIDAL, PIXEL_M), random("mod16")
    points = np.round(grid.cells(SAMPLES)).astype(int)
    rows, columns = (np.clip(axis, 0, size - 1) for axis, size in zip(points, SHAPE, strict=True))
    inside = (rows == points[0]) & (columns == points[1])

    def pixel_mean(samples: np.ndarray) -> np.ndarray:
        return samples.reshape(grid.shape[0], SAMPLES, grid.shape[1], SAMPLES).mean(axis=(1, 3))

    cover = land.cells("worldcover")[rows, columns] * inside
    # Like an AppEEARS area request, it keeps the pixels that touch the area, and fills the rest of their box.
    fills = [pixel_mean(inside) == 0, pixel_mean(cover == 80) > 0.6, pixel_mean(cover == 50) > 0.6]
    lasting_error = rng.normal(1, 0.04, grid.shape)
    for first in PERIODS:
        total = season.et[(first <= DAY_OF_YEAR) & (first + 8 > DAY_OF_YEAR)].sum(axis=0)
        true_mm = pixel_mean(ndimage.gaussian_filter(land.spread(total)[rows, columns], SAMPLES / 5))
        mm = (
            (0.76 * true_mm + 0.08 * true_mm.mean()) * lasting_error * rng.normal(rng.normal(1, 0.03), 0.04, grid.shape)
        )
        counts = np.select(fills, [OUTSIDE, WATER, URBAN], np.round(10 * mm)).astype(np.int16)
        path = folder / f"MOD16A2.061_ET_500m_doy{FIRST_DAY.year}{first:03}_aid0001.tif"
        write_geotiff(path, counts, OUTSIDE, grid.crs, grid.transform, scale_factor="0.1", units="kg/m^2/8day")

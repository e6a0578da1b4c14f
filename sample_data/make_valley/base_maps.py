"""Writes the DEM and the land cover, each on a geographic grid of its own."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from .geotiff import write_geotiff
from .landscape import Landscape
from .regrid import OtherGrid

ARC_SECOND = 1 / 3600


def write_dem(path: Path, land: Landscape) -> None:
    grid = OtherGrid.covering("EPSG:4326", ARC_SECOND, margin=3)
    metres = ndimage.map_coordinates(land.elevation, grid.cells(), order=1, mode="nearest")
    write_geotiff(path, np.round(metres).astype(np.int16), -32768, grid.crs, grid.transform, units="m")


def write_land_cover(path: Path, land: Landscape) -> None:
    grid = OtherGrid.covering("EPSG:4326", 0.6 * ARC_SECOND, margin=3)
    codes = ndimage.map_coordinates(land.cells("worldcover"), grid.cells(), order=0, mode="nearest")
    write_geotiff(path, codes.astype(np.uint8), 0, grid.crs, grid.transform, legend="ESA WorldCover")

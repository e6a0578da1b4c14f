"""Grids in other projections, for the products that do not come on Landsat's."""

from dataclasses import dataclass

import numpy as np
from pyproj import Transformer
from rasterio import Affine
from rasterio.transform import from_origin
from rasterio.warp import transform_bounds

from .frame import CELL_TRANSFORM, CRS, HEIGHT_KM, NORTH, WEST, WIDTH_KM


@dataclass(frozen=True)
class OtherGrid:
    crs: str
    transform: Affine
    shape: tuple[int, int]

    @classmethod
    def covering(cls, crs: str, size: float, margin: int = 0) -> "OtherGrid":
        """The part that covers the study, of a worldwide grid with a pixel corner at the origin."""
        bounds = transform_bounds(CRS, crs, WEST, NORTH - 1000 * HEIGHT_KM, WEST + 1000 * WIDTH_KM, NORTH)
        west, south = (int(np.floor(edge / size)) - margin for edge in bounds[:2])
        east, north = (int(np.ceil(edge / size)) + margin for edge in bounds[2:])
        return cls(crs, from_origin(west * size, north * size, size, size), (north - south, east - west))

    def cells(self, per_side: int = 1) -> np.ndarray:
        """The (row, column) among the 10 m cells of points spread evenly over each pixel. Some lie outside."""
        rows, columns = (np.indices((self.shape[0] * per_side, self.shape[1] * per_side)) + 0.5) / per_side
        east, north = Transformer.from_crs(self.crs, CRS, always_xy=True).transform(*(self.transform * (columns, rows)))
        return np.array((~CELL_TRANSFORM * (east, north))[::-1]) - 0.5

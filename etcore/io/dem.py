"""An elevation model on any grid, with its holes filled."""

from pathlib import Path

import numpy as np
from rasterio.windows import Window

from etcore.arrays import Array
from etcore.errors import EtError
from etcore.grid import Grid
from etcore.io.area import describe_bounds
from etcore.io.rasters import RasterReader, open_raster, sample_values
from etcore.notes import Notes

_LOWEST, _HIGHEST = -450, 8900
_OVERVIEW_SIDE = 256


class Dem:
    def __init__(self, path: Path, grid: Grid, notes: Notes) -> None:
        from scipy import ndimage

        values = sample_values(path)
        with open_raster(path) as dataset:
            # Untagged voids must be known before resampling, or they bleed into their neighbours.
            void = float(values.min()) if dataset.nodata is None and values.size and values.min() <= -999 else None
        values = values[values > -999]
        if (
            not values.size
            or values.max() > _HIGHEST
            or (values.max() <= 1 and values.min() >= -1 and values.std() > 0)
        ):
            found = f"run from {values.min():g} to {values.max():g}" if values.size else "are all missing"
            raise EtError(f"{path.name} does not look like elevations in metres: its values {found}.")
        self._reader = RasterReader(path, grid, nodata=void)
        self._grid = grid
        with RasterReader(path, grid.coarsened(_OVERVIEW_SIDE), nodata=void) as reader:
            overview = _plausible(reader.read())
        holes = np.isnan(overview)
        if holes.all():
            raise EtError(
                f"{path.name} covers {describe_bounds(self._reader.own_grid.lonlat_bounds)}, but the scene lies at "
                f"{describe_bounds(grid.lonlat_bounds)}. Use an elevation model of the scene's ground."
            )
        nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
        self._overview = overview[tuple(nearest)]
        self.name = path.name
        self.median = float(np.median(overview[~holes]))
        notes.assume(f"Slope, aspect and elevation come from {path.name}.")

    def read(self, window: Window) -> Array:
        """Metres, with NaN in the holes."""
        return _plausible(self._reader.read(window))

    def filled(self, window: Window, elevation: Array) -> Array:
        """Holes take the height of the nearest ground that has one."""
        holes = np.isnan(elevation)
        if not holes.any():
            return elevation
        rows = (np.arange(window.height) + window.row_off) * self._overview.shape[0] // self._grid.height
        cols = (np.arange(window.width) + window.col_off) * self._overview.shape[1] // self._grid.width
        return np.where(holes, self._overview.take(rows, 0, mode="clip").take(cols, 1, mode="clip"), elevation)

    def at(self, lon: float, lat: float) -> float | None:
        pixel = self._grid.pixel_at(lon, lat)
        value = self.read(Window(pixel[1], pixel[0], 1, 1))[0, 0] if pixel else np.nan
        return None if np.isnan(value) else float(value)

    def close(self) -> None:
        self._reader.close()


def _plausible(elevation: Array) -> Array:
    return np.where((elevation < _LOWEST) | (elevation > _HIGHEST), np.nan, elevation)

"""Water, snow, cloud and shadow: from the quality band, or from the spectrum where there is none."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from rasterio.windows import Window

from etcore.arrays import Array
from etcore.grid import Grid
from etcore.physics.surface import normalised_difference

# For each layout of quality band, the bit patterns that mark a class. All the bits of one pattern must be set.
QUALITY_BITS: dict[str, dict[str, tuple[int, ...]]] = {
    "qa_pixel": {
        "fill": (1,),
        "cloud": (1 << 1, 1 << 2, 1 << 3),
        "shadow": (1 << 4,),
        "snow": (1 << 5,),
        "water": (1 << 7,),
    },
    "pixel_qa": {"fill": (1,), "cloud": (1 << 5, 3 << 8), "shadow": (1 << 3,), "snow": (1 << 4,), "water": (1 << 2,)},
    "bqa": {"fill": (1,), "cloud": (1 << 4, 3 << 11), "shadow": (3 << 7,), "snow": (3 << 9,)},
    "early bqa": {"fill": (1,), "cloud": (1 << 15, 3 << 12), "snow": (3 << 10,)},
}

_MAP_SIDE = 2048
_CLOUD_MARGIN_M = 120
_HIGHEST_CLOUD_M = 4000  # above the ground; the shadows of higher cloud are too faint and far to trace

Spectrum = tuple[Sequence[Array], Array | None]  # reflectances, and temperature in K


def flagged(quality: Array, layout: str, name: str) -> Array:
    found = np.zeros(quality.shape, bool)
    for pattern in QUALITY_BITS[layout].get(name, ()):
        found |= (quality & pattern) == pattern
    return found


def looks_like_water(bands: Sequence[Array], temperature: Array | None, corrected: bool) -> Array:
    """Dark in the infrared. Fresh lava and burnt land are too, but they are hot, or brighter in SWIR than in green."""
    _, green, red, nir, swir1, _ = bands
    clear_or_turbid = (nir < red) & (swir1 < 0.08) & (nir < 0.25)
    dark = (nir < 0.05) & (nir < 1.25 * red + 0.015)
    if corrected:  # water green with algae; through haze, shaded forest would look the same
        dark |= (nir < 0.12) & (nir < 1.3 * green) & (swir1 < 0.6 * green)
    water = (clear_or_turbid | dark) & (swir1 < np.maximum(green, 0.015))
    return np.asarray(water if temperature is None else water & (temperature < 315))


def looks_like_snow(bands: Sequence[Array], temperature: Array | None) -> Array:
    _, green, _, nir, swir1, _ = bands
    snow = (normalised_difference(green, swir1) > 0.5) & (green > 0.25) & (nir > 0.2) & (swir1 < 0.2)
    return np.asarray(snow if temperature is None else snow & (temperature < 285) & (temperature > 245))


class CloudScreen:
    """Finds cloud as what is bright, white and colder than the clear land, after Zhu and Woodcock 2012.

    It looks over the whole scene once, so that margins and shadows do not depend on the blocks read later.
    """

    def __init__(
        self, read: Callable[[Window], Spectrum], grid: Grid, sun: tuple[float, float] | None, corrected: bool
    ) -> None:
        """`sun` is its elevation and azimuth; `corrected` says that the reflectances are the surface's."""
        from scipy import ndimage

        self._stride = math.ceil(max(grid.shape) / _MAP_SIDE)
        ground, white, blue, haze, nir, temperature = self._look_over(read, grid, corrected)
        # Hazy air brightens a whole scene, so cloud must stand out from the scene's own darkest land.
        least, most = (0.03, 0.07) if corrected else (0.08, 0.115)
        background = np.median(haze[ground & (blue <= np.percentile(blue[ground], 20))]) if ground.any() else 0
        # TM and ETM+ saturate in blue over thick cloud, which would otherwise fail the haze test.
        bright = ground & white & ((haze > np.clip(background + 0.015, least, most)) | (blue > 0.3))
        land = ground & ~bright
        enough_land = land.sum() > 0.02 * ground.sum()
        known = temperature[land & np.isfinite(temperature)]
        # Bright ground is mostly dry, and so warmer than the rest.
        warmest_cloud = np.median(known) - 0.5 if enough_land and known.size else 300
        self._darkest_lit = 0.6 * float(np.median(nir[land])) if enough_land else 0.1
        cloud = bright & ~(temperature > warmest_cloud)
        cell_m = grid.pixel_size_m * self._stride
        if cell_m < 100:  # a lone bright pixel is a roof
            cloud = ndimage.binary_opening(cloud, np.ones((2, 2)))
        margin = round(_CLOUD_MARGIN_M / cell_m)
        self._cloud = ndimage.binary_dilation(cloud, iterations=margin) if margin else cloud
        self._shaded = self._cast(grid, sun) if sun else np.ones_like(cloud) & cloud.any()

    def cloud(self, window: Window) -> Array:
        return self._lookup(self._cloud, window)

    def shadow(self, window: Window, bands: Sequence[Array]) -> Array:
        """What is dark, where a cloud could throw its shadow. Deep shadow looks like water, but for its NIR."""
        red, nir = bands[2], bands[3]
        return np.asarray(
            self._lookup(self._shaded, window) & (nir < self._darkest_lit) & (nir > 0.75 * red) & (nir > 0.01)
        )

    def _look_over(self, read: Callable[[Window], Spectrum], grid: Grid, corrected: bool) -> list[Array]:
        """Every few pixels: is it neither water nor snow, is it white, its blue, haze, NIR and temperature."""
        step = self._stride
        shape = (math.ceil(grid.height / step), math.ceil(grid.width / step))
        maps: list[Array] = [np.zeros(shape, kind) for kind in (bool, bool, *[np.float32] * 4)]
        for window in grid.windows(step * (512 // step)):
            all_bands, kelvin = read(window)
            blue, green, red, nir, swir1, swir2 = bands = [band[::step, ::step] for band in all_bands]
            temperature = None if kelvin is None else kelvin[::step, ::step]
            other = looks_like_snow(bands, temperature) | looks_like_water(bands, temperature, corrected)
            visible = (blue + green + red) / 3
            flat = abs(blue - visible) + abs(green - visible) + abs(red - visible) < 0.7 * visible
            white = flat & (nir > 0.75 * swir1) & (swir2 > 0.03)
            ground = np.isfinite(sum(bands)) & ~other
            values = (ground, white, blue, blue - 0.5 * red, nir, np.nan if temperature is None else temperature)
            row, col = window.row_off // step, window.col_off // step
            for whole, part in zip(maps, values, strict=True):
                whole[row : row + blue.shape[0], col : col + blue.shape[1]] = part
        return maps

    def _cast(self, grid: Grid, sun: tuple[float, float]) -> Array:
        elevation, azimuth = map(math.radians, sun)
        reach_m = _HIGHEST_CLOUD_M / math.tan(max(elevation, 0.2))
        away = (-reach_m * math.sin(azimuth), -reach_m * math.cos(azimuth))
        cols, rows = np.linalg.solve(np.transpose(grid.pixel_steps_m), away) / self._stride
        shaded = np.zeros_like(self._cloud)
        height, width = shaded.shape
        for share in np.linspace(0, 1, max(2, int(math.hypot(rows, cols) / 2))):
            down, right = round(rows * share), round(cols * share)
            if abs(down) < height and abs(right) < width:
                source = self._cloud[max(-down, 0) : height - max(down, 0), max(-right, 0) : width - max(right, 0)]
                shaded[max(down, 0) : height - max(-down, 0), max(right, 0) : width - max(-right, 0)] |= source
        return shaded

    def _lookup(self, cells: Array, window: Window) -> Array:
        rows = np.arange(window.row_off, window.row_off + window.height) // self._stride
        cols = np.arange(window.col_off, window.col_off + window.width) // self._stride
        return cells.take(rows, axis=0, mode="clip").take(cols, axis=1, mode="clip")

"""Web Mercator tiles of any layer, cut on demand."""

import math
from datetime import date

import numpy as np
import rasterio
from affine import Affine
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT

from etcore.charts.colours import coloured
from etcore.charts.images import png
from etcore.runs.results import Result

SIZE = 256
_HALF_WORLD = math.pi * 6_378_137


def tile_png(
    result: Result, layer: str, day: date | None, span: tuple[float, float] | None, z: int, x: int, y: int
) -> bytes:
    shown, band = result.layers[layer], result.band(layer, day)
    step = 2 * _HALF_WORLD / 2**z / SIZE
    transform = Affine(step, 0, (x % 2**z) * SIZE * step - _HALF_WORLD, 0, -step, _HALF_WORLD - y * SIZE * step)
    lat = math.atan(math.sinh((transform.f - SIZE * step / 2) / 6_378_137))
    shrink = step * math.cos(lat) / result.grid.pixel_size_m
    with rasterio.open(result.path(layer), driver="GTiff") as dataset:
        level = sum(factor <= shrink * 1.2 for factor in dataset.overviews(1)) - 1
    with (
        rasterio.open(
            result.path(layer), driver="GTiff", **({"overview_level": level} if level >= 0 else {})
        ) as dataset,
        WarpedVRT(
            dataset, crs="EPSG:3857", transform=transform, width=SIZE, height=SIZE, resampling=Resampling.nearest
        ) as warped,
    ):
        if shown.kind == "picture":
            return png(coloured(warped.read(), shown))
        return png(coloured(warped.read(band).astype(np.float32), shown, span))

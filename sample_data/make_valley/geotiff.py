"""Writes a compressed GeoTIFF that says it is synthetic."""

from pathlib import Path

import numpy as np
import rasterio

from .frame import CRS, PIXEL_TRANSFORM

LABEL = "Synthetic demo data made by ET Workbench. Not an observation."


def write_geotiff(
    path: Path,
    values: np.ndarray,
    nodata: float,
    crs: str = CRS,
    transform: rasterio.Affine = PIXEL_TRANSFORM,
    **tags: str,
) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    rows, columns = values.shape
    packing = {"compress": "deflate", "zlevel": 9, "blockysize": 128, "predictor": 1 if values.dtype.kind == "f" else 2}
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, transform, values.dtype, nodata, **packing) as file:
        file.write(values, 1)
        file.update_tags(SYNTHETIC=LABEL, **tags)

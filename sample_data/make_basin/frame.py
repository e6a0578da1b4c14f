"""Where and when the basin is. Every field is simulated on one grid of 1 km."""

from datetime import date, timedelta

import numpy as np
from affine import Affine
from pyproj import Transformer
from scipy.ndimage import gaussian_filter

LABEL = "Synthetic demo data made by ET Workbench. Not an observation."
CRS = "EPSG:32648"
SHAPE = (176, 208)
TRANSFORM = Affine(1000, 0, 610_000, 0, -1000, 4_070_000)
DAYS = [date(2006, 3, 1) + timedelta(n) for n in range(245)]

ROWS, COLS = np.indices(SHAPE)
SOUTH, EAST = (ROWS + 0.5) / SHAPE[0], (COLS + 0.5) / SHAPE[1]  # from 0 to 1
_X, _Y = TRANSFORM.c + TRANSFORM.a * (COLS + 0.5), TRANSFORM.f + TRANSFORM.e * (ROWS + 0.5)
LON, LAT = Transformer.from_crs(CRS, 4326, always_xy=True).transform(_X, _Y)


def noise(rng: np.random.Generator, *scales_km: float) -> np.ndarray:
    """A smooth random field with a standard deviation of 1. Larger scales weigh more."""
    field = np.zeros(SHAPE)
    for scale in scales_km:
        layer = gaussian_filter(rng.standard_normal(SHAPE), scale, truncate=3)
        field += scale**0.5 * (layer - layer.mean()) / layer.std()
    return np.asarray(field / field.std())


def ramp(values: np.ndarray | float, low: float, high: float) -> np.ndarray:
    """0 at `low`, 1 at `high`, and smooth between."""
    share = np.clip((values - low) / (high - low), 0, 1)
    return np.asarray(share * share * (3 - 2 * share))

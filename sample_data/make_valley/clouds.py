"""A few fair-weather clouds, and their shadows."""

import numpy as np
from scipy import ndimage

from .drawing import noise, oval, ramp
from .frame import PIXEL_M, to_pixels
from .sun import Sun

BASE_M = 1300.0
SPECTRUM = np.array([0.60, 0.61, 0.62, 0.66, 0.52, 0.38])
# By month: east, south and radius in km.
_PUFFS = {
    7: [(12.6, 1.7, 0.42), (13.35, 2.15, 0.24), (11.75, 1.15, 0.17)],
    9: [(1.9, 9.5, 0.3), (1.25, 9.95, 0.17)],
    12: [(7.6, 11.5, 0.22)],
}


def cloud_and_shadow(month: int, sun: Sun) -> tuple[np.ndarray, np.ndarray]:
    """How opaque the cloud is in each pixel, and how deep its shadow, from 0 to 1."""
    reach = np.min([oval(east, south, 1.25 * radius, radius) for east, south, radius in _PUFFS[month]], axis=0)
    cloud = to_pixels(ramp(reach + 0.24 * noise(f"cloud {month}", 0.25, 2.3), 1.3, 0.25) ** 2)
    away_from_sun = np.array([sun.north, -sun.east]) / sun.up * BASE_M / PIXEL_M
    shadow = ndimage.shift(ramp(cloud, 0, 0.35), away_from_sun, order=1)
    return cloud, shadow

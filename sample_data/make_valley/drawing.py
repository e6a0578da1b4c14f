"""Noise, curves and distances on the 10 m cells."""

from collections.abc import Sequence

import numpy as np
from rasterio import Affine
from rasterio.features import rasterize
from scipy import fft, ndimage
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from shapely import LineString

from .frame import CELL_M, EAST_KM, SHAPE, SOUTH_KM, random


def noise(purpose: str, size_km: float, falloff: float = 1.5) -> np.ndarray:
    """Fractal noise of unit spread, with features up to about size_km across. A higher falloff is smoother."""
    cell_km = CELL_M / 1000
    frequency = np.hypot(fft.fftfreq(SHAPE[0], cell_km)[:, None], fft.rfftfreq(SHAPE[1], cell_km))
    gain = (1 + (2 * size_km * frequency) ** 2) ** (-falloff / 2)
    field = fft.irfft2(fft.rfft2(random(purpose).standard_normal(SHAPE)) * gain, SHAPE)
    return (field - field.mean()) / field.std()


def ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """A smooth step from 0 at low to 1 at high."""
    share = np.clip((values - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def curve(points: Sequence[tuple[float, float]]) -> np.ndarray:
    """A smooth line through the points, as (east, south) about every 10 m."""
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    return CubicSpline(along, points, bc_type="natural")(np.arange(0, along[-1], 0.01))


def distance_km(*lines: np.ndarray) -> np.ndarray:
    """From every cell to the nearest of the lines."""
    drawn = rasterize([LineString(line) for line in lines], SHAPE, transform=Affine.scale(CELL_M / 1000))
    return ndimage.distance_transform_edt(drawn == 0) * CELL_M / 1000


def oval(east: float, south: float, half_width: float, half_height: float) -> np.ndarray:
    """0 at the centre and 1 on the rim of an ellipse."""
    return np.hypot((EAST_KM - east) / half_width, (SOUTH_KM - south) / half_height)


def turned(east: np.ndarray, south: np.ndarray, angle: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates along and across axes turned by an angle in radians."""
    return east * np.cos(angle) + south * np.sin(angle), south * np.cos(angle) - east * np.sin(angle)


def nearest(points: np.ndarray, east: np.ndarray, south: np.ndarray) -> np.ndarray:
    """The index of the point closest to each place."""
    return KDTree(points).query(np.stack([east, south], axis=-1))[1]


def borders(labels: np.ndarray) -> np.ndarray:
    """Lines one cell wide between different labels."""
    return (np.diff(labels, axis=0, prepend=labels[:1]) != 0) | (np.diff(labels, axis=1, prepend=labels[:, :1]) != 0)

"""Fills the gaps of a coarse image, such as MOD16's towns and water, from their neighbours."""

import numpy as np
from scipy.ndimage import distance_transform_cdt

from etcore.arrays import Array


def fill_gaps(values: Array) -> Array:
    """Each NaN becomes the mean of its valid neighbours, ring by ring from a gap's edge to its middle."""
    missing = np.isnan(values)
    if not missing.any() or missing.all():
        return values
    padded = np.pad(values, 1, constant_values=np.nan)
    flat, width = padded.reshape(-1), padded.shape[1]
    around = np.array([row * width + col for row in (-1, 0, 1) for col in (-1, 0, 1) if row or col])
    rings = np.pad(distance_transform_cdt(missing, metric="chessboard"), 1).ravel()
    gaps = np.flatnonzero(rings)
    gaps = gaps[np.argsort(rings[gaps], kind="stable")]
    for ring in np.split(gaps, np.flatnonzero(np.diff(rings[gaps])) + 1):
        flat[ring] = np.nanmean(flat[ring[:, None] + around], axis=1)
    return padded[1:-1, 1:-1]

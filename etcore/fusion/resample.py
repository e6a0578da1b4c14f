"""Lays coarse images on a fine grid. A series has dozens on one coarse grid, so positions are found once a block."""

from dataclasses import dataclass

import numpy as np
from rasterio.windows import Window

from etcore.arrays import Array
from etcore.grid import Grid, overlap, slices_within

_NODE_STEP = 16  # fine pixels between exactly projected points


@dataclass(frozen=True)
class Positions:
    """Where the pixels of a fine window lie in a coarse image: flat indexes, and shares of the next row and column."""

    inside: Array
    nearest: Array
    corners: tuple[Array, Array, Array, Array]
    down: Array
    across: Array

    def take(self, coarse: Array, bilinear: bool) -> Array:
        """NaN beyond the edge of either grid."""
        flat = coarse.ravel()
        if bilinear:
            top_left, top_right, bottom_left, bottom_right = (flat[corner] for corner in self.corners)
            top = top_left + (top_right - top_left) * self.across
            values = top + (bottom_left + (bottom_right - bottom_left) * self.across - top) * self.down
        else:
            values = flat[self.nearest]
        return np.where(self.inside, values, np.float32(np.nan))


def positions(coarse: Grid, fine: Grid, window: Window) -> Positions:
    rows, cols = _fractional(coarse, fine, window)
    inside = np.zeros(rows.shape, bool)
    if part := overlap(window, fine.whole):
        inside[slices_within(part, window)] = True
    inside &= (rows >= 0) & (rows < coarse.height) & (cols >= 0) & (cols < coarse.width)
    rows, cols = np.where(inside, rows, 0), np.where(inside, cols, 0)
    (top, bottom, down), (left, right, across) = _between(rows, coarse.height), _between(cols, coarse.width)
    top, bottom = top * coarse.width, bottom * coarse.width
    nearest = rows.astype(np.intp) * coarse.width + cols.astype(np.intp)
    return Positions(inside, nearest, (top + left, top + right, bottom + left, bottom + right), down, across)


def locate(coarse: Grid, fine: Grid, rows: Array, cols: Array) -> tuple[Array, Array]:
    """Fractional coarse (row, column) of the centres of fine pixels."""
    if shift := fine.offset_in(coarse):
        return rows + shift[0] + 0.5, cols + shift[1] + 0.5
    if coarse.crs == fine.crs:
        t = ~coarse.transform @ fine.transform
        return t.d * (cols + 0.5) + t.e * (rows + 0.5) + t.f, t.a * (cols + 0.5) + t.b * (rows + 0.5) + t.c
    return coarse.position(*fine.lonlat(rows, cols))


def _fractional(coarse: Grid, fine: Grid, window: Window) -> tuple[Array, Array]:
    """Linear between nodes that are fixed to the fine grid, so that a pixel lands in one place in any block."""
    row_node, down = np.divmod(np.arange(int(window.height)) + int(window.row_off), _NODE_STEP)
    col_node, across = np.divmod(np.arange(int(window.width)) + int(window.col_off), _NODE_STEP)
    nodes = np.mgrid[row_node[0] : row_node[-1] + 2, col_node[0] : col_node[-1] + 2] * float(_NODE_STEP)
    row_node, col_node = row_node - row_node[0], col_node - col_node[0]

    def spread(exact: Array) -> Array:
        with np.errstate(invalid="ignore"):
            lines = exact[:, col_node] + np.diff(exact, axis=1)[:, col_node] * (across / _NODE_STEP)
            return np.asarray(lines[row_node] + np.diff(lines, axis=0)[row_node] * (down / _NODE_STEP)[:, None])

    rows, cols = locate(coarse, fine, *nodes)
    return spread(rows), spread(cols)


def _between(at: Array, count: int) -> tuple[Array, Array, Array]:
    at = np.clip(at - 0.5, 0, count - 1)
    before = at.astype(np.intp)
    return before, np.minimum(before + 1, count - 1), (at - before).astype(np.float32)

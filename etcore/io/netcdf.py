"""Gridded NetCDF files: opening them safely, and their grids and times."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from affine import Affine
from rasterio.crs import CRS
from rasterio.windows import Window

from etcore import limits
from etcore.arrays import Array
from etcore.errors import EtError
from etcore.grid import Grid

# Neither the NetCDF nor the HDF4 library may be entered by two threads at once, even for different files.
LIBRARY_LOCK = threading.RLock()
NETCDF_SUFFIXES = (".nc", ".nc4")
SINUSOIDAL = CRS.from_proj4("+proj=sinu +R=6371007.181 +units=m")
_X_NAMES = ("lon", "longitude", "x", "xdim")
_Y_NAMES = ("lat", "latitude", "y", "ydim")


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """The dataset with its values as stored, neither scaled nor masked. Holds the lock while it is open."""
    import netCDF4

    if not path.is_file():
        raise EtError(f"{path.name}: there is no such file in {path.parent}.")
    name = str(path.resolve())
    # On Windows the library cannot open a path that is not ASCII.
    memory = path.read_bytes() if os.name == "nt" and not name.isascii() else None
    with LIBRARY_LOCK:
        try:
            with netCDF4.Dataset("memory" if memory else name, memory=memory) as dataset:
                dataset.set_auto_maskandscale(False)
                yield dataset
        except (OSError, RuntimeError):
            raise unreadable(path) from None


def unreadable(path: Path) -> EtError:
    with path.open("rb") as file:
        start = file.read(200).lstrip().lower()
    if start.startswith((b"<!doctype", b"<html", b"http basic")):
        return EtError(
            f"{path.name} is a web page, not data: the Earthdata login failed. Log in and download it again."
        )
    return EtError(f"{path.name} is damaged or cut off, as after a download that stopped early. Download it again.")


@dataclass(frozen=True)
class Layout:
    """How a variable's stored axes map to a north-up grid."""

    grid: Grid
    south_first: bool
    x_first: bool

    def read(self, variable: Any, step: int, window: Window) -> Array:
        rows, cols = window.toslices()
        if self.south_first:
            rows = slice(self.grid.height - rows.stop, self.grid.height - rows.start)
        plane = (cols, rows) if self.x_first else (rows, cols)
        values = np.asarray(variable[(step, *plane) if variable.ndim == 3 else plane])
        values = values.T if self.x_first else values
        return values[::-1] if self.south_first else values


def layout_of(path: Path, variable: Any, lone_cell: float | None = None) -> Layout:
    """`lone_cell` is the cell size to assume along an axis that has only one."""
    dataset, plane = variable.group(), variable.dimensions[-2:]
    x_name, y_name = (next((d for d in plane if d.lower() in names), "") for names in (_X_NAMES, _Y_NAMES))
    if variable.ndim > 3 or x_name not in dataset.variables or y_name not in dataset.variables:
        raise EtError(f"{path.name}: {variable.name} has no coordinates that place it on a map. Download it again.")
    if variable.shape[-1] * variable.shape[-2] > limits.RASTER_PIXELS:
        raise EtError(f"{path.name} is over the limit of {limits.RASTER_PIXELS:,} pixels. Clip it.")
    x, y = (np.asarray(dataset[name][:], float) for name in (x_name, y_name))
    dx, dy = _spacing(path, x, lone_cell), _spacing(path, y, lone_cell)
    transform = Affine(dx, 0, x[0] - dx / 2, 0, -abs(dy), y.max() + abs(dy) / 2)
    crs = CRS.from_epsg(4326) if x_name.lower().startswith("lon") else _declared_crs(variable)
    return Layout(Grid(crs, transform, len(x), len(y)), south_first=dy > 0, x_first=plane[0] == x_name)


def times_of(path: Path, dataset: Any) -> list[datetime]:
    """The time axis in UTC, to the minute."""
    import netCDF4

    try:
        axis = dataset["time"]
        stamps: Any = netCDF4.num2date(np.atleast_1d(axis[:]), axis.units, getattr(axis, "calendar", "standard"))
        # AppEEARS labels its calendar Julian but means the everyday dates, so take the fields as they stand.
        exact = [datetime(t.year, t.month, t.day, t.hour, t.minute, t.second, tzinfo=UTC) for t in stamps]
    except (IndexError, AttributeError, ValueError, OverflowError):
        raise EtError(f"{path.name} has no time axis that can be read. Download it again.") from None
    return [(time + timedelta(seconds=30)).replace(second=0) for time in exact]


def _spacing(path: Path, centres: Array, lone_cell: float | None) -> float:
    if len(centres) == 1 and lone_cell:
        return lone_cell
    step = float(centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else 0
    if not step or not np.allclose(np.diff(centres), step, rtol=0.02, atol=0):
        raise EtError(f"{path.name} is not on an evenly spaced grid of at least 2 x 2 cells. Request a larger area.")
    return step


def _declared_crs(variable: Any) -> CRS | None:
    import pyproj

    mapping = variable.group().variables.get(getattr(variable, "grid_mapping", "crs"))
    attributes = mapping.__dict__ if mapping is not None else {}
    if attributes.get("grid_mapping_name") == "sinusoidal":
        return SINUSOIDAL
    try:
        return CRS.from_wkt(pyproj.CRS.from_cf(attributes).to_wkt())
    except (pyproj.exceptions.CRSError, KeyError):
        return None

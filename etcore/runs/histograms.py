"""A layer's histogram. A large map's are counted as it is stored, so that no page has to read all its pixels."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from etcore.analysis.histogram import Bins, Histogram
from etcore.io.rasters import RasterReader
from etcore.layers import Layer
from etcore.runs.engine import BLOCK, THREADS, Progress, map_blocks

FILE = "histograms.json"
FORMAT_VERSION = 1
STORED_FROM_PIXELS = 4_000_000


def count_pixels(reader: RasterReader, layer: Layer, threads: int = THREADS) -> Histogram | None:
    """Of every pixel, by true area. None where there are no values."""
    grid, bins = reader.grid, Bins.around(*(layer.display_range or (0, 1)))

    def count(window: Window) -> Histogram | None:
        values = reader.read(window)
        valid = np.isfinite(values)
        values = values[valid].astype(np.float64)
        if not values.size:
            return None
        areas = grid.pixel_areas(window)[valid].astype(np.float64) if grid.crs else np.ones_like(values)
        mean = np.einsum("i,i", values, areas) / max(areas.sum(), 1e-30)
        return Histogram(bins, bins.areas(values, areas), mean, values.min(), values.max())

    parts = [part for _, part in map_blocks(count, list(grid.windows(BLOCK)), Progress(), "", threads) if part]
    totals = [part.total for part in parts]
    if not sum(totals):
        return None
    mean = float(np.average([part.mean for part in parts], weights=totals))
    lowest, highest = min(part.lowest for part in parts), max(part.highest for part in parts)
    return Histogram(bins, np.sum([part.areas for part in parts], axis=0), mean, float(lowest), float(highest))


def store(folder: Path, histograms: Mapping[str, Histogram]) -> None:
    layers = {name: {**asdict(found), "areas": found.areas.tolist()} for name, found in histograms.items()}
    (folder / FILE).write_text(json.dumps({"format_version": FORMAT_VERSION, "layers": layers}), encoding="utf-8")


def stored(folder: Path, layer: str) -> Histogram | None:
    """None where it must be counted instead."""
    try:
        record = json.loads((folder / FILE).read_text(encoding="utf-8"))
        entry = record["layers"][layer]
        found = Histogram(**{**entry, "bins": Bins(**entry["bins"]), "areas": np.array(entry["areas"], float)})
        return found if record["format_version"] == FORMAT_VERSION else None
    except (OSError, ValueError, KeyError, TypeError):
        return None

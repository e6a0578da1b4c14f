"""Zone statistics from files, as `etcore zones` and `etcore.zones` give them."""

import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from etcore.arguments import Day, as_date
from etcore.errors import EtError
from etcore.grid import Grid
from etcore.io.exports import csv_bytes, excel_bytes
from etcore.io.land_cover import LandCover, open_land_cover
from etcore.io.vectors import is_vector, read_polygons
from etcore.notes import Notes, with_notes
from etcore.paths import File
from etcore.runs.results import Result, is_result
from etcore.runs.zones.statistics import ZoneStatistics, zone_statistics
from etcore.runs.zones.zoning import ClassZones, PolygonZones, Zones


def zones(
    result: File,
    by: File,
    *,
    layer: str | None = None,
    date: Day | None = None,
    legend: str | None = None,
    rename: Mapping[int, str] | None = None,
    name_field: str | None = None,
    out: File | None = None,
) -> pd.DataFrame:
    """A result's statistics by land-cover class or by polygon, one row a zone.

    Classes that `rename` gives one name are merged. `out` also saves the table, as .csv, .xlsx or .geojson.
    """
    result = result if isinstance(result, Result) else Result(result)
    if out is not None and Path(out).suffix.lower() not in FORMATS:
        raise EtError(f"Cannot tell how to save {Path(out).name}. End its name with {', '.join(FORMATS)}.")
    if out is not None and Path(out).resolve() == Path(by).resolve():
        raise EtError(f"Saving the table would overwrite {Path(by).name}. Choose another name.")
    day = as_date(date) if date else None
    if layer is None and day is None and "et_total" in result.layers:
        layer = "et_total"
    statistics = zone_statistics(result, open_zones(Path(by), result.grid, legend, rename, name_field), layer, day)
    if out is not None:
        Path(out).write_bytes(FORMATS[Path(out).suffix.lower()](statistics))
    return with_notes(statistics.labelled_table(), statistics.notes)


def open_zones(
    path: Path,
    grid: Grid,
    legend: str | None = None,
    rename: Mapping[int, str] | None = None,
    name_field: str | None = None,
) -> Zones:
    return read_zones(path, legend, rename, name_field)(grid)


def read_zones(
    path: Path, legend: str | None = None, rename: Mapping[int, str] | None = None, name_field: str | None = None
) -> Callable[[Grid], Zones]:
    """Reads land cover or polygons now, and returns the function that lays them on a grid that is known later."""
    if not path.is_file():
        raise EtError(f"{path}: there is no such file.")
    notes = Notes()
    if own := _class_names(path):
        legend, rename = "own", {**own, **(rename or {})}
    is_polygons = is_vector(path) or zipfile.is_zipfile(path)
    source = read_polygons(path) if is_polygons else open_land_cover(path, legend, notes)

    def lay(grid: Grid) -> Zones:
        if grid.crs is None:
            raise EtError(f"This result has no coordinate system, so {path.name} cannot be laid over it.")
        if not isinstance(source, LandCover):
            return PolygonZones(source, grid, name_field)
        classes = ClassZones(source, grid, rename)
        classes.notes.include(notes)
        return classes

    return lay


def _class_names(path: Path) -> dict[int, str]:
    """Of a layer of a result, such as a season's land cover."""
    layer = Result(path.parent).layers.get(path.stem) if is_result(path.parent) else None
    return {code: name for code, name, _ in layer.classes} if layer else {}


def _workbook(statistics: ZoneStatistics) -> bytes:
    lines = [statistics.subject, *statistics.notes.warnings, *statistics.notes.assumptions]
    return excel_bytes({"Zones": statistics.labelled_table(), "Notes": pd.DataFrame({"note": lines})})


FORMATS = {
    ".csv": lambda statistics: csv_bytes(statistics.labelled_table()),
    ".xlsx": _workbook,
    ".geojson": lambda statistics: statistics.geojson().encode(),
}

"""Zone statistics from files, as `etcore zones` and `etcore.zones` give them."""

import zipfile
from collections.abc import Mapping
from datetime import date
from pathlib import Path

import pandas as pd

from etcore.errors import EtError
from etcore.grid import Grid
from etcore.io.exports import csv_bytes, excel_bytes
from etcore.io.land_cover import open_land_cover
from etcore.io.vectors import is_vector, read_polygons
from etcore.notes import Notes
from etcore.paths import File
from etcore.runs.results import Result
from etcore.runs.zones.statistics import ZoneStatistics, zone_statistics
from etcore.runs.zones.zoning import ClassZones, PolygonZones, Zones


def zones(
    result: Result | File,
    by: File,
    *,
    layer: str | None = None,
    day: date | str | None = None,
    legend: str | None = None,
    rename: Mapping[int, str] | None = None,
    name_field: str | None = None,
    out: File | None = None,
) -> pd.DataFrame:
    """A result's statistics by land-cover class or by polygon, one row a zone.

    Classes that `rename` gives one name are merged. `out` also saves the table, as .csv, .xlsx or .geojson. The
    warnings and assumptions are lists in the table's `attrs`.
    """
    result = result if isinstance(result, Result) else Result(result)
    if out is not None and Path(out).suffix.lower() not in FORMATS:
        raise EtError(f"Cannot tell how to save {Path(out).name}. End its name with {', '.join(FORMATS)}.")
    if out is not None and Path(out).resolve() == Path(by).resolve():
        raise EtError(f"Saving the table would overwrite {Path(by).name}. Choose another name.")
    try:
        day = date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError:
        raise EtError(f"'{day}' is not a date. Write it like 2020-07-11.") from None
    if layer is None and day is None and "et_total" in result.layers:
        layer = "et_total"
    statistics = zone_statistics(result, open_zones(Path(by), result.grid, legend, rename, name_field), layer, day)
    if out is not None:
        Path(out).write_bytes(FORMATS[Path(out).suffix.lower()](statistics))
    table = statistics.labelled_table()
    table.attrs.update(warnings=statistics.notes.warnings, assumptions=statistics.notes.assumptions)
    return table


def open_zones(
    path: Path,
    grid: Grid,
    legend: str | None = None,
    rename: Mapping[int, str] | None = None,
    name_field: str | None = None,
) -> Zones:
    if grid.crs is None:
        raise EtError("This result has no coordinate system, so zones cannot be laid over it.")
    if not path.is_file():
        raise EtError(f"{path}: there is no such file.")
    if is_vector(path) or zipfile.is_zipfile(path):
        return PolygonZones(read_polygons(path), grid, name_field)
    notes = Notes()
    classes = ClassZones(open_land_cover(path, legend, notes), grid, rename)
    classes.notes.include(notes)
    return classes


def _workbook(statistics: ZoneStatistics) -> bytes:
    lines = [statistics.subject, *statistics.notes.warnings, *statistics.notes.assumptions]
    return excel_bytes({"Zones": statistics.labelled_table(), "Notes": pd.DataFrame({"note": lines})})


FORMATS = {
    ".csv": lambda statistics: csv_bytes(statistics.labelled_table()),
    ".xlsx": _workbook,
    ".geojson": lambda statistics: statistics.geojson().encode(),
}

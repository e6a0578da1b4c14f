"""A validation from files, as `etcore validate` makes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from etcore.errors import EtError
from etcore.io.archives import list_files
from etcore.io.modis import is_modis, is_modis_points, read_modis_points
from etcore.io.rasters import is_raster
from etcore.io.tables import looks_like_table
from etcore.runs.results import MANIFEST, is_result
from etcore.runs.station_export import File, Files, as_paths, load_stations
from etcore.runs.validation.maps import open_maps
from etcore.runs.validation.report import Validation
from etcore.runs.validation.run import compare
from etcore.runs.validation.settings import Reference, ValidationSettings
from etcore.site import Site


def validate(
    files: Files,
    *,
    against: Reference | None = None,
    reference: Files = (),
    stations: Sequence[str] = (),
    site: Site | None = None,
    mapping: File | None = None,
    settings: Mapping[str, Any] | None = None,
    day: date | None = None,
    scale: float = 1,
    crs: str | None = None,
) -> Validation:
    """Compare the results and ET rasters among `files` with the station files among them, or with `reference` maps.

    `stations` keeps only those named, and `settings` are those of `ValidationSettings`. `day` and `scale` are for a
    raster that states no date or is not in mm/day, and `crs` for MODIS exports that have none.
    """
    chosen = ValidationSettings.resolve(changes=settings)
    with TemporaryDirectory() as scratch:
        given, others = (_sorted(as_paths(paths), Path(scratch)) for paths in (files, reference))
        tables = given.tables + others.tables
        found = load_stations(tables, site=site, mapping=mapping) if tables else []
        names = [station.name for station in found]
        if unknown := [name for name in stations if name not in names]:
            raise EtError(f"There is no station '{unknown[0]}'. The files hold: {', '.join(names[:20]) or 'none'}.")
        samples = [read_modis_points(path) for path in given.points + others.points]
        return compare(
            open_maps(given.maps, day, scale, crs),
            [station for station in found if not stations or station.name in stations],
            against,
            chosen,
            open_maps(others.maps, crs=crs),
            pd.concat(samples) if samples else None,
        )


@dataclass
class _Sorted:
    maps: list[Path] = field(default_factory=list)
    tables: list[Path] = field(default_factory=list)
    points: list[Path] = field(default_factory=list)


def _sorted(paths: Sequence[Path], scratch: Path) -> _Sorted:
    """Folders and archives are searched, unless they are results."""
    found = _Sorted()
    for path in paths:
        if is_result(path) or path.name == MANIFEST:
            found.maps.append(path)
            continue
        files = list_files([path], scratch)
        results = [file.parent for file in files if file.name == MANIFEST]
        before = len(found.maps + found.tables + found.points)
        found.maps += results
        for file in (file for file in files if file.parent not in results):
            if is_modis(file) or is_raster(file):
                found.maps.append(file)
            elif looks_like_table(file):
                (found.points if is_modis_points(file) else found.tables).append(file)
        if len(found.maps + found.tables + found.points) == before:
            raise EtError(f"{path} is no result, ET raster or station table, and holds none.")
    return found

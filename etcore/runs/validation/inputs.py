"""Sorts the files that a user named into maps, station tables and MOD16A2 point samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from etcore.errors import EtError
from etcore.io.archives import list_files
from etcore.io.modis import is_modis, is_modis_points
from etcore.io.rasters import is_raster
from etcore.io.tables import looks_like_table
from etcore.runs.results import MANIFEST, is_result


@dataclass
class SortedFiles:
    maps: list[Path] = field(default_factory=list)
    tables: list[Path] = field(default_factory=list)
    points: list[Path] = field(default_factory=list)


def sort_files(paths: Sequence[Path], scratch: Path) -> SortedFiles:
    """Folders and archives are searched, unless they are results."""
    found = SortedFiles()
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

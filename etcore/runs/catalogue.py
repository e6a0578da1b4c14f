"""Sorts any heap of files by what they are."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from etcore.errors import EtError
from etcore.io.gldas import is_gldas
from etcore.io.modis import is_modis, is_modis_points
from etcore.io.rasters import is_raster, sample_values
from etcore.io.scene import Scene
from etcore.io.scenes import FoundScene, find_scenes
from etcore.io.tables import looks_like_table
from etcore.io.vectors import is_vector
from etcore.runs.results import MANIFEST, Result

_DEM_WORDS = re.compile(r"(?<![a-z])(dem|dtm|dsm|mde|mdt)(?![a-z])|srtm|elev|astgtm|nasadem|altitud|高程|\.hgt$")
_COVER_WORDS = re.compile(r"cover|land.?use|lulc|lucc|lc_type|igbp|clcd|cobertura|(?<![a-z])uso(?![a-z])|土地")
_SIDECARS = re.compile(r"\.(hdr|prj|shx|dbf|cpg|sbn|sbx|qix|qmd|ovr|tfw|xml|msk|md)$")
_LANDSAT_EXTRAS = re.compile(
    r"^l[cotem]0?\d.*_(ang|gcp|ver|md5|stac|thumb\w*|[sv][az]a|qa_\w+|s[rt]_\w+|gm_b\w+)\.|^readme\.gtf"
)


@dataclass
class Catalogue:
    found_scenes: list[FoundScene] = field(default_factory=list)
    tables: list[Path] = field(default_factory=list)  # station files, most likely
    soil_moisture: list[Path] = field(default_factory=list)
    soil_tables: list[Path] = field(default_factory=list)
    dems: list[Path] = field(default_factory=list)
    land_covers: list[Path] = field(default_factory=list)
    other_rasters: list[Path] = field(default_factory=list)
    polygons: list[Path] = field(default_factory=list)
    modis: list[Path] = field(default_factory=list)
    modis_points: list[Path] = field(default_factory=list)
    gldas: list[Path] = field(default_factory=list)
    results: list[Path] = field(default_factory=list)  # folders; the ET map of each is among `other_rasters`
    unknown: list[Path] = field(default_factory=list)

    @property
    def scenes(self) -> list[Scene]:
        """The user's own before the demo's, then by date."""
        return sorted(
            (item.scene for item in self.found_scenes if item.scene), key=lambda s: (s.synthetic, str(s.day), s.id)
        )

    @property
    def rasters(self) -> list[Path]:
        """Every raster that is no part of a scene. What kind each is, is only a guess."""
        return [*self.dems, *self.land_covers, *self.other_rasters]


def catalogue_of(files: Sequence[Path]) -> Catalogue:
    """Remembered until one of the files changes. Callers share it, and must not alter it."""
    stamped = []
    for path in files:
        with suppress(OSError):
            status = path.stat()
            stamped.append((path, status.st_mtime_ns, status.st_size))
    return _catalogue(tuple(stamped))


@lru_cache(maxsize=32)
def _catalogue(stamped: tuple[tuple[Path, int, int], ...]) -> Catalogue:
    found = Catalogue()
    rest: list[Path] = []
    results = _results_among([path for path, _, _ in stamped])
    found.results = [result.folder for result in results]
    layers = {path for r in results for path in (r.folder / MANIFEST, *map(r.path, r.layers))}
    for path, _, _ in stamped:
        if path in layers:
            found.other_rasters += [path] if path.stem in ("et", "fused") else []
            continue
        (found.modis if is_modis(path) else found.gldas if is_gldas(path) else rest).append(path)
    found.found_scenes = find_scenes(rest)
    taken = {path for item in found.found_scenes for path in item.files}
    for path in rest:
        if path not in taken and not _is_companion(path):
            _shelf(found, path).append(path)
    return found


def _results_among(files: Sequence[Path]) -> list[Result]:
    results = []
    for path in files:
        if path.name == MANIFEST:
            with suppress(EtError):
                results.append(Result(path.parent))
    return results


def _is_companion(path: Path) -> bool:
    return any(pattern.search(path.name.lower()) for pattern in (_SIDECARS, _LANDSAT_EXTRAS))


def _shelf(found: Catalogue, path: Path) -> list[Path]:
    name = path.name.lower()
    if is_raster(path):
        if _DEM_WORDS.search(name):
            return found.dems
        return found.land_covers if _COVER_WORDS.search(name) and _holds_classes(path) else found.other_rasters
    if is_vector(path):
        return found.polygons
    if path.suffix.lower() == ".stm" or re.search(r"soil.?(moist|water)|墒情|土壤", name):
        return found.soil_moisture
    if re.search(r"soil.?(type|class|table)|hwsd", name):
        return found.soil_tables
    if is_modis_points(path):
        return found.modis_points
    return found.tables if looks_like_table(path) else found.unknown


def _holds_classes(path: Path) -> bool:
    try:
        return not np.any(sample_values(path, 100) % 1)
    except EtError:
        return False

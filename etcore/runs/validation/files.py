"""A validation from files, as `etcore validate` makes it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import pandas as pd

from etcore.arguments import Day, as_date
from etcore.errors import EtError
from etcore.io.archives import list_files
from etcore.io.modis import is_modis, is_modis_points, read_modis_points
from etcore.io.rasters import is_raster
from etcore.io.tables import looks_like_table
from etcore.notes import with_notes
from etcore.paths import File, Files, as_paths
from etcore.reference.crops import crop_coefficient
from etcore.runs.results import MANIFEST, is_result
from etcore.runs.station_files import load_stations
from etcore.runs.validation.maps import open_maps
from etcore.runs.validation.run import run_validation
from etcore.runs.validation.settings import REFERENCES, Reference, ValidationSettings
from etcore.runs.writer import json_text
from etcore.site import Site


def validate(
    files: Files = (),
    *,
    weather: Files = (),
    against: Reference | None = None,
    reference: Files = (),
    station: str | Iterable[str] = (),
    window: int = 3,
    kc: float | None = None,
    crop: str | None = None,
    stage: Literal["initial", "mid", "end"] = "mid",
    pan: Literal["auto", "class-a", "colorado", "fitted"] = "auto",
    pan_coefficient: float | str | Sequence[float] = (),
    surroundings: Literal["green", "dry"] = "green",
    fetch: float = 100,
    date: Day | None = None,
    scale: float = 1,
    crs: str | None = None,
    site: Site | None = None,
    mapping: File | None = None,
) -> pd.DataFrame:
    """Compare results and ET rasters with stations or with `reference` maps, as `etcore validate` does.

    Returns one row a pair of values. The statistics that the command prints are `attrs["summary"]`.
    """
    if kc is not None and crop is not None:
        raise EtError("Give either --kc or --crop, not both.")
    chosen = ValidationSettings.resolve(
        changes={
            "kc": crop_coefficient(crop, stage) if crop else 1 if kc is None else kc,
            "window": window,
            "pan": pan,
            "pan_coefficients": (pan_coefficient,) if isinstance(pan_coefficient, Real) else pan_coefficient,
            "surroundings": surroundings,
            "fetch": fetch,
        }
    )
    if against is not None and against not in REFERENCES:
        raise EtError(f"There is no reference '{against}'. Choose from: {', '.join(REFERENCES)}.")
    against = against or ("pan" if pan != "auto" or chosen.pan_coefficients else None)
    wanted, day = [station] if isinstance(station, str) else list(station), as_date(date) if date else None
    with TemporaryDirectory() as scratch:
        given = _sorted(as_paths(files) + as_paths(weather), Path(scratch))
        others = _sorted(as_paths(reference), Path(scratch))
        tables = given.tables + others.tables
        found = load_stations(tables, site=site, mapping=mapping) if tables else []
        names = [each.name for each in found]
        if unknown := [name for name in wanted if name not in names]:
            raise EtError(f"There is no station '{unknown[0]}'. The files hold: {', '.join(names[:20]) or 'none'}.")
        samples = [read_modis_points(path) for path in given.points + others.points]
        validation = run_validation(
            open_maps(given.maps, day, scale, crs),
            [each for each in found if not wanted or each.name in wanted],
            against,
            chosen,
            open_maps(others.maps, crs=crs),
            pd.concat(samples) if samples else None,
        )
    validation.pairs.attrs["summary"] = json.loads(json_text(validation.summary()))
    return with_notes(validation.pairs, validation.notes)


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

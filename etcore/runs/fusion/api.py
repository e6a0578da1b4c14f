"""`etcore fuse` as a function."""

import datetime as dt
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from etcore.errors import EtError
from etcore.fusion.settings import FusionSettings
from etcore.io.area import AreaSource
from etcore.io.dated import DatedImage, Undated
from etcore.io.stations import load_mapping, read_stations
from etcore.runs.engine import Progress
from etcore.runs.fusion.demand import choose_demand, near
from etcore.runs.fusion.inputs import find_images
from etcore.runs.fusion.one_date import fuse_date
from etcore.runs.fusion.series import fuse_series
from etcore.runs.results import Result
from etcore.runs.station_export import station_files
from etcore.site import Site

File = str | os.PathLike[str]
Source = File | Result
Day = str | dt.date


def fuse(
    fine: Source | Iterable[Source],
    coarse: Source | Iterable[Source],
    *,
    out: File,
    target: Source | None = None,
    truth: Source | None = None,
    date: Day | None = None,
    series: bool = False,
    band: int | None = None,
    dates: Sequence[Day] | None = None,
    layer: str = "et",
    crs: str | None = None,
    area: AreaSource | None = None,
    weather: File | Iterable[File] = (),
    station: str | None = None,
    site: Site | None = None,
    mapping: File | None = None,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Result:
    """Fuse one date, or with `series` all of them, into the folder `out`. The arguments are those of `etcore fuse`."""
    if series == any(given is not None for given in (target, truth, date, dates)):
        raise EtError("Give --target, --date or --truth to predict one date, or else --series to predict them all.")
    fine_paths, coarse_paths = _paths(fine), _paths(coarse)
    if dates and (len(fine_paths), len(coarse_paths), len(dates)) != (2, 2, 3):
        raise EtError("--dates goes with two fine and two coarse files. For more, put each date in its file's name.")
    chosen = FusionSettings.resolve(preset, settings)
    wanted = _day(date) if date else _day(dates[2]) if dates else None

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        find = partial(find_images, scratch=Path(scratch), layer=layer, band=band, crs=crs)

        def paired(paths: list[Path]) -> list[DatedImage]:
            if not dates:
                return find(paths)
            return [image for path, day in zip(paths, dates, strict=False) for image in find([path], day=_day(day))]

        def one(source: Source, fallback: dt.date | None) -> DatedImage:
            (path,) = _paths(source)
            try:
                images = find([path], day=_day(dates[2]) if dates else None)
            except Undated:
                images = find([path], day=fallback)
            if len(images) > 1:
                raise EtError(
                    f"{path.name} holds {len(images)} dates. Give one image; a coarse stack goes to --coarse."
                )
            return images[0]

        fine_images, coarse_images, demand = paired(fine_paths), paired(coarse_paths), None
        if weather:
            files, corrections = station_files(_paths(weather), Path(scratch)), mapping and load_mapping(Path(mapping))
            stations = read_stations(files, site or Site(), corrections or None, near(fine_images[0].grid))
            demand = choose_demand(stations, fine_images, station)
        common: dict[str, Any] = {"area": area, "demand": demand, "settings": chosen, "progress": Progress(progress)}
        if series:
            return fuse_series(fine_images, coarse_images, Path(out), **common)
        coarse_image = one(target, wanted) if target else None
        held_out = one(truth, wanted or (coarse_image.day if coarse_image else None)) if truth else None
        return fuse_date(
            fine_images, coarse_images, Path(out), day=wanted, target=coarse_image, truth=held_out, **common
        )


def _paths(sources: Source | Iterable[Source]) -> list[Path]:
    listed = [sources] if isinstance(sources, str | os.PathLike | Result) else sources
    return [source.folder if isinstance(source, Result) else Path(source) for source in listed]


def _day(day: Day) -> dt.date:
    try:
        return dt.date.fromisoformat(day) if isinstance(day, str) else dt.date(day.year, day.month, day.day)
    except ValueError:
        raise EtError(f"'{day}' is not a date. Write it as 2020-09-29.") from None

"""The public functions that have no package of their own. `etcore/__init__.py` says where the others are."""

import json
import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from etcore.arguments import Listener
from etcore.io.area import AreaSource
from etcore.io.overpasses import read_overpasses
from etcore.models.registry import make_model
from etcore.notes import Notes, with_notes
from etcore.paths import File, Files, as_path, as_paths
from etcore.runs.demo import valley_request
from etcore.runs.engine import Progress
from etcore.runs.inspection import inspect_path
from etcore.runs.points import NUMERIC_COLUMNS, points_et
from etcore.runs.results import Result
from etcore.runs.scene.request import SceneRequest, TypedWeather, parse_time
from etcore.runs.scene.run import run_scene
from etcore.runs.writer import json_text
from etcore.site import Site


def run(
    scene: Files,
    *,
    model: str,
    out: File,
    weather: Files = (),
    site: Site | None = None,
    mapping: File | None = None,
    air_temp: float | None = None,
    rh: float | None = None,
    wind: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    time: str | datetime | None = None,
    scene_id: str | None = None,
    dem: File | None = None,
    land_cover: File | None = None,
    legend: str | None = None,
    area: AreaSource | None = None,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Run a model on one scene and store the result in `out`. The arguments are those of `etcore run`.

    `progress` is called with what is being done and the share that is over; an error that it raises stops the run.
    Bad input raises EtError, and leaves nothing behind.
    """
    request = SceneRequest(
        scene=as_paths(scene),
        model=model,
        scene_id=scene_id,
        time=parse_time(time),
        weather=as_paths(weather),
        mapping=as_path(mapping),
        site=site or Site(),
        typed=TypedWeather(air_temp=air_temp, rh=rh, wind=wind, tmin=tmin, tmax=tmax),
        dem=as_path(dem),
        land_cover=as_path(land_cover),
        legend=legend,
        area=None if area is None else os.fspath(area) if isinstance(area, str | os.PathLike) else tuple(area),
        preset=preset,
        settings=dict(settings or {}),
    )
    return run_scene(request, Path(out), Progress(progress))


def demo(out: File, *, progress: Listener | None = None) -> Result:
    """Run SEBAL on the summer scene of the synthetic demo study."""
    return run_scene(valley_request(), Path(out), Progress(progress))


def inspect(path: File) -> dict[str, Any]:
    """What was recognised in a file, folder, archive or result, as plain JSON values."""
    return dict(json.loads(json_text(inspect_path(Path(path)))))


def points(
    table: pd.DataFrame | File, *, model: str, preset: str | None = None, settings: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """A table of overpasses with `et_mm` added, as `etcore points` prints it."""
    chosen, notes = make_model(model, preset, settings), Notes()
    if isinstance(table, pd.DataFrame):
        written, understood, name = table, table, "The table"
    else:
        (written, understood), name = read_overpasses(Path(table), NUMERIC_COLUMNS, notes), Path(table).name
    found = written.assign(**points_et(understood, chosen, notes, name).astype(float).round(4))
    return with_notes(found, notes)

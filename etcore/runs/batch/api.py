"""The function behind `etcore batch`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from etcore.arguments import Listener
from etcore.errors import EtError
from etcore.io.area import AreaSource, read_area
from etcore.io.exports import csv_bytes
from etcore.models.registry import make_model
from etcore.notes import Notes, with_notes
from etcore.paths import File, Files, as_paths
from etcore.runs.batch.cluster import run_on_cluster
from etcore.runs.batch.tasks import Task, plan
from etcore.runs.batch.worker import LEDGER, Outcome, Stopped, already_done, run_task
from etcore.runs.engine import Progress
from etcore.runs.results import Result, is_result
from etcore.runs.scene.request import SceneRequest
from etcore.site import Site

TABLE = "batch.csv"
_FIGURES = ("et_mean_mm", "area_km2", "volume_m3", "cloud_share")
_COLUMNS = ("scene", "date", "status", *_FIGURES, "warnings", "problem", "result")


def batch(
    scenes: Files,
    *,
    model: str,
    out: File,
    weather: Files,
    site: Site | None = None,
    mapping: File | None = None,
    dem: File | None = None,
    land_cover: File | None = None,
    legend: str | None = None,
    area: AreaSource | None = None,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> pd.DataFrame:
    """Run a model on every scene in a folder, each into a folder of its own in `out`, as `etcore batch` does.

    Returns one row a scene, whose `status` is done, kept (from an earlier call with the same inputs) or failed. A bad
    scene is a row; EtError is raised only for what would stop them all. `scheduler` is a Dask scheduler's address.
    """
    make_model(model, preset, dict(settings or {}))
    request = SceneRequest(
        scene=(),
        model=model,
        weather=_whole_paths(weather),
        mapping=_whole_path(mapping),
        site=site or Site(),
        dem=_whole_path(dem),
        land_cover=_whole_path(land_cover),
        legend=legend,
        area=_area(area),
        preset=preset,
        settings=dict(settings or {}),
    )
    if not request.weather:
        raise EtError("A batch needs station files that cover the scenes' days. Give them with --weather.")
    folder = Path(out).resolve()
    tasks = plan(_whole_paths(scenes), request, folder)
    _prepare(folder)
    earlier = {task.name: already_done(task) for task in tasks}
    waiting = [task for task in tasks if not earlier[task.name]]
    outcomes = [outcome for kept in earlier.values() for outcome in kept or ()]
    try:
        for ended in _run(waiting, scheduler, progress):
            outcomes += ended
    except Stopped as stop:
        raise stop.args[0] from None
    table = pd.DataFrame([_row(outcome, folder) for outcome in outcomes], columns=list(_COLUMNS))
    table = table.sort_values(["date", "scene"], ignore_index=True)
    try:
        (folder / TABLE).write_bytes(csv_bytes(table))
    except OSError as error:
        raise EtError(f"{folder / TABLE} could not be written: {error.strerror}. The maps are kept.") from None
    notes = Notes()
    for name in table.loc[table["status"] != "failed", "scene"]:
        result = Result(folder / name)
        notes.include(Notes(result.warnings, result.assumptions), f"{name}: ")
    return with_notes(table, notes)


def _run(tasks: Sequence[Task], scheduler: str | None, listener: Listener | None) -> Iterator[list[Outcome]]:
    def progress(prefix: str) -> Progress:
        def listen(doing: str, done: float) -> None:
            try:
                if listener:
                    listener(prefix + doing, done)
            except Exception as error:
                raise Stopped(error) from None

        return Progress(listen)

    if scheduler and tasks:
        yield from run_on_cluster(tasks, scheduler, progress(""))
        return
    for index, task in enumerate(tasks):
        own = progress(f"{index + 1} of {len(tasks)}: ").part(index / len(tasks), (index + 1) / len(tasks))
        yield run_task(task, own)


def _prepare(out: Path) -> None:
    if out.is_file() or is_result(out):
        raise EtError(f"{out} is a file or a single result. Name a folder for the batch's results.")
    try:
        (out / LEDGER).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise EtError(f"Cannot write to {out}: {error.strerror}. Choose another folder.") from None


def _row(outcome: Outcome, out: Path) -> dict[str, Any]:
    row = {"scene": outcome.name, "status": outcome.status, "warnings": "", "problem": outcome.problem, "result": ""}
    if outcome.status == "failed":
        return row
    result = Result(out / outcome.name)
    found = {"date": result.dates[0].isoformat(), "warnings": " ".join(result.warnings), "result": str(result.folder)}
    return row | found | {name: result.summary[name] for name in _FIGURES}


def _area(area: AreaSource | None) -> str | tuple[float, ...] | None:
    if area is None:
        return None
    read_area(area)  # a bad one would fail every scene
    if not isinstance(area, str | os.PathLike):
        return tuple(area)
    return str(_whole_path(area)) if Path(area).exists() else os.fspath(area)


def _whole_path(file: File | None) -> Path | None:
    """Whole, because a worker has a working folder of its own."""
    return None if file is None else Path(file).absolute()


def _whole_paths(files: Files) -> tuple[Path, ...]:
    return tuple(path.absolute() for path in as_paths(files))

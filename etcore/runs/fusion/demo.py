"""The valley's three seasons: SEBS on each scene, a hold-out check of the middle one, and the daily series."""

from collections.abc import Callable, Sequence
from pathlib import Path

from etcore.io.archives import files_under
from etcore.io.dated import dated_images
from etcore.io.stations import read_stations
from etcore.runs.demo import VALLEY, valley_request, valley_scenes
from etcore.runs.engine import Progress
from etcore.runs.fusion.demand import choose_demand
from etcore.runs.fusion.inputs import result_images
from etcore.runs.fusion.one_date import fuse_date
from etcore.runs.fusion.series import fuse_series
from etcore.runs.results import Result
from etcore.runs.scene.run import run_scene

_LOGGER = VALLEY / "stations" / "logger.csv"
_MODEL = "sebs"


def run_fusion_demo(new_folder: Callable[[], Path], progress: Progress, earlier: Sequence[Result] = ()) -> list[Result]:
    """The three scenes, the hold-out check and the series. A scene that `earlier` holds is not run again."""
    scenes, fine = [], []
    for index, scene in enumerate(valley_scenes()):
        result = next((each for each in earlier if _is_run_of(each, scene.name)), None)
        if result is None:
            result = run_scene(
                valley_request(_MODEL, scene, network=True),
                new_folder(),
                progress.part(0, 0.5).part(index / 3, (index + 1) / 3),
            )
        scenes.append(result)
        fine += result_images(result)
    coarse = dated_images(files_under(VALLEY / "mod16"))
    demand = choose_demand(read_stations([_LOGGER]), fine)
    return [
        *scenes,
        fuse_date(fine[::2], coarse, new_folder(), truth=fine[1], demand=demand, progress=progress.part(0.5, 0.65)),
        fuse_series(fine, coarse, new_folder(), demand=demand, progress=progress.part(0.65, 1)),
    ]


def _is_run_of(result: Result, scene_id: str) -> bool:
    """The whole scene with the model's defaults, so that the three dates are alike."""
    if not (result.kind == "scene" and result.synthetic and result.record["model"] == _MODEL):
        return False
    inputs = result.record["inputs"]
    return bool(inputs["scene"]["id"] == scene_id and not inputs["area"] and not result.record["preset"])

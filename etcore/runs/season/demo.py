"""The synthetic basin, March to October 2006."""

import tempfile
from dataclasses import replace
from pathlib import Path

from etcore.bundle import SAMPLE_DATA
from etcore.io.archives import list_files
from etcore.runs.engine import Progress
from etcore.runs.results import Result
from etcore.runs.season.inputs import sort_files
from etcore.runs.season.run import run_season

BASIN = SAMPLE_DATA / "basin"
BASIN_TITLE = "Demo basin, March to October 2006 (synthetic)"


def run_basin_demo(out: Path, progress: Progress | None = None) -> Result:
    progress = progress or Progress()
    progress.report("Unpacking the demo's weather")
    with tempfile.TemporaryDirectory(prefix="etcore-demo-") as scratch:
        inputs, _ = sort_files(list_files([BASIN], Path(scratch)))
        return run_season(replace(inputs, weather=(), title=BASIN_TITLE), out, progress=progress.part(0.05, 1))

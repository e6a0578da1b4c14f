"""How wrong each model usually is. benchmarks/towers.py writes the scores."""

import json
from functools import cache
from pathlib import Path
from typing import Any

SCORES_FILE = Path(__file__).with_name("tower_scores.json")


@cache
def tower_scores() -> dict[str, Any]:
    return dict(json.loads(SCORES_FILE.read_text(encoding="utf-8")))


def typical_error(model: str) -> str | None:
    scores = tower_scores()["models"].get(model)
    if scores is None:
        return None
    return f"Typical error on one day and field: {scores['all']['rmse']:.1f} mm, and {scores['CRO']['rmse']:.1f} mm on cropland."


def what_the_error_covers() -> str:
    scores = tower_scores()
    return (
        f"That is the root mean square error against {scores['rows']:,} days at {scores['sites']} flux towers, with the "
        "default settings. It covers towers in the USA, Landsat 8 Level-2, reanalysis weather, and anchors that were "
        "given, not found by this program. Other regions, sensors, Level-1 scenes, presets and open water are untested."
    )

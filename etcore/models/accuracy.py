"""How wrong each model usually is. benchmarks/towers.py writes the scores."""

import json
from functools import cache
from pathlib import Path
from typing import Any

SCORES_FILE = Path(__file__).with_name("tower_scores.json")
NO_THERMAL = "no thermal band"


@cache
def tower_scores() -> dict[str, Any]:
    return dict(json.loads(SCORES_FILE.read_text(encoding="utf-8")))


def typical_error(model: str, variant: str | None = None) -> str | None:
    """`variant` is a preset or NO_THERMAL. Where it was not scored, the model's defaults stand for it, if they were."""
    scores = tower_scores()
    own = scores["others"].get(f"{model}, {variant}") or scores["models"].get(model)
    if own is None:
        return None
    overall, crops = own["all"]["rmse"], own["CRO"]["rmse"]
    return f"Typical error for one field on one day: {overall:.1f} mm ({crops:.1f} mm on cropland)."


def what_the_error_covers() -> str:
    scores = tower_scores()
    return (
        f"That is the RMSE at {scores['sites']} flux towers in the USA, with Landsat 8 Level-2, reanalysis weather, "
        "and anchors that were given, not found by this program. Other regions, sensors and settings are untested."
    )

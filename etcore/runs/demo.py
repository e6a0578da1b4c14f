"""The synthetic valley that comes with the package."""

from pathlib import Path

from etcore import bundle
from etcore.runs.scene.request import SceneRequest

VALLEY = bundle.SAMPLE_DATA / "valley"


def valley_scenes() -> list[Path]:
    """Summer, autumn and winter."""
    return sorted((VALLEY / "landsat").iterdir())


def valley_request(model: str = "sebal", scene: Path | None = None, network: bool = False) -> SceneRequest:
    """With the logger alone, or with the five daily stations too."""
    stations = ("logger.csv", "daily.csv") if network else ("logger.csv",)
    return SceneRequest(
        scene=(scene or valley_scenes()[0],),
        model=model,
        weather=tuple(VALLEY / "stations" / name for name in stations),
        dem=VALLEY / "dem.tif",
        land_cover=VALLEY / "land_cover.tif",
    )

"""Evapotranspiration from satellite scenes and station data.

The names in `__all__` are the public API, and keep working from release to release. The submodules may change.

A function is named after its command and its options after the flags, but `site` stands for the five flags of a
station and `settings` for `--set`. Maps come back as a Result, which may be given wherever a path may. Tables come back
as a DataFrame, with the lists `warnings` and `assumptions` in its `attrs`. Bad input raises EtError.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from etcore.errors import EtError
from etcore.site import Site
from etcore.version import __version__

if TYPE_CHECKING:
    from etcore.api import demo, inspect, points, run
    from etcore.reporting.api import report
    from etcore.runs.batch import batch
    from etcore.runs.fusion import fuse
    from etcore.runs.results import Result
    from etcore.runs.season import season
    from etcore.runs.station_export import weather
    from etcore.runs.validation import validate
    from etcore.runs.zones.api import zones

__all__ = [
    "EtError",
    "Result",
    "Site",
    "__version__",
    "batch",
    "demo",
    "fuse",
    "inspect",
    "points",
    "report",
    "run",
    "season",
    "validate",
    "weather",
    "zones",
]
# Each is loaded on first use, so that importing one part of etcore does not load them all.
_HOMES = {
    "Result": "runs.results",
    "batch": "runs.batch",
    "fuse": "runs.fusion",
    "report": "reporting.api",
    "season": "runs.season",
    "validate": "runs.validation",
    "weather": "runs.station_export",
    "zones": "runs.zones.api",
}


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(f"etcore.{_HOMES.get(name, 'api')}"), name)
    raise AttributeError(f"module 'etcore' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__

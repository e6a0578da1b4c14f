"""Evapotranspiration from satellite scenes and station data.

The names in `__all__` are the public API, and keep working from release to release. The submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from etcore.errors import EtError
from etcore.site import Site
from etcore.version import __version__

if TYPE_CHECKING:
    from etcore.api import demo, inspect, run
    from etcore.runs.results import Result

__all__ = ["EtError", "Result", "Site", "__version__", "demo", "inspect", "run"]


def __getattr__(name: str) -> Any:
    if name in __all__:  # loaded on first use, so that importing any part of etcore does not load all of it
        return getattr(import_module("etcore.api"), name)
    raise AttributeError(f"module 'etcore' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__

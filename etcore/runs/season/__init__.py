"""A season of daily ET from MODIS: Priestley-Taylor potential ET, cut down by soil moisture from VTCI."""

from etcore.runs.season.api import season
from etcore.runs.season.demo import run_basin_demo
from etcore.runs.season.inputs import SeasonInputs, sort_files
from etcore.runs.season.run import run_season
from etcore.runs.season.settings import SeasonSettings

__all__ = ["SeasonInputs", "SeasonSettings", "run_basin_demo", "run_season", "season", "sort_files"]

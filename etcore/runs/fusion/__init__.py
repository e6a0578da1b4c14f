"""Fusion from files to a stored result: one date, with or without a hold-out check, or a whole series."""

from etcore.runs.fusion.api import fuse
from etcore.runs.fusion.demand import Demand, choose_demand
from etcore.runs.fusion.inputs import find_images, result_images
from etcore.runs.fusion.one_date import fuse_date
from etcore.runs.fusion.series import fuse_series

__all__ = ["Demand", "choose_demand", "find_images", "fuse", "fuse_date", "fuse_series", "result_images"]

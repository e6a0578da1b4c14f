"""ET maps against FAO-56, pans, measured ET or other maps; and a station's pan against its own weather."""

from etcore.runs.validation.files import validate
from etcore.runs.validation.maps import EtMap, open_maps
from etcore.runs.validation.report import Validation
from etcore.runs.validation.run import available_references, run_validation, stations_on
from etcore.runs.validation.settings import REFERENCES, ValidationSettings

__all__ = [
    "REFERENCES",
    "EtMap",
    "Validation",
    "ValidationSettings",
    "available_references",
    "open_maps",
    "run_validation",
    "stations_on",
    "validate",
]

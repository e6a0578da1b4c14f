"""Station tables in, checked `Station`s out. docs/stations.md describes what is recognised."""

from etcore.io.stations.mapping import ColumnChoice, FileMapping, StationMapping, load_mapping
from etcore.io.stations.reader import FileReading, examine_file, read_stations
from etcore.io.stations.record import Station
from etcore.io.stations.sun_check import ClockCheck, check_clock
from etcore.io.tables import looks_like_table

__all__ = [
    "ClockCheck",
    "ColumnChoice",
    "FileMapping",
    "FileReading",
    "Station",
    "StationMapping",
    "check_clock",
    "examine_file",
    "load_mapping",
    "looks_like_table",
    "read_stations",
]

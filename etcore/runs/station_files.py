"""The stations in the files, folders and archives that a caller names."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from etcore.errors import EtError
from etcore.io.archives import list_files
from etcore.io.stations import Station, load_mapping, looks_like_table, read_stations
from etcore.notes import Notes, listed
from etcore.paths import File, Files, as_paths
from etcore.site import Site


def load_stations(
    files: Files, *, site: Site | None = None, mapping: File | None = None, near: tuple[float, float] | None = None
) -> list[Station]:
    """`near`, a (lat, lon), stands in for the place of a station that has none."""
    with TemporaryDirectory() as scratch:
        tables = station_files(as_paths(files), Path(scratch))
        return read_stations(tables, site or Site(), load_mapping(Path(mapping)) if mapping else None, near)


def station_files(paths: Sequence[Path], scratch: Path) -> list[Path]:
    """The files that were named, and the tables in the folders and archives that were."""
    files = [file for file in list_files(paths, scratch) if file in paths or looks_like_table(file)]
    if not files:
        raise EtError(f"{', '.join(map(str, paths))} holds no station table. Give a CSV, text or Excel file.")
    return files


def notes_of(stations: Sequence[Station]) -> Notes:
    """Each note once, led by the stations that it concerns unless it concerns them all."""
    notes = Notes()
    for kind, add in (("warnings", notes.warn), ("assumptions", notes.assume)):
        concerned = defaultdict(list)
        for station in stations:
            for text in getattr(station.notes, kind):
                concerned[text].append(station.name)
        for text, names in concerned.items():
            add(text if len(names) == len(stations) else f"{listed(names, 3)}: {text}")
    return notes

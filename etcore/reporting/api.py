"""A report from files, as `etcore report` and `etcore.report` make it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from etcore.errors import EtError
from etcore.io.stations import Station
from etcore.paths import File, Files, as_paths
from etcore.reporting.page import report_html
from etcore.runs.results import Result, with_other_dates
from etcore.runs.station_files import load_stations
from etcore.runs.validation import Validation, open_maps, run_validation
from etcore.runs.zones.api import open_zones
from etcore.site import Site


def report(
    results: Result | File | Iterable[Result | File],
    *,
    out: File,
    zones: Files = (),
    weather: Files = (),
    site: Site | None = None,
    mapping: File | None = None,
) -> Path:
    """Write one HTML file that opens offline. The first result leads, and the others add their own sections.

    `zones` are land-cover rasters or polygon files. With `weather`, the maps are checked against those stations.
    """
    listed = list(results) if isinstance(results, Iterable) and not isinstance(results, str) else [results]
    opened = [result if isinstance(result, Result) else Result(result) for result in listed]
    if not opened:
        raise EtError("A report needs at least one result.")
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise EtError(f"The report is a web page, so end its name with .html, not '{Path(out).name}'.")
    laid = [open_zones(path, opened[0].grid) for path in as_paths(zones)]
    stations = load_stations(files, site=site, mapping=mapping) if (files := as_paths(weather)) else []
    page = report_html(opened, laid, check_against(stations, opened) if stations else None)
    Path(out).write_text(page, encoding="utf-8")
    return Path(out)


def check_against(stations: Sequence[Station], results: Sequence[Result]) -> Validation:
    """The leading result, with the other dates of its model, against the best evidence that the stations hold."""
    return run_validation(open_maps([result.folder for result in with_other_dates(results[0], results)]), stations)

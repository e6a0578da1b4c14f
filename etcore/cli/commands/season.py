"""`etcore season`"""

import sys
import tempfile
from dataclasses import replace
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from etcore.cli import options
from etcore.cli.console import print_result, print_warnings, progress_bar
from etcore.errors import EtError
from etcore.io.archives import list_files
from etcore.io.soil import SOIL_ROLES, SoilRole, soil_role
from etcore.io.stations import load_mapping
from etcore.notes import Notes
from etcore.runs.engine import Progress
from etcore.runs.results import Result, is_result
from etcore.runs.season import SeasonSettings, run_season, sort_files
from etcore.runs.season.holdings import Calendar, days_from, read_holdings
from etcore.runs.series import is_series
from etcore.runs.series.exports import export_all
from etcore.runs.station_export import station_files
from etcore.site import Site

_SOIL_HELP = f"A soil file, named for what it holds or given as ROLE=FILE. Roles: {', '.join(SOIL_ROLES)}. Repeatable."


def command(
    sources: Annotated[
        list[Path], typer.Argument(metavar="FILES...", help="Files, folders or archives; or a series result to export.")
    ],
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The result folder.")] = None,
    export: Annotated[
        Path | None, typer.Option("--export", metavar="DIR", help="Also write NetCDF, monthly GeoTIFFs and CSV here.")
    ] = None,
    calendar: Annotated[bool, typer.Option("--calendar", help="Only show which days the files hold.")] = False,
    start: Annotated[str | None, typer.Option("--start", metavar="DATE", help="The first day, as 2006-03-01.")] = None,
    end: Annotated[str | None, typer.Option("--end", metavar="DATE", help="The last day.")] = None,
    area: options.AreaOption = None,
    dem: options.Dem = None,
    land_cover: options.LandCover = None,
    soil: Annotated[list[str] | None, typer.Option("--soil", metavar="[ROLE=]FILE", help=_SOIL_HELP)] = None,
    soil_moisture: Annotated[
        list[Path] | None,
        typer.Option("--soil-moisture", metavar="FILE", help="Station readings: a table or ISMN files. Repeatable."),
    ] = None,
    weather: options.WeatherFiles = None,
    mapping: options.MappingFile = None,
    lat: options.Lat = None,
    lon: options.Lon = None,
    elevation: options.Elevation = None,
    timezone: options.Timezone = None,
    wind_height: options.WindHeight = None,
    air_temp: Annotated[float | None, typer.Option("--air-temp", help="At the overpass on every day, °C.")] = None,
    rh: Annotated[float | None, typer.Option("--rh", help="Relative humidity at the overpass, %.")] = None,
    wind: Annotated[float | None, typer.Option("--wind", help="Accepted as for `run`; this model needs none.")] = None,
    crs: Annotated[str | None, typer.Option("--crs", help="Of MODIS exports that name none, as EPSG:25830.")] = None,
    preset: options.Preset = None,
    changes: options.Changes = None,
) -> None:
    """Daily ET for a season, from MODIS temperature and NDVI with GLDAS or station weather."""
    if len(sources) == 1 and is_result(sources[0]):
        _export_earlier(Result(sources[0]), export)
        return
    if out is None and not calendar:
        raise EtError("Name a folder for the result with --out, or see what the files hold with --calendar.")
    if out and export and export.resolve().is_relative_to(out.resolve()):
        raise EtError("--export must name a folder outside the result's, so that the result can be replaced later.")
    settings = SeasonSettings.resolve(preset, options.parse_changes(changes))
    with tempfile.TemporaryDirectory(prefix="etcore-") as folder:
        scratch = Path(folder)
        files = list_files(sources, scratch)
        results = {file.parent for file in files if is_result(file.parent)}
        found, unused = sort_files(file for file in files if file.parent not in results)
        given: dict[str, Any] = {
            "area": area,
            "dem": dem,
            "land_cover": land_cover,
            "soil": _soil_files(soil or []),
            "soil_moisture": list_files(soil_moisture or [], scratch),
            "weather": station_files(weather, scratch) if weather else None,
            "mapping": mapping and load_mapping(mapping),
            "first_day": _day(start),
            "last_day": _day(end),
            "crs": crs,
        }
        site = Site(lat=lat, lon=lon, elevation=elevation, timezone=timezone, wind_height=wind_height)
        given = {name: value for name, value in given.items() if value}
        inputs = replace(found, site=site, air_temp_c=air_temp, rh_pct=rh, **given)
        if unused := [file for file in unused if str(file) not in repr(given)]:
            names = ", ".join(file.name for file in unused[:5]) + (", …" if len(unused) > 5 else "")
            print(f"Not used: {names}. Give a file its part with an option such as --dem or --area.", file=sys.stderr)
        if calendar or out is None:
            notes = Notes()
            print(_calendar_text(read_holdings(inputs, notes).calendar()))
            print_warnings(notes.warnings)
            return
        with progress_bar() as listener:
            result = run_season(inputs, out, settings, Progress(listener))
    if export:
        export_all(result, export)
    print_result(result)


def _export_earlier(result: Result, folder: Path | None) -> None:
    if not is_series(result):
        raise EtError(f"{result.folder} is a result with one date, not a series of daily ET.")
    if folder is None:
        raise EtError(f"{result.folder} is already a result. To export it, add --export DIR.")
    print(*export_all(result, folder), sep="\n")


def _soil_files(arguments: list[str]) -> dict[SoilRole, Path]:
    files: dict[SoilRole, Path] = {}
    for argument in arguments:
        named, _, rest = argument.partition("=")
        role = next((role for role in SOIL_ROLES if role == named.replace("-", "_")), None)
        path = Path(rest if role else argument)
        role = role or soil_role(path)
        if role is None or role in files:
            raise EtError(f"{path.name}: say what it holds, as --soil ROLE=FILE. Roles: {', '.join(SOIL_ROLES)}.")
        files[role] = path
    return files


def _day(text: str | None) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise EtError(f"'{text}' is not a date. Write it as 2006-03-01.") from None


def _calendar_text(calendar: Calendar) -> str:
    lines = ["# there   + in part   . missing"]
    for name, marks in calendar.rows.items():
        lines += ["", name]
        days = days_from(calendar.first_day, date.fromordinal(calendar.first_day.toordinal() + len(marks) - 1))
        for month, group in groupby(zip(days, marks, strict=True), lambda pair: f"{pair[0]:%Y-%m}"):
            within = list(group)
            lines.append(f"  {month}  {' ' * (within[0][0].day - 1)}{''.join(mark for _, mark in within)}")
    return "\n".join(lines)

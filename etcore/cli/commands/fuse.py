"""etcore fuse"""

import sys
import tempfile
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from etcore.cli import options
from etcore.cli.console import print_result, progress_bar
from etcore.errors import EtError
from etcore.site import Site

if TYPE_CHECKING:
    from etcore.io.dated import DatedImage

_LISTS = ("--fine", "--coarse")


class Command(TyperCommand):
    """Lets `--fine` and `--coarse` take any number of paths, as a shell pattern gives them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        flag = ""
        for argument in args:
            if argument.startswith("-"):
                flag = argument.partition("=")[0]
            elif flag in _LISTS and spelled_out[-1] != flag:
                spelled_out.append(flag)
            spelled_out.append(argument)
        return super().parse_args(ctx, spelled_out)


def command(
    fine: Annotated[list[Path], typer.Option(metavar="F1 F2...", help="Fine images: results, rasters or a folder.")],
    coarse: Annotated[
        list[Path], typer.Option(metavar="C1 C2...", help="Coarse images: MODIS files, rasters, a folder or a zip.")
    ],
    out: options.Out,
    target: Annotated[Path | None, typer.Option(metavar="C0", help="The coarse image of the date to predict.")] = None,
    truth: Annotated[Path | None, typer.Option(metavar="F0", help="A fine image of that date, to score by.")] = None,
    day: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The date to predict, if --coarse holds its image.")
    ] = None,
    series: Annotated[bool, typer.Option("--series", help="Predict every date between the fine images.")] = False,
    band: Annotated[int | None, typer.Option(metavar="N", help="The band, from 1, where there are several.")] = None,
    dates: Annotated[
        tuple[str, str, str] | None, typer.Option(metavar="D1 D2 D0", help="For rasters that carry no dates.")
    ] = None,
    layer: Annotated[str, typer.Option(metavar="NAME", help="The layer to take from results: et, ndvi, lst.")] = "et",
    crs: Annotated[str | None, typer.Option(metavar="CODE", help="For MODIS exports that name none.")] = None,
    area: options.AreaOption = None,
    weather: options.WeatherFiles = None,
    station: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which station, if the files hold several.")
    ] = None,
    mapping: options.MappingFile = None,
    lat: options.Lat = None,
    lon: options.Lon = None,
    elevation: options.Elevation = None,
    timezone: options.Timezone = None,
    wind_height: options.WindHeight = None,
    preset: options.Preset = None,
    changes: options.Changes = None,
) -> None:
    """Fine images for dates that have only a coarse one, by ESTARFM."""
    from etcore.fusion.settings import FusionSettings
    from etcore.io.dated import Undated
    from etcore.io.stations import load_mapping, read_stations
    from etcore.runs.engine import Progress
    from etcore.runs.fusion import find_images, fuse_date, fuse_series
    from etcore.runs.fusion.demand import choose_demand, near
    from etcore.runs.station_export import station_files

    if series == bool(target or truth or day or dates):
        raise EtError("Give --target, --date or --truth to predict one date, or else --series to predict them all.")
    if dates and not len(fine) == len(coarse) == 2:
        raise EtError("--dates goes with two fine and two coarse files. For more, put each date in its file's name.")
    settings = FusionSettings.resolve(preset, options.parse_changes(changes))
    pair_days = [_date(text) for text in dates[:2]] if dates else None
    wanted = _date(dates[2]) if dates else _date(day) if day else None

    with tempfile.TemporaryDirectory() as scratch, progress_bar() as listener:

        def find(paths: list[Path], day: date | None = None) -> "list[DatedImage]":
            return find_images(paths, Path(scratch), layer=layer, band=band, day=day, crs=crs)

        def one(path: Path, fallback: date | None) -> "DatedImage":
            try:
                images = find([path], wanted if dates else None)
            except Undated:
                images = find([path], fallback)
            if len(images) > 1:
                raise EtError(
                    f"{path.name} holds {len(images)} dates. Give one image; a coarse stack goes to --coarse."
                )
            return images[0]

        def inputs(paths: list[Path]) -> "list[DatedImage]":
            if pair_days is None:
                return find(paths)
            return [image for path, day in zip(paths, pair_days, strict=True) for image in find([path], day)]

        images = inputs(fine), inputs(coarse)
        demand = None
        if weather:
            site = Site(lat=lat, lon=lon, elevation=elevation, timezone=timezone, wind_height=wind_height)
            files, grid = station_files(weather, Path(scratch)), images[0][0].grid
            stations = read_stations(files, site, load_mapping(mapping) if mapping else None, near(grid))
            demand = choose_demand(stations, grid, station)
        shared: dict[str, Any] = {"area": area, "demand": demand, "settings": settings}
        shared["progress"] = Progress(_telling_of_compilation(listener))
        if series:
            result = fuse_series(*images, out, **shared)
        else:
            coarse_image = one(target, wanted) if target else None
            held_out = one(truth, wanted or (coarse_image.day if coarse_image else None)) if truth else None
            result = fuse_date(*images, out, day=wanted, target=coarse_image, truth=held_out, **shared)
    for assumption in result.assumptions:
        print(f"Note: {assumption}", file=sys.stderr)
    print_result(result)


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise EtError(f"'{text}' is not a date. Write it as 2020-09-29.") from None


def _telling_of_compilation(listener: Callable[[str, float], None]) -> Callable[[str, float], None]:
    """The progress bar is silent in a pipe, and this one wait deserves a word there too."""
    from etcore.runs.fusion.opening import COMPILING

    def tell(doing: str, done: float) -> None:
        if doing == COMPILING:
            print(f"{doing}.", file=sys.stderr)
        listener(doing, done)

    return tell

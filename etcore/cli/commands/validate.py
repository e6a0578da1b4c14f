import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from etcore.cli import options
from etcore.errors import EtError
from etcore.site import Site


def command(
    inputs: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Results, ET rasters and station files.")
    ] = None,
    weather: options.WeatherFiles = None,
    against: Annotated[
        Literal["et0", "pan", "measured", "raster"] | None,
        typer.Option("--against", help="The reference. By default the most telling that the files allow."),
    ] = None,
    reference: Annotated[
        list[Path] | None,
        typer.Option("--reference", metavar="FILE", help="Another ET map, MOD16A2, or a folder of them. Repeatable."),
    ] = None,
    station: Annotated[
        list[str] | None, typer.Option("--station", metavar="NAME", help="Use only this station. Repeatable.")
    ] = None,
    window: Annotated[int, typer.Option("--window", help="Pixels a side that are averaged round a station.")] = 3,
    kc: Annotated[float | None, typer.Option("--kc", help="The crop coefficient; 1 by default.")] = None,
    crop: Annotated[str | None, typer.Option("--crop", metavar="NAME", help="Take Kc from the FAO-56 table.")] = None,
    stage: Annotated[Literal["initial", "mid", "end"], typer.Option("--stage", help="The crop's stage.")] = "mid",
    pan: Annotated[
        Literal["auto", "class-a", "colorado", "fitted"],
        typer.Option("--pan", help="How pan evaporation is converted."),
    ] = "auto",
    pan_coefficient: Annotated[
        str, typer.Option("--pan-coefficient", metavar="K[,K...]", help="Your own: one, or twelve from January on.")
    ] = "",
    surroundings: Annotated[
        Literal["green", "dry"], typer.Option("--surroundings", help="What lies upwind of the pan.")
    ] = "green",
    fetch: Annotated[float, typer.Option("--fetch", help="How far that reaches upwind, m.")] = 100,
    day: Annotated[
        datetime | None,
        typer.Option("--date", formats=["%Y-%m-%d"], help="For a raster whose name and tags give none."),
    ] = None,
    scale: Annotated[float, typer.Option("--scale", min=1e-9, help="What turns a raster's values into mm/day.")] = 1,
    crs: Annotated[
        str | None, typer.Option("--crs", help="For MODIS exports that have none, such as EPSG:25830.")
    ] = None,
    pairs: Annotated[bool, typer.Option("--pairs", help="Print the pairs as CSV instead of the statistics.")] = False,
    lat: options.Lat = None,
    lon: options.Lon = None,
    elevation: options.Elevation = None,
    timezone: options.Timezone = None,
    wind_height: options.WindHeight = None,
    mapping: options.MappingFile = None,
) -> None:
    """Compare ET maps with FAO-56, pans, measured ET or another map; or a station's pan with its own weather."""
    from etcore.cli.console import print_warnings
    from etcore.io.exports import csv_text
    from etcore.reference.crops import crop_coefficient
    from etcore.runs.validation import validate
    from etcore.runs.writer import json_text

    if kc is not None and crop is not None:
        raise EtError("Give either --kc or --crop, not both.")
    kc = crop_coefficient(crop, stage) if crop else 1 if kc is None else kc
    chosen = {
        "kc": kc,
        "window": window,
        "pan": pan,
        "pan_coefficients": pan_coefficient,
        "surroundings": surroundings,
        "fetch": fetch,
    }
    validation = validate(
        [*(inputs or []), *(weather or [])],
        against=against or ("pan" if pan != "auto" or pan_coefficient else None),
        reference=reference or (),
        stations=station or (),
        site=Site(lat=lat, lon=lon, elevation=elevation, timezone=timezone, wind_height=wind_height),
        mapping=mapping,
        settings=chosen,
        day=day.date() if day else None,
        scale=scale,
        crs=crs,
    )
    print_warnings(validation.notes.warnings)
    sys.stdout.write(
        csv_text(validation.pairs.round(dict.fromkeys(validation.pairs.columns[-4:], 4)))
        if pairs
        else json_text(validation.summary())
    )

"""A season from its files to a stored result."""

import json
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

from etcore.errors import EtError
from etcore.notes import Notes
from etcore.runs.engine import Progress
from etcore.runs.results import Result
from etcore.runs.season.basin import Basin, lay_out_basin
from etcore.runs.season.daily import DailyModel
from etcore.runs.season.gldas_weather import GldasWeather
from etcore.runs.season.holdings import Holdings, days_from, in_brief, read_holdings
from etcore.runs.season.inputs import SeasonInputs
from etcore.runs.season.layers import write_days, write_periods
from etcore.runs.season.moisture import fit_moisture, read_readings
from etcore.runs.season.periods import Period, choose_satellite, survey_periods
from etcore.runs.season.settings import SeasonSettings
from etcore.runs.season.station_weather import ConstantWeather, StationWeather, check_typed
from etcore.runs.season.weather import SeasonWeather, WeatherSource
from etcore.runs.writer import ResultWriter, check_replaceable

SCATTERS = "triangles.json"


def run_season(
    inputs: SeasonInputs,
    out: Path,
    settings: SeasonSettings | None = None,
    progress: Progress | None = None,
    notes: Notes | None = None,
) -> Result:
    settings, progress, notes = settings or SeasonSettings(), progress or Progress(), notes or Notes()
    check_replaceable(out)
    check_typed(inputs.air_temp_c, inputs.rh_pct)
    progress.report("Reading the files")
    holdings = read_holdings(inputs, notes)
    days = days_from(*holdings.span(inputs.first_day, inputs.last_day))
    if days[0] > (inputs.first_day or days[0]) or days[-1] < (inputs.last_day or days[-1]):
        notes.warn(f"The files do not reach all the days asked for, so the season runs from {days[0]} to {days[-1]}.")
    temperatures = choose_satellite(holdings.of("lst"), settings.satellite, notes)
    basin = lay_out_basin(inputs, settings, temperatures, holdings.of("land_cover"), notes)
    sources = _weather_sources(inputs, holdings, basin, settings, notes)
    readings = read_readings(inputs.soil_moisture, notes)

    with (
        tempfile.TemporaryDirectory(prefix="etcore-season-") as scratch,
        ResultWriter(out, basin.grid, whole_maps=True) as writer,
    ):
        surfaces = survey_periods(
            temperatures, holdings.of("ndvi"), days, basin, settings, Path(scratch), notes, progress.part(0.03, 0.3)
        )
        moisture = fit_moisture(readings, surfaces, basin, settings.moisture_fit, notes)
        weather = SeasonWeather(sources, surfaces.overpass_hour, settings.longest_weather_gap)
        model = DailyModel(basin, surfaces, moisture, weather, settings)
        tally = write_days(writer, basin, model, days, progress.part(0.3, 0.94))
        tally.review(basin.size if inputs.area else int(surfaces.seen.sum()), notes)
        write_periods(writer, basin, surfaces, moisture)
        scatters = [period.scatter and asdict(period.scatter) for period in surfaces.periods]
        writer.extra_file(SCATTERS).write_text(json.dumps(scatters, separators=(",", ":")), encoding="utf-8")
        synthetic = any(image.synthetic for image in temperatures)
        notes.warnings = in_brief(notes.warnings)
        record = {
            "model": "priestley-taylor",
            "inputs": _inputs_record(inputs, holdings),
            "settings": settings.model_dump(),
            "summary": tally.summary(),
            "calendar": holdings.calendar(),
            "calibration": {
                "reference_elevation": surfaces.reference_elevation,
                "periods": [_period_record(period) for period in surfaces.periods],
                "soil_moisture": moisture,
            },
        }
        return writer.finish(
            kind="season",
            title=inputs.title or _title(days, synthetic),
            notes=notes,
            record=record,
            progress=progress.part(0.94, 1),
            synthetic=synthetic,
        )


def stored_scatters(result: Result) -> list[dict[str, Any] | None]:
    """Each period's `Scatter`. They are too long for run.json."""
    try:
        return list(json.loads((result.folder / SCATTERS).read_text(encoding="utf-8")))
    except (OSError, ValueError):
        raise EtError(f"{SCATTERS} is missing from the result, or damaged. Run the season again.") from None


def _weather_sources(
    inputs: SeasonInputs, holdings: Holdings, basin: Basin, settings: SeasonSettings, notes: Notes
) -> list[WeatherSource]:
    sources: list[WeatherSource] = []
    if holdings.gldas:
        sources.append(GldasWeather(holdings.gldas, basin, inputs.dem, settings.time_interpolation == "cubic"))
    if holdings.stations:
        sources.append(StationWeather(holdings.stations, basin, inputs.dem is None, settings.albedo, notes))
    if inputs.air_temp_c is not None and inputs.rh_pct is not None:
        if sources:
            raise EtError("There is both typed-in weather and weather from files. Leave one of them out.")
        sources.append(ConstantWeather(inputs.air_temp_c, inputs.rh_pct, basin, settings.albedo, notes))
    if not sources:
        raise EtError(
            "There is no weather. Add GLDAS files or a station's record, or type in the air temperature and humidity "
            "at the overpass (--air-temp and --rh)."
        )
    return sources


def _inputs_record(inputs: SeasonInputs, holdings: Holdings) -> dict[str, Any]:
    """Names, not paths; and counts where the files run to thousands."""
    record = {
        "modis_periods": dict(Counter(image.product.name for image in holdings.images)),
        "gldas_files": len(inputs.gldas),
        "weather": [file.name for file in inputs.weather],
        "air_temp_c": inputs.air_temp_c,
        "rh_pct": inputs.rh_pct,
        "area": inputs.area.name if isinstance(inputs.area, Path) else inputs.area,
        "dem": inputs.dem and inputs.dem.name,
        "land_cover": inputs.land_cover and inputs.land_cover.name,
        "soil": {role: file.name for role, file in inputs.soil.items()},
        "soil_moisture": [file.name for file in inputs.soil_moisture],
    }
    return {key: value for key, value in record.items() if value or isinstance(value, float)}


def _period_record(period: Period) -> dict[str, Any]:
    return {key: value for key, value in vars(period).items() if key != "scatter"}


def _title(days: Sequence[date], synthetic: bool) -> str:
    first, last = (f"{day.day} {day:%b %Y}" for day in (days[0], days[-1]))
    return f"Season, {first} to {last}" + (" (synthetic)" if synthetic else "")

"""What a season needs of each weather station, day by day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from etcore.arrays import Array
from etcore.errors import EtError
from etcore.io.stations import Station, read_stations
from etcore.notes import Notes
from etcore.physics.atmosphere import saturation_vapour_pressure
from etcore.reference import fao56
from etcore.runs.season.inputs import SeasonInputs
from etcore.runs.station_days import daily_table
from etcore.runs.station_files import notes_of

_COLUMNS = ["tmin_c", "tmax_c", "air_temp_c", "vapour_pressure_kpa", "sw_in_wm2", "sunshine_h", "rain_mm"]


@dataclass(frozen=True)
class StationDays:
    name: str
    lon: float
    lat: float
    elevation: float | None
    days: dict[date, Array]  # lowest and highest temperature (°C), vapour pressure (kPa), sunlight (W/m²), rain (mm)


def read_station_days(inputs: SeasonInputs, notes: Notes) -> list[StationDays]:
    stations = read_stations(inputs.weather, inputs.site, inputs.mapping)
    notes.include(notes_of(stations))
    usable = [days for station in stations if (days := _days_of(station, notes)).days]
    if not usable:
        raise EtError(
            f"{inputs.weather[0].name} has no whole day with the temperature's extremes, or with its mean and the "
            "sunlight. Use a fuller record, or GLDAS."
        )
    return usable


def _days_of(station: Station, notes: Notes) -> StationDays:
    site = station.site
    if site.lat is None or site.lon is None:
        raise EtError(f"{station.files[0]} does not say where {station.name} is. Give its latitude and longitude.")
    table = daily_table(station).reindex(columns=_COLUMNS)
    low, high, day_of_year = table["tmin_c"], table["tmax_c"], table.index.day_of_year.to_numpy()
    measured = table["sw_in_wm2"].fillna(fao56.radiation_from_sunshine(table["sunshine_h"], site.lat, day_of_year))
    sunlight = measured.fillna(fao56.radiation_from_temperature(low, high, site.lat, day_of_year, site.elevation or 0))
    low, high = low.fillna(table["air_temp_c"]), high.fillna(table["air_temp_c"])
    vapour = table["vapour_pressure_kpa"].fillna(saturation_vapour_pressure(low))
    whole = (low + high + sunlight).notna()
    for text, used in {
        "sunlight is estimated from sunshine hours": table["sw_in_wm2"].isna() & measured.notna(),
        "sunlight is estimated from the temperature range": measured.isna(),
        "the day's lowest temperature stands for its dew point": table["vapour_pressure_kpa"].isna(),
    }.items():
        if (used & whole).any():
            notes.assume(f"Where a station did not measure it, {text}.")
    rows = np.column_stack([low, high, vapour, sunlight, table["rain_mm"]])[whole.to_numpy()]
    days = dict(zip(table.index[whole].date, rows, strict=True))
    return StationDays(station.name, site.lon, site.lat, site.elevation, days)

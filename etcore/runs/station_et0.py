"""Reference ET from what a station has, with FAO-56's substitutes for what it lacks. Each one used is noted."""

from datetime import timedelta

import numpy as np
import pandas as pd

from etcore.arrays import Array
from etcore.io.stations import Station
from etcore.io.stations.clock import solar_clock
from etcore.notes import Notes
from etcore.physics import sun
from etcore.physics.atmosphere import LAPSE_RATE, saturation_vapour_pressure
from etcore.reference import fao56
from etcore.site import Site

_LOW_SUN_H = 2  # so near to sunrise or sunset Rs/Rso says little of the clouds, and the afternoon's is kept


def with_humidity(readings: pd.DataFrame) -> pd.DataFrame:
    """Sub-daily readings with both vapour pressure and relative humidity, where either can be had."""
    has = _columns(readings)
    saturation = saturation_vapour_pressure(has["air_temp_c"].fillna((has["tmin_c"] + has["tmax_c"]) / 2))
    vapour = (
        has["vapour_pressure_kpa"]
        .fillna(saturation_vapour_pressure(has["dew_point_c"]))
        .fillna(saturation * has["rh_pct"] / 100)
    )
    derived = {
        "vapour_pressure_kpa": vapour,
        "rh_pct": has["rh_pct"].fillna((100 * vapour / saturation).clip(upper=100)),
    }
    if "air_temp_c" not in readings:
        derived["air_temp_c"] = (has["tmin_c"] + has["tmax_c"]) / 2
    return readings.assign(**{name: values for name, values in derived.items() if values.notna().any()})


def daily_vapour_pressure(days: pd.DataFrame) -> pd.Series:
    """From the best measure of humidity that each day has, in FAO-56's order (eq. 14, 17, 19 and 18)."""
    has = _columns(days)
    saturation = fao56.mean_saturation_pressure(has["tmin_c"], has["tmax_c"])
    return (
        has["vapour_pressure_kpa"]
        .fillna(saturation_vapour_pressure(has["dew_point_c"]))
        .fillna(fao56.vapour_pressure_from_extremes(has["tmin_c"], has["tmax_c"], has["rh_min_pct"], has["rh_max_pct"]))
        .fillna(saturation.fillna(saturation_vapour_pressure(has["air_temp_c"])) * has["rh_pct"] / 100)
        .fillna(saturation_vapour_pressure(has["tmin_c"]) * has["rh_max_pct"] / 100)
    )


def daily_reference(days: pd.DataFrame, site: Site, notes: Notes, surface: fao56.Surface) -> pd.Series | None:
    """In mm, from days that already have their vapour pressure. None if no day allows it."""
    has = _columns(days)
    tmin, tmax, vapour = has["tmin_c"], has["tmax_c"], has["vapour_pressure_kpa"]
    only_mean = (tmin + tmax).isna() & has["air_temp_c"].notna()
    low, high = tmin.mask(only_mean, has["air_temp_c"]), tmax.mask(only_mean, has["air_temp_c"])
    if low.isna().all():
        return None
    if site.lat is None:
        notes.warn("Reference ET needs the station's latitude. Give it, with the longitude and elevation.")
        return None
    elevation, day = _elevation(site, has["pressure_kpa"], notes), days.index.day_of_year.to_numpy()
    sunshine = fao56.radiation_from_sunshine(has["sunshine_h"], site.lat, day)
    et0 = fao56.daily_et0(
        tmin_c=low,
        tmax_c=high,
        vapour_pressure_kpa=vapour.fillna(saturation_vapour_pressure(tmin)),
        wind_2m_ms=has["wind_2m_ms"].fillna(fao56.DEFAULT_WIND),
        sw_in_wm2=has["sw_in_wm2"]
        .fillna(sunshine)
        .fillna(fao56.radiation_from_temperature(tmin, tmax, site.lat, day, elevation)),
        lat=site.lat,
        elevation_m=elevation,
        day_of_year=day,
        surface=surface,
    )
    no_radiation = has["sw_in_wm2"].isna()
    for substitute, used in {
        "the mean temperature for the day's extremes, which makes it somewhat low": only_mean,
        "radiation estimated from sunshine hours": no_radiation & sunshine.notna(),
        "radiation estimated from the temperature range": no_radiation & sunshine.isna(),
        "the minimum temperature as the dew point, for want of humidity": vapour.isna(),
        f"a wind of {fao56.DEFAULT_WIND:g} m/s, for want of a measured one": has["wind_2m_ms"].isna(),
    }.items():
        if count := (used & et0.notna()).sum():
            share = "every day" if count == et0.count() else f"{count:,} of {et0.count():,} days"
            notes.assume(f"On {share}, reference ET uses {substitute}.")
    if et0.isna().all():
        notes.warn("Reference ET needs the day's temperature extremes, or else both radiation and humidity.")
        return None
    return et0.clip(lower=0)


def interval_table(station: Station, surface: fao56.Surface = fao56.GRASS) -> pd.DataFrame:
    """Sub-daily readings with humidity in both forms, and `et0_mm` over each interval where it can be computed."""
    readings, site, notes = with_humidity(station.readings), station.site, station.notes
    if station.step > timedelta(hours=1) or not {"air_temp_c", "vapour_pressure_kpa", "sw_in_wm2"} <= {*readings}:
        notes.assume("Reference ET by the hour needs hourly or finer temperature, humidity and radiation.")
        return readings
    if site.lat is None or site.lon is None or site.timezone is None:
        notes.warn("Reference ET needs the station's latitude and longitude. Give them, with the elevation.")
        return readings
    has, hours = _columns(readings), station.step / timedelta(hours=1)
    elevation = _elevation(site, has["pressure_kpa"], notes)
    day, solar_hour = solar_clock(readings.index - station.step / 2, site.lon)
    within_day = sun.daylight_hours(site.lat, day) / 2 - np.abs(solar_hour - 12)
    light = has["sw_in_wm2"].mask((within_day <= 0) & has["sw_in_wm2"].isna(), 0)
    clear = sun.clear_sky_transmissivity(elevation) * fao56.extraterrestrial_mean(site.lat, day, solar_hour, hours)
    if calm := has["wind_2m_ms"].isna().sum():
        notes.assume(f"In {calm:,} row(s) with no measured wind, reference ET uses {fao56.DEFAULT_WIND:g} m/s.")
    rate = fao56.hourly_et0(
        air_temp_c=has["air_temp_c"],
        vapour_pressure_kpa=has["vapour_pressure_kpa"],
        wind_2m_ms=has["wind_2m_ms"].fillna(fao56.DEFAULT_WIND),
        sw_in_wm2=light,
        clearness=fao56.clearness(light, clear).where(within_day >= _LOW_SUN_H).ffill().fillna(fao56.NIGHT_CLEARNESS),
        elevation_m=elevation,
        surface=surface,
    )
    return readings.assign(et0_mm=rate * hours)


def clear_sky(station: Station, times: pd.DatetimeIndex, near: tuple[float, float] | None = None) -> Array | None:
    """Rso in W/m² for some of a station's rows; None if its place or its zone is unknown."""
    site = station.site
    place = near if site.lat is None or site.lon is None else (site.lat, site.lon)
    if place is None or (times.tz is None and not station.is_daily):
        return None
    if station.is_daily:
        top = sun.extraterrestrial_daily(place[0], times.day_of_year.to_numpy())
    else:
        day, solar_hour = solar_clock(times - station.step / 2, place[1])
        top = fao56.extraterrestrial_mean(place[0], day, solar_hour, station.step / timedelta(hours=1))
    return np.asarray(sun.clear_sky_transmissivity(site.elevation or 0) * top)


def _columns(table: pd.DataFrame) -> pd.DataFrame:
    """All that reference ET can use, NaN where the station lacks it."""
    humidity = ["rh_pct", "rh_min_pct", "rh_max_pct", "dew_point_c", "vapour_pressure_kpa"]
    return table.reindex(
        columns=["air_temp_c", "tmin_c", "tmax_c", *humidity, "wind_2m_ms", "sw_in_wm2", "sunshine_h", "pressure_kpa"]
    )


def _elevation(site: Site, pressure_kpa: pd.Series, notes: Notes) -> float:
    if site.elevation is not None:
        return site.elevation
    if pressure_kpa.isna().all():
        notes.warn("The station's elevation is not given, so reference ET is computed for sea level.")
        return 0.0
    elevation = float(293 / LAPSE_RATE * (1 - (pressure_kpa.median() / 101.3) ** (1 / 5.26)))
    notes.assume(f"The station's elevation is not given; its air pressure puts it at about {elevation:.0f} m.")
    return elevation

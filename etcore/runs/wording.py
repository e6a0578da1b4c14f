"""Results in plain words, for readers who do not know what NDVI is."""

from collections.abc import Mapping
from typing import Any

from etcore.runs.results import Result


def amount(value: float) -> str:
    """Three significant figures, with thousands separators."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def volume(cubic_metres: float) -> str:
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if cubic_metres >= size:
            return f"{amount(cubic_metres / size)} {name} m³"
    return f"{amount(cubic_metres)} m³"


def headline(result: Result) -> str | None:
    """How much water left, for a single scene."""
    if result.kind != "scene":
        return None
    summary, day = result.summary, result.dates[0]
    return (
        f"On {day.day} {day:%B %Y} these {amount(summary['area_km2'])} km² gave {summary['et_mean_mm']:.1f} mm of water "
        f"to the air on average, {volume(summary['volume_m3'])} in all. Well-watered grass would have used "
        f"{result.record['weather']['day']['et0_mm']:.1f} mm."
    )


def weather_sentence(weather: Mapping[str, Any]) -> str:
    now, day = weather["overpass"], weather["day"]
    return (
        f"At the overpass: {now['air_temp_c']:.1f} °C, humidity {now['rh_pct']:.0f} %, wind {now['wind_2m_ms']:.1f} m/s at "
        f"2 m, sunlight {now['sw_in_wm2']:.0f} W/m². The day: {day['tmin_c']:.1f} to {day['tmax_c']:.1f} °C, reference ET "
        f"{day['et0_mm']:.1f} mm."
    )

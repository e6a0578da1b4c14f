"""The sun's place in the sky (the Astronomical Almanac's short formulae), and its light on slopes."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from .frame import LATITUDE, LONGITUDE

SOLAR_CONSTANT = 1361.0
_EPOCH = datetime(2000, 1, 1, 12, tzinfo=UTC)


@dataclass(frozen=True)
class Sun:
    """A unit vector toward the sun, and its distance in astronomical units."""

    east: Any
    north: Any
    up: Any
    distance: Any

    @property
    def top_of_atmosphere(self) -> Any:
        return SOLAR_CONSTANT / self.distance**2 * np.maximum(self.up, 0)

    @property
    def clear_sky(self) -> Any:
        """W/m² on level ground. A low sun shines through more air."""
        return self.top_of_atmosphere * (0.50 + 0.25 * np.sqrt(np.maximum(self.up, 0)))


def sun_at(time: datetime, hours_later: Any = 0.0) -> Sun:
    days = (time - _EPOCH).total_seconds() / 86400 + hours_later / 24
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt, latitude = np.radians(23.436), np.radians(LATITUDE)
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    right_ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + LONGITUDE) - right_ascension
    toward_meridian = np.cos(declination) * np.cos(hour_angle)
    return Sun(
        east=-np.cos(declination) * np.sin(hour_angle),
        north=np.cos(latitude) * np.sin(declination) - np.sin(latitude) * toward_meridian,
        up=np.sin(latitude) * np.sin(declination) + np.cos(latitude) * toward_meridian,
        distance=1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly),
    )


def light_on_slopes(elevation: np.ndarray, spacing_m: float, sun: Sun) -> np.ndarray:
    """Sunlight on each slope over that on level ground, for a sun above the horizon."""
    rise_south, rise_east = np.gradient(elevation, spacing_m)
    facing = (sun.up - rise_east * sun.east + rise_south * sun.north) / np.sqrt(1 + rise_east**2 + rise_south**2)
    diffuse = 0.42 - 0.26 * sun.up
    return diffuse + (1 - diffuse) * np.maximum(facing, 0) / sun.up


def daily_light_on_slopes(elevation: np.ndarray, spacing_m: float, time: datetime) -> np.ndarray:
    """The same ratio over a whole clear day."""
    suns = [sun for hour in range(-12, 12) if (sun := sun_at(time, hour)).up > 0.05]
    ratios = [light_on_slopes(elevation, spacing_m, sun) for sun in suns]
    return np.average(ratios, axis=0, weights=[sun.clear_sky for sun in suns])

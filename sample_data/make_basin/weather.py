"""A continental monsoon season: a dry spring, storms from July, and a rainy September."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from .frame import LAT, LON, noise, ramp
from .land import Land
from .terrain import Terrain

_RAINY_SHARE = {3: 0.1, 4: 0.15, 5: 0.2, 6: 0.22, 7: 0.36, 8: 0.36, 9: 0.36, 10: 0.2}
_STORM_MM = {3: 4, 4: 6, 5: 7, 6: 8, 7: 11, 8: 11, 9: 8, 10: 5}


@dataclass(frozen=True)
class Day:
    """Maps of one day's weather. Hours are local mean solar time."""

    day: date
    mean_temp: np.ndarray  # °C
    temp_range: np.ndarray
    cloud: np.ndarray  # 0 to 1
    vapour_kpa: np.ndarray
    rain_mm: np.ndarray
    wind_ms: float

    @property
    def day_of_year(self) -> int:
        return self.day.timetuple().tm_yday

    def air_temp(self, hour: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.mean_temp + self.temp_range / 2 * np.cos((hour - 14.5) * np.pi / 12))

    def sunlight(self, hour: np.ndarray | float) -> np.ndarray:
        tilt, lat = 0.409 * np.sin(2 * np.pi * (self.day_of_year - 81) / 365), np.radians(LAT)
        height = np.sin(lat) * np.sin(tilt) + np.cos(lat) * np.cos(tilt) * np.cos((hour - 12) * np.pi / 12)
        top = 1367 * (1 + 0.033 * np.cos(2 * np.pi * self.day_of_year / 365)) * np.maximum(height, 0)
        return np.asarray(top * (0.72 - 0.52 * self.cloud**2))

    def net_longwave(self, hour: np.ndarray | float) -> np.ndarray:
        """Negative: the ground loses more than the sky gives, most of all when the sun has heated it."""
        kelvin = self.air_temp(hour) + 273.15
        clear_sky_loss = 5.67e-8 * kelvin**4 * (0.34 - 0.14 * np.sqrt(self.vapour_kpa))
        return np.asarray(-clear_sky_loss * (1 - 0.8 * self.cloud**2) - 0.09 * self.sunlight(hour))


def saturation_kpa(temp_c: np.ndarray) -> np.ndarray:
    return np.asarray(0.6108 * np.exp(17.27 * temp_c / (temp_c + 237.3)))


def make_weather(days: list[date], terrain: Terrain, land: Land, rng: np.random.Generator) -> list[Day]:
    weather, spell, raining = [], 0.0, False
    for day in days:
        month, day_of_year = min(max(day.month, 3), 10), day.timetuple().tm_yday
        raining = rng.random() < _RAINY_SHARE[month] * (1.6 if raining else 0.85)
        spell = 0.7 * spell + rng.normal(0, 1.5) - 1.2 * raining
        system = noise(rng, 8, 20)
        cloud = np.clip((0.88 if raining else rng.beta(1.1, 2.2)) + 0.12 * system + 0.1 * (land.wetness - 0.5), 0, 1)
        rain = raining * rng.gamma(2, _STORM_MM[month] / 2) * (0.5 + land.wetness) * ramp(system, -1.8, 1.5) * 1.7
        annual = 17.2 + 13.5 * np.cos(2 * np.pi * (day_of_year - 200) / 365) - 0.7 * (LAT - 36) + 0.1 * (LON - 107)
        mean_temp, temp_range = annual + spell - 0.0062 * terrain.elevation, 14.5 - 9 * cloud
        aridity = 5 * ramp(day_of_year, 215, 130) * (1 - cloud) + 3 * (1 - land.wetness)
        vapour = saturation_kpa(mean_temp - temp_range / 2 - aridity)
        weather.append(Day(day, mean_temp, temp_range, cloud, vapour, rain, float(1.2 + rng.gamma(3, 0.35))))
    return weather

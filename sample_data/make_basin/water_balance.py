"""The basin's true ET: a two-layer soil under Penman-Monteith demand. It shares no method with the triangle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .land import WATER, Land
from .terrain import Terrain
from .weather import Day, saturation_kpa

_TOPSOIL_MM = 100
_HOURS = np.arange(0.75, 24, 1.5)


@dataclass(frozen=True)
class State:
    weather: Day
    ndvi: np.ndarray
    albedo: np.ndarray
    et_mm: np.ndarray
    reference_mm: np.ndarray
    topsoil: np.ndarray  # m³/m³

    def surface_temp(self, hour: np.ndarray) -> np.ndarray:
        """K. The energy that evaporation leaves heats the air, and smooth ground must get hotter to do so."""
        day, cover = self.weather, cover_of(self.ndvi)
        available = ((1 - self.albedo) * day.sunlight(hour) + day.net_longwave(hour)) * (0.72 + 0.22 * cover)
        evaporating = np.clip(0.8 * self.et_mm / np.maximum(self.reference_mm, 0.3), 0, 0.98)
        resistance = (72 - 26 * cover) * (2.2 / day.wind_ms) ** 0.3
        return np.asarray(day.air_temp(hour) + 273.15 + available * (1 - evaporating) * resistance / 1080)


def cover_of(ndvi: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip((ndvi - 0.1) / 0.75, 0, 1))


def simulate(weather: list[Day], terrain: Terrain, land: Land) -> Iterator[State]:
    holding = land.field_capacity - land.wilting_point
    root_room, top_room = holding * (700 + 900 * land.shares["forest"]), holding * _TOPSOIL_MM
    watered = np.clip(land.shares["irrigated"] + 0.3 * land.shares["forest"], 0, 1)  # canals, and springs
    root, top, is_water = root_room * (0.15 + 0.55 * land.wetness), top_room * 0.3, land.classes == WATER
    for day in weather:
        ndvi = land.ndvi(day.day_of_year)
        cover, demand = cover_of(ndvi), _reference_et(day, terrain.elevation)
        soaked = np.minimum(day.rain_mm, 30) * (1 - 0.6 * land.shares["town"])
        top += soaked + 0.9 * watered**2 * (top_room - top)
        root = np.minimum(root + np.maximum(top - top_room, 0) + 0.05 * watered**2 * (root_room - root), root_room)
        top = np.minimum(top, top_room)
        transpired = 1.12 * cover**0.8 * demand * np.minimum(root / (0.8 * root_room), 1)
        evaporated = np.minimum((1 - cover) * demand * (top / top_room) ** 1.3, top)
        drawn_up = 0.14 * (root / root_room * top_room - top)
        root, top = np.maximum(root - transpired - drawn_up, 0), np.clip(top - evaporated + drawn_up, 0, top_room)
        et = np.where(is_water, 1.1 * demand, transpired + evaporated)
        albedo = np.where(is_water, 0.07, 0.24 - 0.09 * cover)
        yield State(day, ndvi, albedo, et, demand, land.wilting_point + top / _TOPSOIL_MM)


def _reference_et(day: Day, elevation: np.ndarray) -> np.ndarray:
    temp, wind = day.mean_temp, day.wind_ms
    net = np.mean([0.77 * day.sunlight(hour) + 0.75 * day.net_longwave(hour) for hour in _HOURS], axis=0) * 0.0864
    slope = 4098 * saturation_kpa(temp) / (temp + 237.3) ** 2
    gamma = 0.0674 * np.exp(-elevation / 8400)
    deficit = (
        saturation_kpa(temp + day.temp_range / 2) + saturation_kpa(temp - day.temp_range / 2)
    ) / 2 - day.vapour_kpa
    et = (0.408 * slope * net + gamma * 900 / (temp + 273) * wind * deficit) / (slope + gamma * (1 + 0.34 * wind))
    return np.asarray(np.maximum(et, 0.1))

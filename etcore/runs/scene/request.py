"""Everything that a user asks of a scene run."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from etcore.errors import EtError
from etcore.site import Site

_TYPED_RANGES = {
    "air_temp": ("air temperature", -40, 56, "°C, not °F or kelvin"),
    "tmin": ("day's lowest temperature", -60, 45, "°C, not °F or kelvin"),
    "tmax": ("day's highest temperature", -40, 58, "°C, not °F or kelvin"),
    "rh": ("relative humidity", 1.5, 100, "%, not a fraction"),
    "wind": ("wind speed", 0, 25, "m/s, not km/h"),
}


@dataclass(frozen=True, kw_only=True)
class TypedWeather:
    """Values at the overpass, and the day's extremes. Beside station files, they replace what those give."""

    air_temp: float | None = None
    rh: float | None = None
    wind: float | None = None
    tmin: float | None = None
    tmax: float | None = None

    def __post_init__(self) -> None:
        for key, (name, low, high, unit) in _TYPED_RANGES.items():
            value = getattr(self, key)
            if value is not None and not low <= value <= high:
                raise EtError(f"The {name} is given as {value:g}, but must lie between {low} and {high} {unit}.")
        if (self.tmin is None) != (self.tmax is None):
            raise EtError("Give the day's lowest and highest temperatures together, or neither.")
        if self.tmin is not None and self.tmax is not None:
            if self.tmin > self.tmax:
                raise EtError(
                    f"The day's lowest temperature, {self.tmin:g} °C, is above its highest, {self.tmax:g} °C."
                )
            if self.air_temp is not None and not self.tmin - 1 <= self.air_temp <= self.tmax + 1:
                raise EtError(
                    f"The air temperature at the overpass, {self.air_temp:g} °C, lies outside the day's range of "
                    f"{self.tmin:g} to {self.tmax:g} °C."
                )


@dataclass(frozen=True, kw_only=True)
class SceneRequest:
    scene: tuple[Path, ...]  # archives, folders or loose files
    model: str
    scene_id: str | None = None
    time: datetime | None = None
    weather: tuple[Path, ...] = ()
    mapping: Path | None = None
    site: Site = field(default_factory=Site)
    typed: TypedWeather = field(default_factory=TypedWeather)
    dem: Path | None = None
    land_cover: Path | None = None
    legend: str | None = None
    area: str | tuple[float, ...] | None = None  # a polygon file, or a box
    preset: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)


def parse_time(value: str | datetime | None) -> datetime | None:
    if isinstance(value, str):
        try:
            return parse_time(datetime.fromisoformat(value.strip()))
        except ValueError:
            raise EtError(
                f"'{value}' is not a time. Write it like 2013-02-15T14:30Z or 2013-02-15T11:30-03:00."
            ) from None
    if value is not None and value.tzinfo is None:
        raise EtError(
            f"The time {value:%Y-%m-%d %H:%M} does not say its zone. End it with Z for UTC, or an offset such as "
            "-03:00."
        )
    return value

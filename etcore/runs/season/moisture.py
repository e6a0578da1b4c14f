"""From VTCI to soil moisture: a line through station readings, or without them the soil's own limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from etcore.arrays import Array
from etcore.io.soil_moisture import read_soil_moisture
from etcore.notes import Notes
from etcore.physics.soil import available_share
from etcore.runs.season.basin import Basin
from etcore.runs.season.periods import Surfaces

FEWEST_PAIRS = 10
_CHANCE = 0.05
_WEAK_R = 0.5


@dataclass(frozen=True)
class MoistureFit:
    """Moisture (m³/m³) = intercept + slope × VTCI. A pair is one station's mean over one period."""

    pairs: list[dict[str, object]] = field(default_factory=list)  # station, period, vtci, moisture
    used: bool = False
    intercept: float | None = None
    slope: float | None = None
    r: float | None = None
    rmse: float | None = None
    held_out_rmse: float | None = None  # with each station predicted by a line through the others

    def moisture(self, vtci: Array, wilting_point: Array, field_capacity: Array) -> Array:
        if self.used and self.intercept is not None and self.slope is not None:
            return np.maximum(self.intercept + self.slope * vtci, 0)
        return wilting_point + vtci * (field_capacity - wilting_point)

    def available(self, vtci: Array, wilting_point: Array, field_capacity: Array) -> Array:
        moisture = self.moisture(vtci, wilting_point, field_capacity)
        return np.asarray(available_share(moisture, wilting_point, field_capacity))


def read_readings(files: Sequence[Path], notes: Notes) -> pd.DataFrame | None:
    return pd.concat([read_soil_moisture(file, notes) for file in files]) if files else None


def fit_moisture(readings: pd.DataFrame | None, surfaces: Surfaces, basin: Basin, notes: Notes) -> MoistureFit:
    from scipy import stats

    uncalibrated = (
        "Soil moisture is uncalibrated: the dry edge is taken as the wilting point and the wet edge as field capacity."
    )
    if readings is None:
        notes.warn(f"{uncalibrated} Add soil-moisture stations to calibrate it.")
        return MoistureFit()
    pairs = _pairs(readings, surfaces, basin, notes)
    records = pairs.to_dict("records")
    if len(pairs) < FEWEST_PAIRS or pairs["vtci"].std() < 0.02 or pairs["moisture"].std() < 1e-4:
        notes.warn(
            f"{uncalibrated} The stations give {len(pairs)} reading(s) in the area in periods with a clear view, and "
            f"a line needs {FEWEST_PAIRS} that differ."
        )
        return MoistureFit(records)
    fit = stats.linregress(pairs["vtci"], pairs["moisture"])
    used = bool(fit.slope > 0 and fit.pvalue < _CHANCE)
    if not used:
        notes.warn(f"{uncalibrated} Station moisture does not rise with VTCI (r = {fit.rvalue:.2f}).")
    elif fit.rvalue < _WEAK_R:
        notes.warn(f"VTCI explains little of the stations' soil moisture (r = {fit.rvalue:.2f}), so ET is uncertain.")
    rmse = float(np.sqrt(np.mean((fit.intercept + fit.slope * pairs["vtci"] - pairs["moisture"]) ** 2)))
    return MoistureFit(records, used, float(fit.intercept), float(fit.slope), float(fit.rvalue), rmse, _held_out(pairs))


def _pairs(readings: pd.DataFrame, surfaces: Surfaces, basin: Basin, notes: Notes) -> pd.DataFrame:
    places = list(zip(readings["lon"], readings["lat"], strict=True))
    pixels = {place: basin.index_at(*place) for place in set(places)}
    if outside := sum(pixel is None for pixel in pixels.values()):
        notes.assume(f"{outside} of the {len(pixels)} soil-moisture stations lie outside the area, and were left out.")
    readings = readings.assign(pixel=np.array([pixels[place] for place in places], float)).dropna(subset="pixel")
    at = readings["pixel"].to_numpy(int)
    volume = readings["moisture"] * np.where(readings["relative"], basin.field_capacity[at], 1)
    readings = readings.assign(pixel=at, moisture=volume)
    rows = []
    for index, period in enumerate(surfaces.periods):
        within = readings[np.array([period.holds(day.toordinal()) for day in readings["day"]], bool)]
        for (station, pixel), moisture in within.groupby(["station", "pixel"])["moisture"].mean().items():
            rows.append((station, period.first_day, float(surfaces.observed_vtci.get(index)[pixel]), float(moisture)))
    surfaces.observed_vtci.get.cache_clear()
    return pd.DataFrame(rows, columns=["station", "period", "vtci", "moisture"]).dropna()


def _held_out(pairs: pd.DataFrame) -> float | None:
    errors = []
    for station, own in pairs.groupby("station"):
        others = pairs[pairs["station"] != station]
        if others["vtci"].nunique() < 3:
            return None
        errors.append(np.polyval(np.polyfit(others["vtci"], others["moisture"], 1), own["vtci"]) - own["moisture"])
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))

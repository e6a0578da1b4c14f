"""What people would hold on the ground: the outline, elevation, soils, and station records."""

import json
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer
from rasterio.features import shapes
from scipy import ndimage

from .frame import COLS, CRS, LABEL, LAT, LON, ROWS, TRANSFORM
from .land import CROP, FOREST, GRASS, SOILS, Land
from .modis import write_geotiff
from .terrain import Terrain
from .water_balance import State
from .weather import saturation_kpa

_PLACES = "Alder Birch Cedar Elm Fir Hazel Juniper Larch Maple Poplar Rowan Willow"
Pixel = tuple[int, int]


def write_maps(folder: Path, terrain: Terrain, land: Land) -> None:
    write_geotiff(folder / "dem.tif", np.rint(terrain.elevation).astype("int16"), CRS, TRANSFORM, -32768)
    write_geotiff(folder / "soil_types.tif", land.soil_type.astype("uint16"), CRS, TRANSFORM, 0)
    rows = [f"{code},{sand},{clay},{carbon}" for code, (sand, clay, carbon, *_) in SOILS.items()]
    _write_table(folder / "soil_types.csv", "MU_GLOBAL,T_SAND,T_CLAY,T_OC", rows)
    geometry, _ = next(shapes(terrain.inside.astype("uint8"), terrain.inside, transform=TRANSFORM))
    outline = shapely.geometry.shape(geometry).buffer(1500).buffer(-1500).simplify(600)
    outline = shapely.transform(outline, Transformer.from_crs(CRS, 4326, always_xy=True).transform, interleaved=False)
    rounded = shapely.geometry.mapping(shapely.transform(outline, lambda points: points.round(4)))
    feature = {"type": "Feature", "properties": {"name": "Demo basin (synthetic)"}, "geometry": rounded}
    collection = {"type": "FeatureCollection", "description": LABEL, "features": [feature]}
    (folder / "basin.geojson").write_text(json.dumps(collection) + "\n", encoding="utf-8", newline="\n")


def write_stations(folder: Path, terrain: Terrain, land: Land, states: list[State], rng: np.random.Generator) -> None:
    sites = dict(zip(_PLACES.split(), _spread_out(terrain, land, rng), strict=True))
    readings = [
        f"{name},{_place(at)},{state.weather.day},{100 * state.topsoil[at] / land.field_capacity[at] + error:.0f}"
        for name, at in sites.items()
        for state, error in zip(states, rng.normal(0, 4, len(states)), strict=True)
        if state.weather.day.day in (8, 18, 28)
    ]
    _write_table(
        folder / "soil_moisture.csv", "Station,Latitude,Longitude,Date,Relative moisture 0-10 cm (%)", readings
    )

    header = "Station,Latitude,Longitude,Elevation (m),Date,"
    header += "Tmax (°C),Tmin (°C),RH (%),Wind at 2 m (m/s),Solar radiation (MJ/m²),Rain (mm)"
    rows = [
        f"{name},{_place(at)},{terrain.elevation[at]:.0f},{_weather_row(state, at)}"
        for name, at in list(sites.items())[:4]
        for state in states
    ]
    _write_table(folder / "weather_stations.csv", header, rows)

    fields = ndimage.binary_erosion(
        terrain.inside & (land.classes == CROP) & (land.shares["irrigated"] < 0.2), iterations=2
    )
    row, col = np.argwhere(fields)[fields.sum() // 2]
    rows = [
        f"Tableland tower,{_place((row, col))},{state.weather.day},{state.et_mm[row, col] * rng.normal(1, 0.1):.2f}"
        for state in states
        if rng.random() > 0.08
    ]
    _write_table(folder / "flux_tower.csv", "Station,Latitude,Longitude,Date,ET (mm)", rows)


def _spread_out(terrain: Terrain, land: Land, rng: np.random.Generator) -> list[Pixel]:
    """Each site as far from the others as can be, taking turns among the kinds of land."""
    usable = ndimage.binary_erosion(terrain.inside, iterations=8)
    watered = land.shares["irrigated"] > 0.75
    kinds = [land.classes == GRASS, (land.classes == CROP) & ~watered, watered, land.classes == FOREST]
    distance, sites = 300 + rng.random(usable.shape), []
    for turn in (0, 1, 2, 3, 0, 1, 2, 0, 1, 0, 1, 2):
        row, col = np.unravel_index(np.argmax(distance * (usable & kinds[turn])), usable.shape)
        sites.append((int(row), int(col)))
        distance = np.minimum(distance, np.hypot(ROWS - row, COLS - col))
    return sites


def _weather_row(state: State, at: Pixel) -> str:
    day = state.weather
    high, low = (day.mean_temp[at] + side * day.temp_range[at] / 2 for side in (1, -1))
    humidity = 200 * day.vapour_kpa[at] / (saturation_kpa(high) + saturation_kpa(low))
    sunlight = 0.0864 * np.mean([day.sunlight(hour)[at] for hour in np.arange(0.75, 24, 1.5)])
    return f"{day.day},{high:.1f},{low:.1f},{humidity:.0f},{day.wind_ms:.1f},{sunlight:.1f},{day.rain_mm[at]:.1f}"


def _place(at: Pixel) -> str:
    return f"{LAT[at]:.4f},{LON[at]:.4f}"


def _write_table(path: Path, header: str, rows: list[str]) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([LABEL, header, *rows]) + "\n", encoding="utf-8", newline="\n")

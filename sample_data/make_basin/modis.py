"""What MODIS would record, packed as AppEEARS delivers an area request on the native sinusoidal grid."""

from datetime import date
from pathlib import Path

import netCDF4
import numpy as np
import rasterio
from affine import Affine
from pyproj import Transformer
from scipy.ndimage import map_coordinates

from .frame import CRS, LABEL, LAT, LON, SHAPE, TRANSFORM, noise
from .land import BARREN, TOWN, WATER, Land
from .water_balance import State

SINUSOIDAL = "+proj=sinu +R=6371007.181 +units=m"
PIXEL_M = 926.625433055833
_OUTAGE = (date(2006, 8, 22), date(2006, 8, 23), date(2006, 5, 9))  # so that the calendar has gaps to show


class Sensor:
    """MODIS pixels over the basin, `split` to a side of the 1 km pixel."""

    def __init__(self, inside: np.ndarray, split: int = 1) -> None:
        x, y = np.array(Transformer.from_crs(4326, SINUSOIDAL, always_xy=True).transform(LON[inside], LAT[inside]))
        left, right = np.floor(x.min() / PIXEL_M) - 2, np.ceil(x.max() / PIXEL_M) + 2
        bottom, top = np.floor(y.min() / PIXEL_M) - 2, np.ceil(y.max() / PIXEL_M) + 2
        self.transform = Affine.scale(PIXEL_M) @ Affine(1 / split, 0, left, 0, -1 / split, top)
        rows, cols = np.indices((int(top - bottom) * split, int(right - left) * split)) + 0.5
        self.x, self.y = self.transform @ (cols, rows)
        cols, rows = ~TRANSFORM @ Transformer.from_crs(SINUSOIDAL, CRS, always_xy=True).transform(self.x, self.y)
        self._at = np.array([rows, cols]) - 0.5
        self.inside = map_coordinates(inside.astype(float), self._at, order=1) > 0.02

    def sees(self, field: np.ndarray, order: int = 1) -> np.ndarray:
        return np.asarray(map_coordinates(field.astype(float), self._at, order=order, mode="nearest"))

    def write(self, path: Path, values: np.ndarray, dtype: str, fill: int, **tags: str) -> None:
        write_geotiff(path, np.where(self.inside, values, fill).astype(dtype), SINUSOIDAL, self.transform, fill, **tags)


def write_geotiff(path: Path, values: np.ndarray, crs: str, transform: Affine, nodata: int, **tags: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    profile = {"crs": crs, "transform": transform, "nodata": nodata, "dtype": values.dtype, "count": 1}
    size = {"height": values.shape[0], "width": values.shape[1], "blockysize": values.shape[0]}
    with rasterio.open(path, "w", driver="GTiff", compress="deflate", predictor=2, **profile, **size) as file:
        file.update_tags(SYNTHETIC=LABEL, **tags)
        file.write(values, 1)


def write_temperatures(folder: Path, states: list[State], sensor: Sensor, rng: np.random.Generator) -> None:
    states = [state for state in states if state.weather.day not in _OUTAGE]
    with netCDF4.Dataset(folder / "MOD11A1.061_1km_aid0001.nc", "w") as file:
        file.setncatts({"title": "MOD11A1.061 for aid0001", "Conventions": "CF-1.6", "SYNTHETIC": LABEL})
        days = [(state.weather.day - date(2000, 1, 1)).days for state in states]
        for name, values, units in (
            ("time", days, "days since 2000-01-01 00:00:00"),
            ("ydim", sensor.y[:, 0], "m"),
            ("xdim", sensor.x[0], "m"),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "i4" if name == "time" else "f8", (name,))[:] = values
            file[name].units = units
        file["time"].calendar = "julian"
        file.createVariable("crs", "i1").setncatts({"grid_mapping_name": "sinusoidal", "earth_radius": 6371007.181})
        layers = {
            "LST_Day_1km": ("u2", 0, 0.02, "K"),
            "QC_Day": ("u1", 0, 1, "1"),
            "Day_view_time": ("u1", 255, 0.1, "hrs"),
        }
        for name, (dtype, fill, scale, units) in layers.items():
            chunks = (1, *sensor.inside.shape)
            layer = file.createVariable(
                name, dtype, ("time", "ydim", "xdim"), "zlib", complevel=9, chunksizes=chunks, fill_value=fill
            )
            layer.setncatts({"scale_factor": scale, "units": units, "grid_mapping": "crs"})
        file.set_auto_maskandscale(False)
        for step, state in enumerate(states):
            for name, values in zip(layers, _overpass(state, sensor, rng), strict=True):
                file[name][step] = values


def _overpass(state: State, sensor: Sensor, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    hour = 10.1 + 1.6 * (state.weather.day.toordinal() * 7 % 16) / 16 + (LON - LON.mean()) / 15  # a 16-day orbit
    thickness = state.weather.cloud + 0.17 * noise(rng, 1.5, 4, 10)
    lst = state.surface_temp(hour) + 0.45 * noise(rng, 1, 6)
    veiled = np.clip((thickness - 0.43) / 0.05, 0, 1)  # thin cloud that the mask misses reads cold, and is flagged
    thickness, lst = sensor.sees(thickness), sensor.sees(lst - 7 * veiled)
    clear = sensor.inside & (thickness < 0.47)
    quality = np.select([~sensor.inside, ~clear, thickness > 0.43, thickness > 0.36], [3, 2, 129, 65], 0)
    return np.where(clear, 8 * np.rint(lst / 0.16), 0), quality, np.where(clear, np.rint(10 * sensor.sees(hour)), 255)


def write_greenness(folder: Path, land: Land, sensor: Sensor, rng: np.random.Generator) -> None:
    water = sensor.sees(land.classes, 0) == WATER
    for first in range(49, 305, 16):
        ndvi = sensor.sees(land.ndvi(first + 8) + 0.012 * noise(rng, 0.6, 3))
        cloudy = sensor.sees(noise(rng, 2, 6)) > (1.9 if 190 < first < 260 else 3.2)
        stored = np.where(water, -3000, 20 * np.rint(500 * np.where(cloudy, 0.45 * ndvi, ndvi)))
        name = f"MOD13A2.061__1_km_16_days_{{}}_doy2006{first:03d}_aid0001.tif"
        sensor.write(folder / name.format("NDVI"), stored, "int16", -3000, scale_factor="0.0001")
        sensor.write(folder / name.format("pixel_reliability"), np.select([water, cloudy], [-1, 3], 0), "int8", -1)


def write_land_cover(folder: Path, land: Land, sensor: Sensor) -> None:
    sensor.write(folder / "MCD12Q1.061_LC_Type1_doy2006001_aid0001.tif", sensor.sees(land.classes, 0), "uint8", 255)


def write_mod16(folder: Path, states: list[State], land: Land, sensor: Sensor, rng: np.random.Generator) -> None:
    """Like the real product, it runs low on irrigated land and has no value over towns, water and barren land."""
    classes = sensor.sees(land.classes, 0)
    bias = (1 - 0.3 * land.shares["irrigated"]) * (0.92 + 0.08 * noise(rng, 8))
    for first in range(65, 298, 8):
        total = sum((s.et_mm for s in states if 0 <= s.weather.day_of_year - first < 8), np.zeros(SHAPE))
        stored = 4 * np.rint(2.5 * sensor.sees(total * bias * rng.normal(1, 0.08)))
        stored = np.select([classes == TOWN, classes == BARREN, classes == WATER], [32762, 32765, 32766], stored)
        name = f"MOD16A2GF.061_ET_500m_doy2006{first:03d}_aid0001.tif"
        sensor.write(folder / name, stored, "int16", 32767, scale_factor="0.1")

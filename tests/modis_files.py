"""Small MODIS and GLDAS files, made to the products' descriptions."""

from datetime import date, datetime, timedelta

import numpy as np
from affine import Affine

from sample_data.make_basin.gldas import write_step
from tests.helpers import write_raster

PIXEL_M = 926.625433055833
SINUSOIDAL = "+proj=sinu +R=6371007.181"
_STRUCTURE = """GROUP=SwathStructure
END_GROUP=SwathStructure
GROUP=GridStructure
\tGROUP=GRID_1
\t\tXDim={width}
\t\tYDim={height}
\t\tUpperLeftPointMtrs=({left:.6f},{top:.6f})
\t\tLowerRightMtrs=({right:.6f},{bottom:.6f})
\t\tProjection=GCTP_SNSOID
"""


def corner_at(lon, lat):
    """The MODIS pixel corner nearest a place, in metres, by the sinusoidal projection's own formula."""
    x, y = 6371007.181 * np.radians(lon) * np.cos(np.radians(lat)), 6371007.181 * np.radians(lat)
    return round(x / PIXEL_M) * PIXEL_M, round(y / PIXEL_M) * PIXEL_M


def write_hdf(path, layers, corner):
    from pyhdf.SD import SD, SDC

    height, width = next(iter(layers.values())).shape
    left, top = corner
    file = SD(str(path), SDC.WRITE | SDC.CREATE)
    for name, values in layers.items():
        layer = file.create(name, getattr(SDC, values.dtype.name.upper()), values.shape)
        layer.setcompress(SDC.COMP_DEFLATE, 4)
        layer[:] = values
        layer.endaccess()
    edges = {"left": left, "top": top, "right": left + width * PIXEL_M, "bottom": top - height * PIXEL_M}
    file.attr("StructMetadata.0").set(SDC.CHAR8, _STRUCTURE.format(width=width, height=height, **edges))
    file.end()
    return path


def write_gldas(folder, first, days, lons, lats, weather, skip=lambda stamp: False):
    """`weather(stamp)` gives the fields that differ from 25 °C, 500 W/m² of net radiation and no rain."""
    folder.mkdir(parents=True, exist_ok=True)
    start = datetime.combine(first, datetime.min.time())
    usual = {"Tair_f_inst": 298.15, "Swnet_tavg": 600.0, "Lwnet_tavg": -100.0, "Rainf_f_tavg": 0.0}
    return [
        write_step(folder, stamp, np.array(lats), np.array(lons), {**usual, **weather(stamp)})
        for stamp in (start + timedelta(hours=3 * step) for step in range(8 * days))
        if not skip(stamp)
    ]


class Plain:
    """A plain of 60 x 60 pixels of 0.01° with a perfect triangle: greener to the east, wetter to the south."""

    first_day = date(2006, 6, 10)  # day 161, on which a 16-day period starts
    ndvi = np.tile(np.linspace(0.11, 0.85, 60), (60, 1)).round(4)
    wetness = np.tile(np.linspace(0, 1, 60)[:, None], (1, 60))
    lst = 295 + (1 - wetness) * (30 - 20 * ndvi)  # dry edge 325 - 20 NDVI; wet edge 295

    def __init__(self, folder, west=107.0, north=36.0):
        self.folder, self.west, self.north = folder, west, north
        self.transform = Affine(0.01, 0, west, 0, -0.01, north)

    def raster(self, name, values, **options):
        return write_raster(self.folder / name, values, self.transform, "EPSG:4326", **options)

    def place(self, row, col):
        return self.transform @ (col + 0.5, row + 0.5)

    def modis(self, days=16, lst=lambda number: Plain.lst, view_time=None, product="MOD11A1"):
        """`lst(number)` is in K with NaN under cloud, or None for a day with no file."""
        files = []
        for number in range(days):
            doy, kelvin = f"doy2006{161 + number}", lst(number)
            if number % 16 == 0:
                stored = np.rint(self.ndvi * 1e4).astype("int16")
                files.append(self.raster(f"MOD13A2.061__1_km_16_days_NDVI_{doy}_aid0001.tif", stored))
            if kelvin is not None:
                stored = np.rint(np.nan_to_num(kelvin) / 0.02).astype("uint16")
                files.append(self.raster(f"{product}.061_LST_Day_1km_{doy}_aid0001.tif", stored))
            if kelvin is not None and view_time:
                stored = np.where(np.isnan(kelvin), 255, round(10 * view_time)).astype("uint8")
                files.append(self.raster(f"{product}.061_Day_view_time_{doy}_aid0001.tif", stored))
        return files

    def gldas(self, days=16, weather=lambda stamp: {}, skip=lambda stamp: False):
        cells = np.arange(-0.375, 1, 0.25)
        lons, lats = self.west + cells, self.north - cells[::-1]
        return write_gldas(self.folder / "gldas", self.first_day - timedelta(1), days + 2, lons, lats, weather, skip)

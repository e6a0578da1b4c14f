"""The weather as GLDAS would give it: one subset file for every three hours, in one archive."""

import io
import tarfile
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import netCDF4
import numpy as np

from .frame import LABEL, LAT, LON
from .water_balance import State

_CELL = 0.25
_UNITS = {"Tair_f_inst": "K", "Swnet_tavg": "W m-2", "Lwnet_tavg": "W m-2", "Rainf_f_tavg": "kg m-2 s-1"}
_ROUNDED_TO = {"Tair_f_inst": 2**-3, "Swnet_tavg": 2, "Lwnet_tavg": 2, "Rainf_f_tavg": 2**-19}  # so that it packs small


def write_gldas(path: Path, states: list[State]) -> None:
    row, col = (np.floor(degrees / _CELL).astype(int) for degrees in (LAT, LON))
    lats, lons = ((np.arange(index.min(), index.max() + 1) + 0.5) * _CELL for index in (row, col))
    cell = ((row - row.min()) * len(lons) + col - col.min()).ravel()
    pixels = np.bincount(cell, minlength=len(lats) * len(lons))
    by_day = {state.weather.day: state for state in states}
    ahead = timedelta(hours=float(LON.mean()) / 15)  # of UTC

    def moment(utc: datetime) -> tuple[State, np.ndarray]:
        local = utc + ahead
        day = min(max(local.date(), min(by_day)), max(by_day))
        return by_day[day], local.hour + local.minute / 60 + (LON - LON.mean()) / 15

    start = datetime.combine(min(by_day), datetime.min.time()) - timedelta(hours=6)
    with tarfile.open(path, "w:xz", preset=9) as archive, tempfile.TemporaryDirectory() as scratch:
        for stamp in (start + timedelta(hours=3 * step) for step in range(8 * len(by_day))):
            before = [moment(stamp - timedelta(hours=hours)) for hours in (0.5, 1.5, 2.5)]
            now, hour = moment(stamp)
            fields = {
                "Tair_f_inst": now.weather.air_temp(hour) + 273.15,
                "Swnet_tavg": sum((1 - state.albedo) * state.weather.sunlight(at) for state, at in before) / 3,
                "Lwnet_tavg": sum(state.weather.net_longwave(at) for state, at in before) / 3,
                "Rainf_f_tavg": before[1][0].weather.rain_mm / 86400,
            }
            cells = {}
            for name, field in fields.items():
                mean = np.bincount(cell, np.ravel(field), len(pixels)) / np.maximum(pixels, 1)
                rounded = np.rint(mean / _ROUNDED_TO[name]) * _ROUNDED_TO[name]
                cells[name] = np.where(pixels > 0, rounded, -9999).reshape(len(lats), len(lons))
            file = write_step(Path(scratch), stamp, lats, lons, cells)
            member = tarfile.TarInfo(file.name)
            member.size = file.stat().st_size
            archive.addfile(member, io.BytesIO(file.read_bytes()))


def write_step(
    folder: Path, stamp: datetime, lats: np.ndarray, lons: np.ndarray, fields: dict[str, np.ndarray]
) -> Path:
    path = folder / f"GLDAS_NOAH025_3H.A{stamp:%Y%m%d.%H%M}.021.nc4.SUB.nc4"
    minutes = (stamp - datetime(2000, 1, 1, 3)).total_seconds() / 60
    axes = {
        "time": (np.array([minutes]), "minutes since 2000-01-01 03:00:00"),
        "lat": (lats, "degrees_north"),
        "lon": (lons, "degrees_east"),
    }
    with netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.SYNTHETIC = LABEL
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8" if name == "time" else "f4", (name,))[:] = values
            file[name].units = units
        for name, field in fields.items():
            file.createVariable(name, "f4", tuple(axes), fill_value=-9999)[0] = field
            file[name].units = _UNITS[name]
    return path

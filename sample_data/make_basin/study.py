"""The whole study, from one seed."""

from pathlib import Path

import numpy as np

from . import gldas, ground, modis
from .frame import CRS, DAYS, TRANSFORM
from .land import make_land
from .terrain import make_terrain
from .water_balance import simulate
from .weather import make_weather

SEED = 2006


def make_study(folder: Path) -> None:
    streams = iter(np.random.default_rng(SEED).spawn(7))
    terrain = make_terrain(next(streams))
    land = make_land(terrain, next(streams))
    states = list(simulate(make_weather(DAYS, terrain, land, next(streams)), terrain, land))

    (folder / "modis").mkdir(parents=True, exist_ok=True)
    coarse, fine = modis.Sensor(terrain.inside), modis.Sensor(terrain.inside, split=2)
    modis.write_temperatures(folder / "modis", states, coarse, next(streams))
    modis.write_greenness(folder / "modis", land, coarse, next(streams))
    modis.write_land_cover(folder / "modis", land, fine)
    modis.write_mod16(folder / "mod16", states, land, fine, next(streams))
    gldas.write_gldas(folder / "gldas.tar.xz", states)
    ground.write_maps(folder, terrain, land)
    ground.write_stations(folder / "stations", terrain, land, states, next(streams))

    total = np.where(terrain.inside, np.rint(sum(state.et_mm for state in states)), -1)
    modis.write_geotiff(folder / "truth" / "et_total_mm.tif", total.astype("int16"), CRS, TRANSFORM, -1)

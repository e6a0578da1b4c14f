"""What a season is made from, and how a heap of files is sorted into that."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from etcore.io.area import AreaSource
from etcore.io.gldas import is_gldas
from etcore.io.modis import is_modis
from etcore.io.rasters import is_raster
from etcore.io.soil import SOIL_ROLES, SoilRole, soil_role
from etcore.io.soil_moisture import is_soil_moisture
from etcore.io.stations import StationMapping
from etcore.io.vectors import is_vector
from etcore.site import Site

_SINGLE_ROLES = {"area": "the basin", "dem": "elevation", "land_cover": "land cover"}
_RASTER_NAMES = {
    "dem": r"(?<![a-z])(dem|dtm|srtm|gdem|nasadem)(?![a-z])|elev|高程",
    "land_cover": r"land.?(cover|use)|worldcover|lucc|lulc|土地",
}
_AREA_NAMES = r"basin|catchment|watershed|boundary|outline|area|aoi|cuenca|bacia|流域|边界"
_WEATHER_NAMES = r"weather|meteo|station|surf_cli|clima|气象"
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".xls", ".xlsx")


@dataclass(frozen=True, kw_only=True)
class SeasonInputs:
    """Weather comes from GLDAS, then from station files, then from `air_temp_c` and `rh_pct` at the overpass."""

    modis: Sequence[Path]
    gldas: Sequence[Path] = ()
    weather: Sequence[Path] = ()
    site: Site = field(default_factory=Site)
    mapping: StationMapping | None = None
    air_temp_c: float | None = None
    rh_pct: float | None = None
    area: AreaSource | None = None
    dem: Path | None = None
    land_cover: Path | None = None  # left out, MCD12Q1 serves if it is among `modis`
    soil: Mapping[SoilRole, Path] = field(default_factory=dict)
    soil_moisture: Sequence[Path] = ()
    first_day: date | None = None
    last_day: date | None = None
    crs: str | None = None  # of MODIS exports that name none
    title: str | None = None


def sort_files(files: Iterable[Path]) -> tuple[SeasonInputs, list[Path]]:
    """Gives each file a part by its name, and returns those left over. Where two could play one part, neither does."""
    by_role: dict[str | None, list[Path]] = defaultdict(list)
    for file in files:
        by_role[_role_of(file)].append(file)
    left_over = by_role.pop(None, [])
    single: dict[str, Any] = {}
    for role in (*_SINGLE_ROLES, *SOIL_ROLES):
        if len(by_role[role]) == 1:
            single[role] = by_role[role][0]
        else:
            left_over += by_role[role]
    inputs = SeasonInputs(
        modis=by_role["modis"],
        gldas=by_role["gldas"],
        weather=by_role["weather"],
        soil_moisture=by_role["soil_moisture"],
        soil={role: single.pop(role) for role in SOIL_ROLES if role in single},
        **single,
    )
    return inputs, [file for file in left_over if is_raster(file) or is_vector(file) or file.suffix.lower() == ".csv"]


def _role_of(file: Path) -> str | None:
    name = file.name.lower()
    if is_modis(file):
        return "modis"
    if is_gldas(file):
        return None if name.startswith("gldasp") else "gldas"  # GLDASp4 and p5 are its fixed maps
    if is_soil_moisture(file):
        return "soil_moisture"
    if is_vector(file):
        return "area" if re.search(_AREA_NAMES, name) else None
    if is_raster(file):
        return next((role for role, form in _RASTER_NAMES.items() if re.search(form, name)), soil_role(file))
    is_weather = name.endswith(_TABLE_SUFFIXES) and re.search(_WEATHER_NAMES, name)
    return soil_role(file) or ("weather" if is_weather else None)

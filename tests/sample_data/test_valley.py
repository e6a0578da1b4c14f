"""The synthetic valley: it can be made again, it obeys physics, and it says that it is synthetic."""

import ast
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer
from rasterio.warp import Resampling, reproject
from shapely.geometry import shape

from sample_data.make_valley import covers
from sample_data.make_valley.parcels import Parcels
from sample_data.make_valley.study import make_study
from sample_data.make_valley.water_balance import simulate

SAMPLE_DATA = Path(__file__).resolve().parents[2] / "sample_data"
VALLEY = SAMPLE_DATA / "valley"
DATES = SUMMER, AUTUMN, WINTER = "2020-07-11", "2020-09-29", "2020-12-02"
TO_UTM = Transformer.from_crs(4326, 32650, always_xy=True)
NUMBER = re.compile(r"-?\d+\.\d+")


def files(folder):
    return sorted(path.relative_to(folder) for path in folder.rglob("*.*") if not path.name.endswith(".aux.xml"))


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1).astype(float)


def product_file(day, ending):
    return next(VALLEY.glob(f"landsat/*_{day.replace('-', '')}_*/*_{ending}"))


def reflectance(day, band):
    return read(product_file(day, f"SR_B{band}.TIF")) * 2.75e-5 - 0.2


def ndvi(day):
    return (reflectance(day, 5) - reflectance(day, 4)) / (reflectance(day, 5) + reflectance(day, 4))


def celsius(day):
    return read(product_file(day, "ST_B10.TIF")) * 0.00341802 + 149 - 273.15


def flagged(day, *bits):
    return read(product_file(day, "QA_PIXEL.TIF")).astype(int) & sum(1 << bit for bit in bits) > 0


def clear_land(day):
    return ~flagged(day, 1, 3, 4, 7)


def sun_angles(day):
    text = product_file(day, "MTL.txt").read_text()
    return [float(re.search(rf"SUN_{angle} = (\S+)", text)[1]) for angle in ("AZIMUTH", "ELEVATION")]


def truth_file(day):
    return VALLEY / "truth" / f"et_{day}.tif"


def warped(source, like, resampling=Resampling.nearest):
    with rasterio.open(source) as raster, rasterio.open(like) as grid:
        values = np.full(grid.shape, np.nan)
        target = {"dst_transform": grid.transform, "dst_crs": grid.crs, "dst_nodata": np.nan}
        reproject(rasterio.band(raster, 1), values, resampling=resampling, **target)
    return values


def polygons(name):
    features = json.loads((VALLEY / name).read_text())["features"]
    outlines = [shape(feature["geometry"]) for feature in features]
    in_metres = shapely.transform(outlines, TO_UTM.transform, interleaved=False)
    return [feature["properties"] for feature in features], in_metres


@pytest.fixture(scope="module")
def logger():
    names = ["air", "rh", "wind", "solar", "pressure", "rain"]
    return pd.read_csv(VALLEY / "stations/logger.csv", skiprows=8, names=names, parse_dates=True)


@pytest.fixture(scope="module")
def daily():
    names = ["station", "lat", "lon", "z", "day", "air", "tmax", "tmin", "rh", "wind", "sun", "pressure", "rain", "pan"]
    return pd.read_csv(VALLEY / "stations/daily.csv", skiprows=2, names=names)


def test_the_script_makes_the_committed_files(tmp_path):
    make_study(tmp_path)
    assert files(tmp_path) == files(VALLEY)
    for name in files(VALLEY):
        made, kept = tmp_path / name, VALLEY / name
        if name.suffix.lower() == ".tif":
            step = {"truth": 0.0101, "landsat": 0 if "QA" in name.name else 8}.get(name.parts[0], 1)
            assert np.abs(read(made) - read(kept)).max() <= step, name
        else:
            made, kept = made.read_text("utf-8"), kept.read_text("utf-8")
            assert NUMBER.sub("", made) == NUMBER.sub("", kept), name
            for new, old in zip(NUMBER.findall(made), NUMBER.findall(kept), strict=True):
                assert abs(float(new) - float(old)) <= 1.01 * 10 ** -len(old.partition(".")[2]), name


def test_the_study_fits_its_budget():
    assert sum((VALLEY / name).stat().st_size for name in files(VALLEY)) < 11e6


def test_every_file_says_that_it_is_synthetic():
    assert files(VALLEY)
    for name in files(VALLEY):
        if name.suffix.lower() == ".tif":
            with rasterio.open(VALLEY / name) as raster:
                assert raster.tags()["SYNTHETIC"].startswith("Synthetic"), name
        else:
            assert "Synthetic" in (VALLEY / name).read_text("utf-8")[:120], name


def test_the_script_borrows_nothing_from_the_models():
    nodes = [n for path in SAMPLE_DATA.glob("make_valley/*.py") for n in ast.walk(ast.parse(path.read_text("utf-8")))]
    imported = {node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert "numpy" in imported
    assert not any(name.startswith("etcore") for name in imported)


def test_the_buckets_conserve_water():
    parcels = Parcels()
    parcels.covers = [cover for cover in vars(covers).values() if isinstance(cover, covers.Cover)]
    rng = np.random.default_rng(1)
    demand, rain = rng.uniform(0.5, 8, 203), rng.exponential(15, 203) * (rng.random(203) < 0.15)
    season = simulate(parcels, demand, rain)
    gained = rain[:, None, None] + season.supplied - season.drained - season.et
    np.testing.assert_allclose(np.diff(season.stored, axis=0), gained[:-1], atol=1e-9)
    assert season.stored.min() >= 0
    assert season.et.min() >= 0
    assert (season.et <= 1.25 * demand[:, None, None]).all()
    assert not season.supplied[..., parcels.each("water") == "rain"].any()


@pytest.mark.parametrize("day", DATES)
def test_true_et_is_within_the_sunlight_and_cools_the_land(day, logger):
    et, land = read(truth_file(day)), clear_land(day)
    sunlight_mm = logger.solar[day].mean() * 86400 / 2.45e6
    assert 0 <= et.min() < et.max() < 0.75 * sunlight_mm
    assert np.corrcoef(et[land], celsius(day)[land])[0, 1] < -0.6
    assert np.ptp(np.percentile(celsius(day)[land], [2, 98])) > 6


def test_summer_crops_are_just_above_the_air_and_dry_soil_far_above(logger):
    excess = celsius(SUMMER) - logger.air[f"{SUMMER} 11:00"]
    cropland = clear_land(SUMMER) & (warped(VALLEY / "land_cover.tif", truth_file(SUMMER)) == 40)
    assert 1 < np.median(excess[cropland & (ndvi(SUMMER) > 0.8)]) < 3
    assert 15 < np.median(excess[cropland & (ndvi(SUMMER) < 0.22)]) < 22


def test_in_winter_wheat_is_green_and_the_woods_are_bare():
    cover = warped(VALLEY / "land_cover.tif", truth_file(WINTER))
    assert np.mean(ndvi(WINTER)[cover == 40] > 0.55) > 0.25
    assert np.median(ndvi(WINTER)[cover == 10]) < 0.45 < 0.75 < np.median(ndvi(SUMMER)[cover == 10])


@pytest.mark.parametrize("day", DATES)
def test_the_sun_stands_where_fao_56_puts_it(day):
    number = pd.Timestamp(day).day_of_year
    latitude, declination = np.radians(36.2), 0.409 * np.sin(2 * np.pi * number / 365 - 1.39)
    b = 2 * np.pi * (number - 81) / 364
    solar_time = 2.807 + 117.59 / 15 + 0.1645 * np.sin(2 * b) - 0.1255 * np.cos(b) - 0.025 * np.sin(b)
    hour_angle = np.pi / 12 * (solar_time - 12)
    sine = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    # The book's declination is out by up to 1.5 degrees near the equinoxes.
    assert sun_angles(day)[1] == pytest.approx(np.degrees(np.arcsin(sine)), abs=1.5)


@pytest.mark.parametrize("day", DATES)
def test_shadows_fall_away_from_the_sun(day):
    azimuth = np.radians(sun_angles(day)[0])
    toward_sun = np.array([-np.cos(azimuth), np.sin(azimuth)])  # in rows and columns
    offset = np.argwhere(flagged(day, 3)).mean(axis=0) - np.argwhere(flagged(day, 4)).mean(axis=0)
    assert offset @ toward_sun / np.hypot(*offset) > 0.95
    rise = np.tensordot(toward_sun, np.gradient(warped(VALLEY / "dem.tif", truth_file(day), Resampling.bilinear)), 1)
    hills = clear_land(day) & (abs(rise) > 3)
    assert np.corrcoef(rise[hills], reflectance(day, 5)[hills])[0, 1] < -0.5


def test_the_stations_agree_with_the_logger_and_with_their_heights(logger, daily):
    assert (logger.index.diff()[1:] == pd.Timedelta("30min")).all()
    logged = logger.resample("D", closed="right").mean()
    assert daily.station.nunique() == 5
    for _, record in daily.groupby("station"):
        assert np.corrcoef(record.air, logged.air)[0, 1] > 0.99
    assert ((daily.tmin < daily.air) & (daily.air < daily.tmax)).all()
    means = daily.groupby("z")[["air", "pressure"]].mean()
    assert np.ptp(means.index) > 200
    assert -9 < 1000 * np.polyfit(means.index, means.air, 1)[0] < -5
    assert np.polyfit(means.index, means.pressure, 1)[0] == pytest.approx(-0.115, abs=0.005)


@pytest.mark.parametrize("day", DATES)
def test_watered_grass_loses_what_the_pans_imply(day, daily):
    watered = daily[(daily.day == day) & (daily.station != "Pine Ridge")]
    with rasterio.open(truth_file(day)) as truth:
        et = np.ravel(list(truth.sample(zip(*TO_UTM.transform(watered.lon, watered.lat), strict=True))))
    # FAO-56 table 5: a Class A pan amid green crops, in light to moderate wind.
    assert 0.65 < et.sum() / watered.pan.sum() < 0.9


def test_mod16_follows_the_truth_and_is_filled_over_town_and_water():
    series = sorted(VALLEY.glob("mod16/MOD16A2.061_ET_500m_doy2020???_aid0001.tif"))
    assert [int(path.name[27:30]) for path in series] == list(range(185, 346, 8))
    july = series[1]
    counts, cover = (warped(path, truth_file(SUMMER)) for path in (july, VALLEY / "land_cover.tif"))
    assert np.mean(cover[counts == 32762] == 50) > 0.75
    assert np.mean(cover[counts == 32766] == 80) > 0.75
    counts, true_et = read(july), warped(truth_file(SUMMER), july, Resampling.average)
    valid = (counts < 32761) & np.isfinite(true_et)
    assert np.corrcoef(counts[valid], true_et[valid])[0, 1] > 0.8
    assert 0.6 < (counts[valid] / 80).mean() / true_et[valid].mean() < 1


def test_districts_tile_the_scene_and_fields_lie_apart_within_it():
    _, districts = polygons("districts.geojson")
    properties, fields = polygons("fields.geojson")
    assert shapely.is_valid([*districts, *fields]).all()
    scene = shapely.union_all(districts)
    assert [scene.area, shapely.area(districts).sum()] == pytest.approx([14_400 * 12_000] * 2, rel=1e-4)
    assert shapely.contains(scene.buffer(1), fields).all()
    assert shapely.union_all(fields).area == pytest.approx(shapely.area(fields).sum(), rel=1e-3)
    assert len({field["name"] for field in properties}) == len(fields) >= 40
    assert {"fallow", "rice", "cotton"} < {field["crop"] for field in properties}

import math

import numpy as np
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from rasterio.crs import CRS
from rasterio.windows import Window

from etcore.errors import EtError
from etcore.grid import Grid, overlap
from tests.helpers import UTM_30M

UTM = Grid(CRS.from_epsg(32650), UTM_30M, 7800, 7700)


@given(st.integers(1, 60), st.integers(1, 60), st.integers(1, 70))
def test_windows_cover_every_pixel_once(width, height, size):
    counts = np.zeros((height, width), int)
    for window in Grid(None, UTM_30M, width, height).windows(size):
        counts[window.toslices()] += 1
    assert (counts == 1).all()


@given(st.integers(-900, 8500), st.integers(-900, 8500), st.integers(1, 1200))
def test_the_windows_that_touch_a_window(col, row, side):
    window = Window(col, row, side, side)
    assert list(UTM.windows(512, touching=window)) == [tile for tile in UTM.windows(512) if overlap(tile, window)]


def test_interpolated_places_match_projected_ones_in_any_block():
    rows, cols = np.mgrid[7000:7700, 3000:3400]
    window = Window(3000, 7000, 400, 700)
    for field, exact in zip((UTM.longitudes, UTM.latitudes), UTM.lonlat(rows, cols), strict=True):
        np.testing.assert_allclose(field(window), exact, atol=2e-5)  # 2 m
        np.testing.assert_array_equal(field(Window(3100, 7333, 50, 1)), field(window)[333:334, 100:150])


def test_pixel_areas_add_up_to_the_earth():
    globe = Grid(CRS.from_epsg(4326), Affine(0.25, 0, -180, 0, -0.25, 90), 1440, 720)
    assert globe.pixel_areas(globe.whole).sum(dtype=float) == pytest.approx(510_065_622e6, rel=1e-3)


def test_a_utm_pixel_on_the_central_meridian_is_larger_by_the_scale_factor():
    assert UTM.pixel_areas(Window(0, 0, 1, 1))[0, 0] == pytest.approx((30 / 0.9996) ** 2, rel=1e-5)


def test_a_place_finds_its_pixel():
    assert UTM.pixel_at(*UTM.lonlat(123, 4567)) == (123, 4567)
    assert UTM.pixel_at(0, 0) is None
    assert UTM.distance_km(117, UTM.lonlat(0, 0)[1] + 1) == pytest.approx(111, abs=0.2)


def test_longitudes_run_on_across_the_date_line():
    west, _, east, _ = Grid(CRS.from_epsg(32660), Affine(30, 0, 700_000, 0, -30, 5_000_000), 7000, 100).lonlat_bounds
    assert east - west == pytest.approx(210 / (111.3 * math.cos(math.radians(45.1))), rel=0.02)


def test_grids_share_pixels_only_when_they_line_up():
    assert UTM.subgrid(Window(7, 3, 10, 10)).offset_in(UTM) == (3, 7)
    assert Grid(UTM.crs, UTM_30M @ Affine.translation(0.5, 0), 10, 10).offset_in(UTM) is None


def test_a_grid_with_no_crs_has_no_place():
    with pytest.raises(EtError, match="no coordinate system"):
        Grid(None, UTM_30M, 5, 5).lonlat(0, 0)

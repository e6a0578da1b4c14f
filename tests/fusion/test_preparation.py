import numpy as np
import pytest
from affine import Affine
from rasterio.crs import CRS
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window
from scipy import stats

from etcore.analysis.agreement import RunningScores
from etcore.errors import EtError
from etcore.fusion.gaps import fill_gaps
from etcore.fusion.quantities import guess_name, quantity_for
from etcore.fusion.resample import positions
from etcore.fusion.settings import FusionSettings
from etcore.grid import Grid
from tests.helpers import UTM_30M

NAN = np.nan


def test_a_gap_takes_the_mean_of_its_valid_neighbours():
    values = np.float32([[1, 2, 3], [4, NAN, 6], [7, 8, NAN]])
    np.testing.assert_allclose(fill_gaps(values), [[1, 2, 3], [4, 31 / 7, 6], [7, 8, 7]], rtol=1e-6)
    assert np.isnan(values[1, 1])


def test_a_wide_gap_is_filled_from_its_edges_inward():
    assert fill_gaps(np.float32([[2, NAN, NAN, NAN, 6]])).tolist() == [[2, 2, 4, 6, 6]]
    assert np.isnan(fill_gaps(np.float32([[NAN, NAN]]))).all()


@pytest.mark.parametrize("bilinear", [True, False])
def test_resampling_from_the_modis_projection_agrees_with_gdal(bilinear):
    fine = Grid(CRS.from_epsg(32650), UTM_30M, 150, 130)
    sinusoidal = CRS.from_proj4("+proj=sinu +R=6371007.181")
    coarse = Grid(sinusoidal, Affine(463.3127, 0, 10_245_000, 0, -463.3127, 4_225_000), 70, 30)
    values = np.random.default_rng(0).random(coarse.shape, np.float32)
    expected = np.full(fine.shape, NAN, np.float32)
    method = Resampling.bilinear if bilinear else Resampling.nearest
    places = {"src_transform": coarse.transform, "dst_transform": fine.transform}
    reproject(values, expected, src_crs=coarse.crs, dst_crs=fine.crs, resampling=method, tolerance=0, **places)
    got = positions(coarse, fine, fine.whole).take(values, bilinear)
    assert np.mean(np.abs(got - expected) < 0.01) > 0.995
    part = positions(coarse, fine, Window(-5, 37, 60, 50)).take(values, bilinear)
    np.testing.assert_array_equal(part[:, 5:], got[37:87, :55])
    assert np.isnan(part[:, :5]).all()


@pytest.mark.parametrize(
    ("low", "high", "name", "valid_range"),
    [
        (0.2, 8, "et", (0, 15)),
        (0.02, 0.5, "reflectance", (0, 1)),
        (30, 4200, "reflectance", (0, 10_000)),
        (-0.3, 0.9, "ndvi", (-1, 1)),
        (-2000, 9000, "ndvi", (-10_000, 10_000)),
        (285, 325, "lst", (230, 350)),
    ],
)
def test_the_quantity_is_told_from_its_values(low, high, name, valid_range):
    sample = np.linspace(low, high, 1000)
    assert guess_name(sample) == name
    assert quantity_for(name, sample).valid_range == valid_range


def test_values_that_could_be_degrees_or_millimetres_are_not_guessed():
    sample = np.linspace(12, 45, 100)
    assert guess_name(sample) is None
    assert quantity_for("lst", sample).unit == "°C"


def test_scores_added_in_blocks_equal_scipy():
    rng = np.random.default_rng(0)
    observed = rng.normal(300, 4, 900)
    predicted = 0.8 * observed + 61 + rng.normal(0, 1, 900)
    tally = RunningScores(centre=299)
    for part in np.array_split(np.arange(900), 4):
        tally.add(np.append(predicted[part], [NAN, 1]), np.append(observed[part], [1, NAN]))
    fit, error = stats.linregress(observed, predicted), predicted - observed
    expected = {"n": 900, "r": fit.rvalue, "slope": fit.slope, "intercept": fit.intercept}
    expected |= {"rmse": np.sqrt(np.mean(error**2)), "mae": np.abs(error).mean(), "bias": error.mean()}
    assert tally.scores() == pytest.approx(expected)


def test_a_flat_image_has_no_correlation():
    tally = RunningScores(centre=0)
    tally.add(np.arange(9.0), np.full(9, 0.1))
    assert (tally.scores()["r"], tally.scores()["slope"]) == (None, None)


def test_an_even_window_is_refused():
    with pytest.raises(EtError, match="odd"):
        FusionSettings.resolve(None, {"window": "50"})

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from etcore.analysis.histogram import Bins
from etcore.analysis.zones import ZoneSums


def histogram_of(values, areas=None):
    sums = ZoneSums(1, Bins.around(*np.percentile(values, [1, 99])))
    sums.add(0, values, np.ones_like(values) if areas is None else areas)
    return sums.histogram(0)


def test_the_three_peaks_of_the_yellow_river_delta_are_found():
    random = np.random.default_rng(0)
    values = np.concatenate(
        [random.normal(*part) for part in ((3.85, 0.7, 90_000), (6.57, 0.4, 60_000), (7.91, 0.2, 30_000))]
    )
    assert histogram_of(values).peaks() == pytest.approx([3.85, 6.57, 7.91], abs=0.08)


def test_noise_is_no_peak():
    assert histogram_of(np.random.default_rng(0).normal(300, 4, 20_000)).peaks() == pytest.approx([300], abs=0.6)


@given(st.integers(0, 80), st.integers(0, 80))
def test_the_share_in_a_round_range_is_exact_and_goes_by_area(one, other):
    values, areas = np.random.default_rng(1).uniform(0, 8, (2, 5000))
    low, high = sorted((one / 10, other / 10))
    expected = areas[(values >= low) & (values < high)].sum() / areas.sum()
    assert histogram_of(values, areas).share_between(low, high) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("values", [np.full(50, 3.0), np.zeros(1), np.append(np.linspace(290, 310, 999), 1e6)])
def test_the_bars_hold_all_the_area_even_of_a_flat_map_or_one_with_an_outlier(values):
    histogram = histogram_of(values)
    edges, shares = histogram.bars()
    assert shares.sum() == pytest.approx(1)
    assert edges[0] <= np.median(values) <= edges[-1]
    assert histogram.highest == values.max()

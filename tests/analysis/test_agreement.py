import numpy as np
import pytest
from scipy import stats

from etcore.analysis.agreement import Agreement, agreement


def test_errors_by_hand():
    found = agreement([3, 1, np.nan, 1], [2, 4, 5, 0])
    assert (found.n, found.bias, found.mae, found.rmse) == pytest.approx((3, -1 / 3, 5 / 3, (11 / 3) ** 0.5))
    assert found.mean_relative_error_pct == pytest.approx((50 + 75) / 2)  # a reference of zero has no relative error
    assert found.r is None and found.slope is None


def test_the_line_is_scipys():
    x, noise = np.random.default_rng(1).random((2, 50))
    found, expected = agreement(2 * x + noise, x), stats.linregress(x, 2 * x + noise)
    assert (found.r, found.slope, found.intercept) == pytest.approx(
        (expected.rvalue, expected.slope, expected.intercept)
    )


def test_nothing_is_made_up_from_no_pairs_or_no_spread():
    assert agreement([np.nan], [1]) == Agreement(0)
    assert agreement(np.arange(9), np.full(9, 0.1)).slope is None
    assert agreement(np.full(9, 0.1), np.arange(9)).r is None

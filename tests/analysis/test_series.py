from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from etcore.analysis.series import monthly_totals, months_of

JUNE = [date(2006, 6, 1) + timedelta(n) for n in range(30)]


def test_a_missing_day_never_counts_as_zero():
    values = np.full((30, 3), 4.0)
    values[:6, 1], values[:7, 2] = np.nan, np.nan
    assert monthly_totals(JUNE, values)[0] == pytest.approx([120, 120, np.nan], nan_ok=True)


@given(st.lists(st.integers(1, 32), min_size=1, max_size=12))
def test_totals_of_any_spacing_are_those_of_the_interpolated_days(steps):
    offsets = np.cumsum([0, *steps])
    dates = [date(2003, 12, 20) + timedelta(int(n)) for n in offsets]
    values = np.random.default_rng(len(steps)).uniform(0, 8, len(dates))
    expected = {}
    for n in range(offsets[-1] + 1):
        month = (dates[0] + timedelta(n)).replace(day=1)
        expected[month] = expected.get(month, 0) + np.interp(n, offsets, values)
    assert [month.first_day for month in months_of(dates)] == list(expected)
    assert monthly_totals(dates, values) == pytest.approx(list(expected.values()), rel=1e-5)


def test_dates_months_apart_give_no_totals_between_them():
    assert np.isnan(monthly_totals([date(2020, 7, 11), date(2020, 9, 29)], np.array([5.0, 3.0]))).all()


def test_a_month_knows_whether_it_is_whole():
    months = months_of([date(2004, 1, 20), date(2004, 2, 15), date(2004, 3, 10)])
    assert [(month.days, month.is_whole) for month in months] == [(12, False), (29, True), (10, False)]

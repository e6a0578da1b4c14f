"""Any result with many dates: its monthly totals, its series for a zone, and its exports.

A series has a main layer `et` in mm/day. It may have a class layer `filled` on the same dates, which is 0 where the
day was observed, and the layers `et_month` and `et_total`, which `MonthlyTotals` writes.
"""

from etcore.runs.series.monthly import ET_MONTH, ET_TOTAL, FILLED, MonthlyTotals, is_series, monthly_maps

__all__ = ["ET_MONTH", "ET_TOTAL", "FILLED", "MonthlyTotals", "is_series", "monthly_maps"]

"""Reference ET, by which fusion takes the day's weather out of ET and puts it back afterwards."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pandas as pd

from etcore.errors import EtError
from etcore.notes import Notes

# ET/ET0 is fused as the ET of a day with this ET0, so that the valid range and its thresholds stay in mm/day.
_STANDARD_ET0 = 5.0
_LEAST_ET0 = 0.3  # dividing by less would turn a winter day's noise into a large fraction
_LONGEST_GAP_DAYS = 5


@dataclass(frozen=True, eq=False)
class Demand:
    """A station's daily reference ET in mm, indexed by the local day."""

    station: str
    et0_mm: pd.Series
    place: tuple[float, float] | None = None  # longitude, latitude
    synthetic: bool = False
    notes: Notes = field(default_factory=Notes)

    def level(self, first_day: date, days: int, notes: Notes) -> float:
        """The mean ET0 of a period, as a share of the standard day's."""
        known = self.et0_mm.dropna().sort_index()
        have = np.array([day.toordinal() for day in known.index], int)
        wanted = first_day.toordinal() + np.arange(days)
        if days > 1 and np.isin(wanted, have).sum() >= days / 2:  # a composite may overhang the record's ends
            wanted = wanted[(wanted >= have[0]) & (wanted <= have[-1])]
        for missing in np.setdiff1d(wanted, have):
            after = int(np.searchsorted(have, missing))
            if not 0 < after < len(have) or have[after] - have[after - 1] - 1 > _LONGEST_GAP_DAYS:
                raise self._uncovered(date.fromordinal(missing), have)
            start, end = date.fromordinal(have[after - 1]) + timedelta(1), date.fromordinal(have[after] - 1)
            when = f"on {start}" if start == end else f"from {start} to {end}"
            notes.warn(f"Station {self.station} has no reference ET {when}. It was interpolated from the days around.")
        return max(float(np.interp(wanted, have, known.to_numpy(float)).mean()), _LEAST_ET0) / _STANDARD_ET0

    def _uncovered(self, day: date, have: np.ndarray) -> EtError:
        span = f"runs from {date.fromordinal(have[0])} to {date.fromordinal(have[-1])}" if len(have) else "is empty"
        return EtError(
            f"Station {self.station} has no reference ET for {day}. Its record {span}, and only gaps of up to "
            f"{_LONGEST_GAP_DAYS} days are bridged. Give a record that covers the images, or fuse without a station."
        )

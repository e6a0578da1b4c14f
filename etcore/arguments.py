"""What several public functions take, other than files."""

from collections.abc import Callable
from datetime import date

from etcore.errors import EtError

Day = str | date
Listener = Callable[[str, float], None]  # what is being done, and the share that is over; it cancels by raising


def as_date(day: Day) -> date:
    """A datetime, which never equals a date, loses its time."""
    try:
        return date.fromisoformat(day) if isinstance(day, str) else date(day.year, day.month, day.day)
    except ValueError:
        raise EtError(f"'{day}' is not a date. Write it as 2006-03-01.") from None

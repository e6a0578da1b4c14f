"""Which of a table's first rows are titles, which name the columns, and where the values begin."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from etcore.io.tables.cells import folded, is_blank, is_value

_UNIT_OR_STATISTIC = re.compile(
    r"""[(\[].*[)\]]|.*[°%/].*|deg.*|[cfk]|mm|cm|m|in|inch(es)?|[hk]?pa|mb(ar)?|(in|mm)\s?hg|mph|kph|kn(ots)?|h|hrs?
    |hours?|v(olts?)?|ly|w\s?m.*|mj.*|m\s?s-1|ts|rn|utc|yyyy.*|hh.*|avg|mean|max|min|smp|tot|std|wvc|tm[xn]|平均|最[高低]""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Layout:
    titles: list[str]
    headers: list[str]  # empty where no row names the columns
    first_row: int
    width: int


def find_layout(rows: list[list[str]]) -> Layout | None:
    """From the first few hundred rows. None if they hold no values."""
    found = [{at for at, cell in enumerate(row) if is_value(cell)} for row in rows]
    body = [number for number, columns in enumerate(found) if len(columns) > 1][-60:]
    if not body:
        return None
    counts = Counter(at for number in body for at in found[number])
    numeric = {at for at, count in counts.items() if count > 0.3 * len(body)}
    words = [
        sum(at in numeric and at not in found[n] and not is_blank(c) for at, c in enumerate(row))
        for n, row in enumerate(rows)
    ]
    key = min(numeric, key=lambda at: (counts[at] < 0.7 * len(body), at), default=0)  # the date, as a rule
    is_data = [
        len(values := columns & numeric) > count
        and (key in values or 2 * len(values) > len(numeric))
        and not any(cell.endswith(":") for cell in row if len(values) < 3)
        for row, columns, count in zip(rows, found, words, strict=True)
    ]
    is_header = [not data and count >= max(2, len(numeric) / 2) for data, count in zip(is_data, words, strict=True)]
    # A row or two of numbers above the header are part of the title: the site's coordinates, as a rule.
    starts = [n for n in range(len(rows)) if is_data[n]]
    first = next((n for n in starts if not _header_follows(n, rows, is_header, is_data)), None)
    if first is None:
        return None
    width = Counter(len(rows[n]) for n in starts if n >= first).most_common(1)[0][0]
    header_rows = _header_rows(rows[:first], len(numeric))
    titles = _titles([row for n, row in enumerate(rows[:first]) if n not in header_rows])
    headers = _joined([rows[n] for n in header_rows])
    return Layout(titles, headers, first, max(width, len(headers)))


def _header_follows(number: int, rows: list[list[str]], is_header: list[bool], is_data: list[bool]) -> bool:
    following = (n for n in range(number + 1, len(rows)) if is_header[n] and sum(is_data[number:n]) <= 2)
    return any(rows[n] not in rows[:number] and sum(is_data[n:]) > sum(is_data[:n]) for n in following)


def _header_rows(above: list[list[str]], numeric_columns: int) -> list[int]:
    """Upwards from the values: rows of units, then the names, then the upper half of names set in two lines."""
    chosen: list[int] = []
    for number in reversed(range(len(above))):
        filled = [cell for cell in above[number] if re.search(r"[^-=_\s]", cell)]
        units = sum(_UNIT_OR_STATISTIC.fullmatch(folded(cell)) is not None and len(cell) < 14 for cell in filled)
        if filled and units >= 0.6 * len(filled) and number > 0:
            chosen.insert(0, number)
        elif len(filled) >= max(2, numeric_columns / (4 if chosen else 2)) and not filled[0].endswith(":"):
            upper = above[number - 1] if number else []
            two_lines = sum(map(bool, upper)) > 1 and not (upper[0] and above[number][0])
            return [number - 1, number, *chosen] if two_lines and not any(map(is_value, upper)) else [number, *chosen]
    return chosen


def _joined(rows: list[list[str]]) -> list[str]:
    width = max(map(len, rows), default=0)
    parts = [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]
    for at in range(1, width):  # a merged cell, such as Temperature over Max and Min, is stored in its first column
        if len(rows) > 1 and not parts[at][0] and _UNIT_OR_STATISTIC.fullmatch(folded(parts[at][1])):
            parts[at][0] = parts[at - 1][0]
    headers = [" ".join(" ".join(part).split()) for part in parts]
    return [header.lstrip("# ") or header for header in headers]


def _titles(rows: list[list[str]]) -> list[str]:
    """One line a row. A row of names over a row of values becomes 'name: value' lines as well."""
    lines = [", ".join(cell for cell in row if cell) for row in rows]
    for names, values in pairwise(rows):
        if sum(map(bool, names)) > 1 and not any(map(is_value, names)) and sum(map(is_value, values)) > 1:
            lines[:0] = [f"{name}: {value}" for name, value in zip(names, values, strict=False) if name and value]
    return lines

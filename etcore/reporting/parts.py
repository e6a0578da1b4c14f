"""What a report is made of. Text in these is plain, and is escaped when the page is written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import plotly.graph_objects as go

_MOST_ROWS = 60


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]
    caption: str = ""

    @classmethod
    def of(cls, frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]], caption: str = "") -> "Table":
        """`columns` gives each wanted column its heading and its format."""
        shown = {name: spec for name, spec in columns.items() if name in frame}
        rows = [
            ["–" if pd.isna(row[name]) else format(row[name], form) for name, (_, form) in shown.items()]
            for row in frame.head(_MOST_ROWS).to_dict("records")
        ]
        if len(frame) > _MOST_ROWS:
            caption = f"The first {_MOST_ROWS} of {len(frame):,} rows. {caption}"
        return cls([heading for heading, _ in shown.values()], rows, caption)


@dataclass
class Section:
    """Shown in this order."""

    title: str
    sentences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    legend: str = ""  # HTML, from etcore.charts.images
    charts: list[go.Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    facts: dict[str, dict[str, Any]] = field(default_factory=dict)  # lists of names and values, by heading

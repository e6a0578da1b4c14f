"""What a run has to tell its user."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Notes:
    """Plain sentences, each kept once. A warning is a reason to doubt the result; an assumption fills a gap."""

    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)

    def include(self, other: "Notes", prefix: str = "") -> None:
        for text in other.warnings:
            self.warn(prefix + text)
        for text in other.assumptions:
            self.assume(prefix + text)


def with_notes(table: "pd.DataFrame", notes: Notes) -> "pd.DataFrame":
    """The shape in which every public function returns a table."""
    table.attrs.update(warnings=notes.warnings, assumptions=notes.assumptions)
    return table


def listed(names: Sequence[str], most: int = 5) -> str:
    """'a, b and 3 more'"""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")

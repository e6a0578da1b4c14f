"""What a run has to tell its user."""

from dataclasses import dataclass, field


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

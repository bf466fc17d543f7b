"""What is learnt from reading, besides triples."""

from dataclasses import dataclass, field

from sparqlshacl.locations import Locator


@dataclass(kw_only=True, eq=False)
class Notes:
    prefixes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    base: str = ""
    """Of the first document, or else the working directory."""
    skipped: dict[str, int] = field(default_factory=dict)
    """For each file with broken lines, how many were left out."""
    locator: Locator = field(default_factory=Locator)

    @property
    def skipped_lines(self) -> int:
        return sum(self.skipped.values())

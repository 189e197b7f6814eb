"""The report of an analysis: its verdict, cautions, details and tables.

The core builds one for each kind of analysis. The page, the terminal and the HTML file only render it, so
that none of them can lose a caution.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from gfisher_core.display import aligned_lines
from gfisher_core.notes import Note, distinct

ABOUT = "About"
"""The heading of a table's column of prose."""


# After any refused file come the cautions that can overturn the answer, then any others, and last those
# that only blur it.
_GRAVEST = (
    "filtered",
    "correlation-ignored",
    "unreliable",
    "genome-build",
    "directions-unstated",
    "alleles-unchecked",
    "ancestry",
    "explained",
    "one-locus",
    "assumes-normal",
)
_MILDEST = ("few-null-rows", "inflation", "straddles")


class Verdict(NamedTuple):
    """The answer in words."""

    explanation: str
    """What the numbers mean. Its **starred** parts are to be bold."""
    headline: str = ""
    """The number that the user came for, such as "Combined p = 0.0021"."""
    qualifier: str = ""
    """How well that number is known, such as "±1.0% standard error"."""
    conclusion: str = ""
    """What may be concluded at the user's significance level."""


class Table(NamedTuple):
    """A short table for people to read."""

    title: str
    shown: pd.DataFrame
    """The cells as text."""
    data: pd.DataFrame | None = None
    """The numbers in full, for a download. None means that `shown` has all there is."""
    caption: str = ""


@dataclass(eq=False)
class Report:
    """Everything that there is to say about one analysis."""

    subject: str
    verdict: Verdict
    notes: Sequence[Note]
    """Whatever was dropped, repaired or assumed. Those at the level "warning" are the cautions."""
    details: Sequence[tuple[str, str]] = ()
    """The numbers behind the verdict, each as a name and its text."""
    tables: dict[str, Callable[[], Table]] = field(default_factory=dict)
    """The tables by name. Some take long to compute, so each is made only when it is shown."""
    methods: str = ""
    """A paragraph for a paper."""
    sources: Mapping[str, str] = field(default_factory=dict)
    """Each thing that was given, and where it came from."""
    scenario: str = ""
    """What was analysed, in a few words. It heads a downloaded chart."""

    def __post_init__(self) -> None:
        self.notes = distinct(self.notes)

    @property
    def cautions(self) -> list[Note]:
        """The notes that could change what the reader concludes, the gravest first."""
        ranks = {code: rank for rank, code in enumerate(("file-refused", *_GRAVEST, "", *_MILDEST))}
        warnings = (note for note in self.notes if note.level == "warning")
        return sorted(warnings, key=lambda note: ranks.get(note.code, ranks[""]))

    @property
    def grave_cautions(self) -> list[Note]:
        """The cautions that can overturn the answer. They go with whatever is made from it."""
        return [note for note in self.cautions if note.code in _GRAVEST]

    @property
    def remarks(self) -> list[Note]:
        """The other notes."""
        return [note for note in self.notes if note.level != "warning"]

    def as_text(self) -> str:
        """Render the report for a terminal, as aligned lines."""
        conclusion = (self.verdict.conclusion or self.verdict.explanation).replace("**", "")
        return aligned_lines(
            [
                *self.details,
                ("conclusion", conclusion),
                *(("note", note) for note in (*self.cautions, *self.remarks)),
            ]
        )

"""One HTML file that holds a whole result, opens offline and prints."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TypeVar

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from gfisher_core.notes import Note, distinct
from gfisher_core.report.write_up import CITATION
from gfisher_core.version import __version__
from pages.parts import show
from pages.parts.answers import ABOUT
from pages.parts.choice import Choice
from pages.parts.escaping import answer_html, table_html
from pages.parts.state import visitor

T = TypeVar("T", go.Figure, pd.DataFrame)
TITLE = Choice("report_title", "", "Title for the report", "", private=True)

# The policy makes the browser refuse any request, whatever the file may come to hold.
_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430;
 max-width: 680px; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; line-height: 1.2; overflow-wrap: anywhere; }
h2 { margin: 1.8rem 0 0.5rem; font-size: 1.2rem; break-after: avoid; }
pre { background: #f4f6f9; padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere; font-size: 0.8rem; }
.gf-caution { border-left: 4px solid #e69f00; background: #e69f0018;
 padding: 0.5rem 1.1rem; border-radius: 0.4rem; }
.gf-answer, .gf-caution, figure, tr { break-inside: avoid; }
figure { margin: 0; }
@page { margin: 15mm; }
@media print { body { margin: 0 auto; padding: 0; print-color-adjust: exact; } .modebar { display: none; } }
body .gf-table td, body .gf-table th { white-space: normal; }
</style>
"""
_CONFIG = {"displaylogo": False, "responsive": True, "modeBarButtons": [["toImage"]]}


@dataclass
class Report:
    """A page fills this in as it draws, so that the two say the same."""

    subject: str
    """The title, unless the visitor gives one."""
    lead: tuple[str, str]
    sentence: str
    notes: Sequence[Note]
    conclusion: str
    methods: str
    code: str
    sources: dict[str, str] = field(default_factory=dict)
    """What was given, and where it came from."""
    sections: dict[str, Callable[[], go.Figure | pd.DataFrame]] = field(default_factory=dict)
    """Each is made only when the report is."""

    def add(self, title: str, content: T) -> T:
        self.sections[title] = lambda: content
        return content

    def show_answer(self) -> None:
        show.answer(self.sentence, lead=self.lead[0], aside=self.lead[1], notes=self.notes)

    def offer(self, file_name: str) -> None:
        """The box for a title and the download, in a horizontal container."""
        store = visitor().choices.setdefault(visitor().page, {})
        TITLE.text(placeholder=TITLE.label, label_visibility="collapsed", width=240)
        show.download(
            "Report", lambda: self.html(store.get(TITLE.name, "")), file_name, icon=":material/description:"
        )

    def html(self, title: str = "") -> str:
        title, today, notes = (
            escape(title.strip() or self.subject),
            datetime.date.today(),
            distinct(self.notes),
        )
        sources = pd.DataFrame(self.sources.items(), columns=["What", "Where it came from"])
        parts = [
            f"{_HEAD}<title>{title}</title><style>{Path(__file__).with_name('style.css').read_text()}</style>",
            f"<script>{get_plotlyjs()}</script>",
            f'<h1>{title}</h1><p><time datetime="{today}">{today.day} {today:%B %Y}</time>',
            f"· GFisher {__version__}</p>",
            answer_html(self.sentence, *self.lead, [note for note in notes if note.level == "info"]),
            *(f'<p class="gf-caution">{escape(note)}</p>' for note in notes if note.level == "warning"),
            f"<h2>Conclusion</h2><p>{escape(self.conclusion)}</p>",
            f"<h2>Methods</h2><p>{escape(self.methods)}</p><p>{escape(CITATION)}</p>",
            f"<h2>Data</h2>{table_html(sources, sources.columns[1:])}",
        ]
        for heading, make in self.sections.items():
            parts.append(f"<h2>{escape(heading)}</h2>")
            if isinstance(content := make(), pd.DataFrame):
                parts.append(table_html(content, [ABOUT]))
            else:
                figure = go.Figure(content).update_layout(template="plotly_white")
                parts.append(
                    f"<figure>{figure.to_html(_CONFIG, full_html=False, include_plotlyjs=False)}</figure>"
                )
        return "\n".join(
            [*parts, f"<h2>Python that reproduces this</h2><pre>{escape(self.code)}</pre></html>"]
        )

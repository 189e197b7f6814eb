"""Renders a report on the page, and as one HTML file that opens offline and prints."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from plotly.offline import get_plotlyjs

from gfisher_core.inputs import Correlation
from gfisher_core.report import CITATION, MOST_TABULATED, SOFTWARE, Report, Table
from pages.parts import show
from pages.parts.choice import Choice
from pages.parts.escaping import ALWAYS_IN_VIEW, answer_html, markdown_text, table_html
from pages.parts.figures.matrix_charts import heatmap
from pages.parts.state import visitor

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
.gf-remarks { padding-left: 1.2rem; font-size: 0.92rem; overflow-wrap: anywhere; }
figure { margin: 0; }
@page { margin: 15mm; }
@media print { body { margin: 0 auto; padding: 0; print-color-adjust: exact; } .modebar { display: none; } }
body .gf-table td, body .gf-table th { white-space: normal; }
</style>
"""
_CONFIG = {"displaylogo": False, "responsive": True, "modeBarButtons": [["toImage"]]}


@dataclass
class ReportView:
    """Shows a report on the page, and writes the same report, with the charts that were shown, as a file."""

    report: Report
    code: str
    """The Python that reproduces the result."""
    _sections: list[Callable[[], tuple[str, go.Figure] | Table]] = field(default_factory=list)
    _unplaced: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self._unplaced = list(self.report.tables)

    def show_table(self, name: str) -> None:
        """Show one of the report's tables, if it has one of this name."""
        if name in self._unplaced:
            table = self.report.tables[name]()
            show.table(table, name)
            self._sections.append(lambda: table)
            self._unplaced.remove(name)

    def show_caption(self, name: str) -> None:
        """Show only what one of the report's tables comes to. The file has the whole table."""
        table = self.report.tables[name]()
        st.markdown(markdown_text(table.caption))
        self._sections.append(lambda: table)
        self._unplaced.remove(name)

    def leave_out(self, name: str) -> None:
        """Keep a table that would be slow to compute out of the file too."""
        if name in self._unplaced:
            self._unplaced.remove(name)

    def show_chart(
        self,
        title: str,
        figure: go.Figure,
        name: str,
        alt: str,
        data: pd.DataFrame | None = None,
        **options: Any,
    ) -> None:
        """Show a chart, and put it in the file under this title."""
        show.chart(figure, name, alt, data, **options)
        self._sections.append(lambda: (title, figure))

    def add_large_matrix(self, corr: Correlation) -> None:
        """Put a picture of the matrix in the file, if it is too large for the report's tables."""
        if len(corr) > MOST_TABULATED:
            self._sections.append(lambda: ("The matrix", heatmap(corr)))

    def offer(self, file_name: str) -> None:
        """Draw the box for a title and the button that downloads the file, in a horizontal container."""
        store = visitor().choices.setdefault(visitor().page, {})
        TITLE.text(placeholder=TITLE.label, label_visibility="collapsed", width=240)
        show.download(
            "Report", lambda: self.html(store.get(TITLE.name, "")), file_name, icon=":material/description:"
        )

    def html(self, title: str = "") -> str:
        """Write the report as one HTML file. The tables that the page did not show come last."""
        report, today = self.report, datetime.date.today()
        title = escape(title.strip() or report.subject)
        sources = pd.DataFrame(report.sources.items(), columns=["What", "Where it came from"])
        first = [note for note in report.remarks if note.code in ALWAYS_IN_VIEW]
        remarks = "".join(f"<li>{escape(note)}</li>" for note in report.remarks if note not in first)
        parts = [
            f"{_HEAD}<title>{title}</title><style>{Path(__file__).with_name('style.css').read_text(encoding='utf-8')}</style>",
            f"<script>{get_plotlyjs()}</script>",
            f'<h1>{title}</h1><p><time datetime="{today}">{today.day} {today:%B %Y}</time>',
            f"· {SOFTWARE}</p>",
            answer_html(report.verdict, first, folded=False),
            *(f'<p class="gf-caution">{escape(caution)}</p>' for caution in report.cautions),
            f'<ul class="gf-remarks">{remarks}</ul>',
            f"<h2>Methods</h2><p>{escape(report.methods)}</p><p>{escape(CITATION)}</p>",
            f"<h2>Data</h2>{table_html(sources, sources.columns[1:])}",
        ]
        parts += [
            _section_html(make())
            for make in [*self._sections, *map(report.tables.__getitem__, self._unplaced)]
        ]
        parts.append(f"<h2>Python that reproduces this</h2><pre>{escape(self.code)}</pre></html>")
        return "\n".join(parts)


def _section_html(section: tuple[str, go.Figure] | Table) -> str:
    if isinstance(section, Table):
        caption = f"<p>{escape(section.caption)}</p>" if section.caption else ""
        return f"<h2>{escape(section.title)}</h2>{caption}{table_html(section.shown)}"
    title, figure = section
    chart = (
        go.Figure(figure)
        .update_layout(template="plotly_white")
        .to_html(_CONFIG, full_html=False, include_plotlyjs=False)
    )
    return f"<h2>{escape(title)}</h2><figure>{chart}</figure>"

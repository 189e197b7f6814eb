"""Users' text stays text: in Markdown, in HTML and in Plotly's labels."""

import html
import re
from collections.abc import Collection, Sequence

import pandas as pd

from gfisher_core.errors import counted
from gfisher_core.notes import Note
from gfisher_core.report import ABOUT, Verdict

# These notes say whose data the answer is about.
ALWAYS_IN_VIEW = ("simulated", "reopened", "picked")
_LONGEST_UNBROKEN = 16
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Links, emoji and arrows are found after backslashes are removed, so an invisible joiner breaks them.
_LIVE = re.compile(r":(?=[\w+/-]+:|//)|(?<=www)(?=\.)|@(?=\w)|(?<=\s)[-<>~](?=[-=>]+(?:\s|$))", re.IGNORECASE)


def markdown_text(text: object) -> str:
    """Escape text so that Markdown shows it as it is, on one line."""
    broken = _LIVE.sub(lambda match: match[0] + "\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", broken)


def plotly_text(text: object, most: int = 40) -> str:
    """Escape text for a chart's label, and cut it to `most` characters."""
    text = str(text)
    return html.escape(text if len(text) <= most else text[: most - 1] + "…", quote=False).replace(
        "$", "&#36;"
    )


def sentence_html(sentence: str) -> str:
    """Write one of our own sentences as HTML, with its **starred** parts in bold."""
    return re.sub(
        r"\*\*(.+?)\*\*", r"<b>\1</b>", re.sub(" ([=×]) ", "\u00a0\\1\u00a0", html.escape(sentence))
    )


def answer_html(
    verdict: Verdict,
    notes: Sequence[Note] = (),
    scenario: str = "",
    caution: str = "",
    *,
    folded: bool = True,
) -> str:
    """Write a verdict as HTML: one number, one sentence, and one line that unfolds to everything else.

    A chart that is downloaded from the page takes its subtitle from `scenario` and `caution`.
    """
    parts, items = [], []
    if verdict.headline:
        headline, qualifier = html.escape(verdict.headline), html.escape(verdict.qualifier)
        parts.append(f'<p class="gf-lead">{headline} <small>{qualifier}</small></p>')
    parts.append(f"<p>{sentence_html(verdict.conclusion or verdict.explanation)}</p>")
    if verdict.conclusion not in ("", verdict.explanation):
        items.append(sentence_html(verdict.explanation))
    in_view = [note for note in notes if note.code in ALWAYS_IN_VIEW and note.level != "warning"]
    items += [html.escape(note) for note in notes if note not in in_view]
    opening = " ".join(map(html.escape, in_view))
    if items:
        cautions = sum(note.level == "warning" for note in notes)
        more = f"<b>{counted(cautions, 'more caution')}</b>, and details" if cautions else "Details"
        listed = "".join(f"<li>{item}</li>" for item in items)
        summary = f"<summary>{opening} <span>{more} ({len(items) - cautions})</span></summary>"
        parts.append(f"<details{'' if folded else ' open'}>{summary}<ul>{listed}</ul></details>")
    elif opening:
        parts.append(f'<p class="gf-aside">{opening}</p>')
    for_charts = f'data-scenario="{html.escape(scenario)}" data-caution="{html.escape(caution)}"'
    return f'<div class="gf-answer" role="status" {for_charts}>{"".join(parts)}</div>'


def _cell_html(cell: object) -> str:
    """Escape a table's cell. A short one, such as 3 × 10⁻⁸ or "p-value", is kept on one line."""
    text = html.escape(str(cell))
    breaks = len(text) <= _LONGEST_UNBROKEN and re.search(r"[×–-]", text[1:])
    return f'<span class="gf-unbroken">{text}</span>' if breaks else text


def table_html(table: pd.DataFrame, prose: Collection[str] = (ABOUT, "Set")) -> str:
    """Write a table of text as HTML. `prose` names the columns that may wrap."""
    head = "".join(f"<th>{_cell_html(name)}</th>" for name in table.columns)
    opening = ['<td class="gf-prose">' if name in prose else "<td>" for name in table.columns]
    rows = (
        "".join(f"{tag}{_cell_html(cell)}</td>" for tag, cell in zip(opening, row, strict=True))
        for row in table.itertuples(index=False)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    content = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<div class="gf-scroll" tabindex="0"><table class="gf-table">{content}</table></div>'

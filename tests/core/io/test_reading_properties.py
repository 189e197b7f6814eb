import contextlib
import csv
import gzip
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gfisher_core import InputError
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.sumstats import read_sumstats
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.table.stream import read_table
from gfisher_core.io.templates import TEMPLATES
from tests.core.io.files import workbook

LABELS = st.text("abXY09é_:*' ,;|\"-", max_size=6).map(lambda text: f"v{text}x")
PROBABILITIES = st.floats(1e-300, 1).filter(lambda p: p < 1)
DIALECTS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from([",", ";", "\t", " ", "sheet"]),
        "decimal": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "title": st.booleans(),
        "gap": st.booleans(),
        "packed": st.booleans(),
    }
)


def written(rows, *, delimiter, decimal, encoding, newline, quoting, title, gap, packed):
    rows = [["Simulated"], []] * title + rows[:-1] + [[]] * gap + rows[-1:]
    if delimiter == "sheet":
        return workbook(Sheet=rows)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline, quoting=quoting)
    for row in rows:
        writer.writerow(repr(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row)
    data = text.getvalue().encode(encoding)
    return Upload("table", gzip.compress(data) if packed else data)


@settings(max_examples=150)
@given(
    st.dictionaries(LABELS, PROBABILITIES, min_size=2, max_size=8),
    DIALECTS,
    st.sampled_from(["p", "P-VALUE", None]),
)
def test_evidence_reads_back_in_any_dialect(values, dialect, heading):
    source = written([["SNP", heading]] * bool(heading) + [list(row) for row in values.items()], **dialect)
    evidence = read_evidence(source)
    assert list(evidence.labels) == list(values)
    assert evidence.log_p == pytest.approx(np.log(list(values.values())), rel=1e-14, abs=1e-15)


@given(st.lists(LABELS, min_size=2, max_size=6, unique=True), DIALECTS, st.integers(0, 99), st.booleans())
def test_a_matrix_reads_back_in_any_dialect(labels, dialect, seed, labelled):
    values = np.corrcoef(np.random.default_rng(seed).normal(size=(len(labels), 9))).round(6)
    rows = values.tolist()
    if labelled:
        corner = [] if dialect["delimiter"] == " " else [""]
        rows = [corner + labels, *([label, *row] for label, row in zip(labels, rows, strict=True))]
    corr = read_correlation(written(rows, **dialect))
    assert corr.values.tolist() == values.tolist()
    assert list(corr.labels) == labels if labelled else corr.labels is None


def saved_array():
    data = io.BytesIO()
    np.save(data, np.eye(2))
    return data.getvalue()


WORDS = "p z snp beta se OR df chisq weight TEST ADD chr pos ID_A ID_B R2 log10p"
WORDS += " 0 1 -1 0.5 0,5 1e-400 1e999 NA inf"
TOKENS = [*WORDS.split(), *",,,;\t\t  \n\n\n\n\r\"#'[]é<", "sep=;"]
SAMPLES = [*(text.encode() for text in TEMPLATES.values()), workbook(A=[["id", "p"], ["a", 0.1]]).data]
SAMPLES += [gzip.compress(SAMPLES[0], mtime=0), saved_array()]


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SAMPLES))
    place, length = draw(st.integers(0, len(data))), draw(st.integers(0, 30))
    patch = draw(st.binary(max_size=length) | st.sampled_from(TOKENS).map(str.encode))
    return data[:place] + patch + data[place + draw(st.sampled_from([length, len(patch)])) :]


@st.composite
def jumbled(draw):
    cells = st.sampled_from([*WORDS.split(), "", "1", "0.5", "a", "b"])
    width = draw(st.integers(1, 5))
    rows = draw(st.lists(st.lists(cells, min_size=width, max_size=width), max_size=6))
    return "\n".join(map(draw(st.sampled_from(",\t ")).join, rows)).encode()


ANYTHING = st.binary() | st.lists(st.sampled_from(TOKENS), max_size=40).map(
    lambda parts: "".join(parts).encode()
)


@pytest.mark.slow
@settings(max_examples=400)
@given(ANYTHING | damaged() | jumbled(), st.sampled_from([None, ["a", "1", "rs101", "1:1"]]))
def test_any_bytes_give_a_result_or_an_input_error(data, keep):
    source = Upload("file", data)
    for read in (read_table, read_sumstats):
        with contextlib.suppress(InputError):
            read(source)
    with contextlib.suppress(InputError):
        assert not (read_evidence(source, keep=keep).log_p > 0).any()
    for options in ({}, {"kind": "r"}, {"variables": "rows"}, {"variables": "columns", "method": "spearman"}):
        with contextlib.suppress(InputError):
            corr = read_correlation(source, keep=keep, **options)
            assert corr.values.shape == (len(corr), len(corr)) and len(corr)
            assert corr.labels is None or len(corr.labels) == len(corr)

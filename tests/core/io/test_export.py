import csv
import io
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfisher_core import InputError
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.export import table_text, write_atomically
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.source.packing import Upload

HOSTILE = ["=1+1", "+SUM(A1)", "-x", "@cmd", "'=quoted", "#1", "HLA-A*02*01", "a;=b", 'say "x", y', "5'UTR"]


@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_labels_and_headers_are_no_formulas_and_read_back(separator):
    values = np.where(np.eye(len(HOSTILE)), 1, -0.1)
    text = table_text(pd.DataFrame(values, HOSTILE, HOSTILE), separator=separator)
    rows = list(csv.reader(io.StringIO(text), delimiter=separator))
    assert not any(cell.startswith(tuple("=+-@")) for cell in [*rows[0], *(row[0] for row in rows)])
    assert rows[1][1:3] == ["1.0", "-0.1"]
    corr = read_correlation(Upload("m", text.encode()))
    assert list(corr.labels) == HOSTILE and (corr.values == values).all()


@given(st.lists(st.text("=+-@'#\" ,;\t\na1", min_size=1).map(str.strip).filter(bool), min_size=1, max_size=5))
def test_any_label_reads_back(labels):
    text = table_text(pd.DataFrame({"label": labels, "p": 0.25}))
    assert list(read_evidence(Upload("p", text.encode())).labels) == labels


def test_numbers_stay_numbers():
    frame = pd.DataFrame({"n": [3, -4], "z": [-1 / 3, np.nan], "p": ["3e-412", "-0.5"], "x": [" =1", None]})
    assert table_text(frame) == "n,z,p,x\n3,-0.3333333333333333,3e-412,' =1\n-4,NA,-0.5,NA\n"


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "out.tsv"
    write_atomically(path, "first é\n")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "second")
    assert path.read_bytes() == "first é\n".encode() and list(tmp_path.iterdir()) == [path]


def test_links_are_followed_and_bad_paths_refused(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_atomically(tmp_path / "link", "text")
    assert (tmp_path / "real").read_text(encoding="utf-8") == "text"
    for path in (tmp_path, tmp_path / "absent" / "out.tsv"):
        with pytest.raises(InputError, match="cannot be written"):
            write_atomically(path, "text")

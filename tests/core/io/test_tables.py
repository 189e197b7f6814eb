import bz2
import datetime
import gzip
import io
import lzma
import os
import pickle
import zipfile

import numpy as np
import pytest

from gfisher_core import InputError
from gfisher_core.errors import Ambiguous
from gfisher_core.io.source import packing as source_module
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.source.text import read_lines
from gfisher_core.io.table.cells import to_numbers
from gfisher_core.io.table.stream import first_rows, read_table
from tests.core.io.files import noted, upload, workbook

PLAIN = "snp,p\nrs1,0.05\nrs2,0.5\n"


def assert_plain(table):
    assert table.columns == ("snp", "p")
    assert table.cells["snp"].tolist() == ["rs1", "rs2"]
    assert table.numbers("p").tolist() == [0.05, 0.5]


def zipped(data, names=("p.csv",)):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "snp;p\nrs1;0,05\nrs2;0,5",
        "snp p\nrs1 0,05\nrs2 0,5",
        'snp,p\nrs1,"0,05"\nrs2,"0,5"',
        "  snp      p \n  rs1   0.05 \n  rs2    0.5 \n",
        "snp\t\tp\nrs1\t0.05\nrs2\t\t\t0.5",
        "snp p\nrs1\t0.05\nrs2\t0.5",
        "snp, p\nrs1, 0.05\nrs2, 0.5",
        "snp,p\rrs1,0.05\rrs2,0.5\r",
        "snp,p,,\nrs1,0.05,,\n,,,\nrs2,0.5,,\n",
        ",snp,p\n,rs1,0.05\n,rs2,0.5",
        "sep=;\nsnp;p\nrs1;0.05\nrs2;0.5",
        "Height, by variant\n\n" + PLAIN,
        "Results,\n,\n" + PLAIN,
        "Table 1\nsnp p\nrs1 0.05\nrs2 0.5",
        "Table 2 of 3\nsnp p\nrs1 0.05\nrs2 0.5",
        "##source=simulated\n#snp\tp\nrs1\t0.05\nrs2\t0.5",
        "# snp p\nrs1 0.05\nrs2 0.5",
        "snp,p\nrs1,0.05\n# next batch\n\ufeffsnp,p\nrs2,0.5",
        "```csv\n" + PLAIN + "```",
        "| snp | p |\n|---|--:|\n| rs1 | 0.05 |\n| rs2 | 0.5 |",
        "snp,p\n\x1b[32mrs1\x1b[0m,0.05\nrs2\xa0,0.5",
    ],
)
def test_one_table_in_many_layouts(text):
    assert_plain(read_table(upload(text)))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_packed_files_whole_and_cut_short(pack):
    packed = pack(PLAIN.encode())
    assert_plain(read_table(Upload("p", packed)))
    with pytest.raises(InputError, match="damaged or cut short"):
        read_table(Upload("p", packed[:-9]))


def test_an_archive_of_several_files_names_them():
    with pytest.raises(InputError, match=r"a\.csv, b\.csv"):
        read_table(Upload("all.zip", zipped(PLAIN, ["a.csv", "b.csv"])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    table = read_table(upload("name,p\nCafé,0.1\n", encoding=encoding))
    assert (table.columns, table.cells["name"].tolist()) == (("name", "p"), ["Café"])
    assert noted(table, "not UTF-8") == (encoding == "cp1252")


def test_an_encoding_can_be_named():
    source = upload("name,p\nИсход,0.1\n", encoding="cp1251")
    assert read_table(source, encoding="cp1251").cells["name"].tolist() == ["Исход"]
    with pytest.raises(InputError, match="not an encoding"):
        read_table(source, encoding="zip")


def test_a_stray_byte_in_utf8_is_refused_and_does_not_garble_the_rest():
    with pytest.raises(InputError, match=r"not valid utf-8 text after .*Noël"):
        read_table(Upload("p", "name,p\nCafé,0.1\nNoël".encode() + b"\xe9,0.2\n"))


def test_blocks_may_end_anywhere(monkeypatch):
    text = 'name,p\r\n"a\r\nb",0.1\r\nCafé,0.2\r\n' + "x,0.3\r\n" * 5
    for size in range(9, 30):
        monkeypatch.setattr(source_module, "BLOCK_BYTES", size)
        table = read_table(upload(text, encoding="utf-16"))
        assert table.cells["name"].tolist() == ["a\nb", "Café", *"xxxxx"]
        assert table.cells.index.tolist() == [2, 4, 5, 6, 7, 8, 9]


def test_what_is_passed_over_is_noted():
    table = read_table(upload("Height\nsnp,p\nrs1,0.05\n# next batch\nrs2,0.5"))
    assert noted(table, "above the table", "Height") and noted(table, "1 line of comment")
    assert noted(read_table(upload("p\n0.1\n\n0.2")), "Empty lines")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("snp,p\nrs1,0,05\nrs2,0,5", 2),
        ("snp p\nrs1 0.05 0.3\nrs2 0.5 0.7", 2),
        ("snp beta p\nrs1 1.5 0.1\n\nrs2 0.5\nrs3 1.5 0.2", 4),
        ("snp,p\nrs1,0.1\nrs2 0.5\nrs3,0.2", 3),
    ],
)
def test_a_row_that_does_not_fit_is_refused_by_its_line(text, line):
    with pytest.raises(InputError, match=f"line {line} has"):
        read_table(upload(text))


def test_a_bad_first_value_is_not_taken_for_the_header():
    with pytest.raises(InputError, match="line 2: 'abc' under 'p'"):
        read_table(upload("snp,p\nrs1,abc\nrs2,0.1\nrs3,0.2")).numbers("p")


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        ("1,5\n2,3\n", "delimiter", "none", [1.5, 2.3]),
        ("1,5\n2,3\n", "delimiter", "comma", [5, 3]),
        ("id\tz\na\t1,234\n", "decimal", ",", [1.234]),
    ],
)
def test_two_readings_are_asked_about(text, option, value, expected):
    with pytest.raises(Ambiguous) as question:
        read_table(upload(text))
    copy = pickle.loads(pickle.dumps(question.value))
    assert copy.option == option and value in copy.choices
    table = read_table(upload(text), **{option: value})
    assert table.numbers(table.columns[-1]).tolist() == expected


def test_header_can_be_forced_either_way():
    assert read_table(upload("1.5,2.5\n3.5,4.5"), header=True).columns == ("1.5", "2.5")
    assert len(read_table(upload(PLAIN), header=False).cells) == 3


def test_workbooks():
    rows = [["Height"], [], ["snp", "p"], ["rs1", 0.05], ["rs2", 0.5]]
    table = read_table(workbook(Results=rows, Empty=[]))
    assert_plain(table)
    assert (table.format, table.cells.index.tolist()) == ("Excel sheet Results", [4, 5])
    both = workbook(Readme=[["About"]], Results=rows)
    with pytest.raises(Ambiguous) as question:
        read_table(both)
    assert (question.value.option, list(question.value.choices)) == ("sheet", ["Readme", "Results"])
    assert_plain(read_table(both, sheet="Results"))
    assert noted(read_table(workbook(A=[["gene", "p"], [datetime.date(2020, 9, 2), 0.1]])), "SEPT2")


def test_paths_and_pipes(tmp_path):
    (tmp_path / "p.csv").write_text(PLAIN, encoding="utf-8")
    assert_plain(read_table(str(tmp_path / "p.csv")))
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)
    with pytest.raises(InputError, match="cannot be opened"):
        read_table(tmp_path / "absent.csv")
    out, into = os.pipe()
    os.write(into, PLAIN.encode())
    os.close(into)
    assert_plain(read_table(f"/dev/fd/{out}"))
    os.close(out)


def test_lines_and_names_stay_available_for_ragged_files():
    source = Upload("sets.gmt.gz", gzip.compress("A\tx\t1\r\n\r\nB\tx\t1\t2\t".encode("utf-16")))
    assert list(read_lines(source)) == ["A\tx\t1", "", "B\tx\t1\t2\t"]
    assert tuple(first_rows(upload("snp,p,p\nrs1,0.1,0.2,0.3"))) == ("snp", "p", "p (column 3)")
    assert first_rows(upload("")).empty


def test_spellings_of_numbers():
    spelt = {"+.5": 0.5, "−2": -2, "5%": 0.05, "1.2 × 10⁻⁵": 1.2e-5, "3x10^-2": 0.03, "1.0D-3": 1e-3}
    spelt |= {"1,234,567": 1234567, "1,234.5": 1234.5, "１２": 12}
    assert to_numbers(list(spelt)).values.tolist() == list(spelt.values())
    missing = to_numbers(["NA", "#NA", "nan", "-nan", ".", "", "#N/A"])
    assert np.isnan(missing.values).all() and not missing.unreadable.any()
    assert to_numbers(["1,234", "0,5", "<0.001", "1_0", "0x10", "1e", "0.03x"]).unreadable.all()
    assert to_numbers(["1.234", "0.5"], ",").unreadable.all()
    assert to_numbers(["1.234", "0,5"], ",", grouped=True).values.tolist() == [1234, 0.5]
